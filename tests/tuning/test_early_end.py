"""The callback, and going on after a search has ended."""

import time

import pytest

import tuner
from tests.tuning.toy import SPACE, no_report, searched, solve, tune, untimed  # noqa: F401
from tuner.strategies.budget import Budget
from tuner.strategies.registry import NAMES

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def resume(folder, target=solve, **options):
    return tuner.resume(folder, space=SPACE | {"target": target}, **options)


def test_a_callback_sees_each_round_and_changes_nothing():
    seen = []
    result = tune(callback=lambda status: seen.append(status) or len(seen))
    runs = [status.runs for status in seen]
    assert len(runs) > 5
    assert runs == sorted(set(runs))
    assert (runs[-1], seen[-1].best) == (120, result.best)
    assert seen[-1].default_cost - seen[-1].cost == pytest.approx(0.56, abs=0.15)
    assert untimed(result) == untimed(tune())


@pytest.mark.parametrize("name", NAMES)
def test_true_ends_the_search_and_a_budget_takes_it_up_again(tmp_path, name):
    ended = tune(tuner=name, out=tmp_path, callback=lambda status: status.runs >= 30)
    assert 30 <= searched(ended) < 100
    assert ended.validation is not None
    assert not [warning for warning in ended.warnings if "has not ended" in warning]
    assert untimed(resume(tmp_path)) == untimed(ended)
    assert searched(resume(tmp_path, budget=120)) == 120


def test_a_search_that_is_interrupted_after_its_end_is_only_validated(tmp_path):
    def enough(status):
        return status.runs >= 30

    whole, calls = tune(callback=enough), []

    def interrupted(*arguments):
        calls.append(arguments)
        if len(calls) == searched(whole) + 5:
            raise KeyboardInterrupt
        return solve(*arguments)

    with pytest.raises(tuner.Interrupted):
        tune(interrupted, out=tmp_path, callback=enough)
    assert untimed(resume(tmp_path, callback=pytest.fail)) == untimed(whole)


def test_an_error_in_the_callback_is_raised_and_loses_nothing(tmp_path):
    with pytest.raises(ZeroDivisionError):
        tune(out=tmp_path, callback=lambda status: 1 / (status.runs < 30))
    assert untimed(resume(tmp_path)) == untimed(tune())


@pytest.fixture
def slow(monkeypatch):
    """A target whose runs take a minute on the tuning's clock."""

    class Clock:
        now = 0.0
        monotonic = staticmethod(lambda: time.monotonic() + Clock.now)

    def target(*arguments):
        Clock.now += 60
        return solve(*arguments)

    def opened(budget, elapsed, usual=Budget.opened):
        return usual(budget, elapsed - Clock.now)

    monkeypatch.setattr(Budget, "opened", opened)
    monkeypatch.setattr("tuner.strategies.budget.time", Clock)
    monkeypatch.setattr("tuner.engine.progress.time", Clock)
    return target


@pytest.mark.parametrize("limits", [{"time": "2h", "budget": None}, {"budget": 120}])
def test_time_on_resuming_is_so_much_more(tmp_path, slow, limits):
    before = tune(slow, out=tmp_path, **limits)
    after = resume(tmp_path, slow, time="100m")
    assert searched(after) - searched(before) > 60
    assert 85 <= len(after.runs) - len(before.runs) <= 105
    assert after.validation is not None
    assert untimed(resume(tmp_path, slow)) == untimed(after)


def test_failed_runs_are_made_again_on_request(tmp_path):
    def flaky(config, instance, seed):
        return solve(config, instance, seed) if hash((seed, config["x"])) % 9 else None

    before = tune(flaky, out=tmp_path)
    assert (before.runs.status == "invalid").any()
    with pytest.warns(UserWarning, match="failed again"):
        resume(tmp_path, flaky, redo_failed=True)
    after = resume(tmp_path, redo_failed=True)
    assert set(after.runs.status) == {"ok"}
    assert searched(after) == 120
