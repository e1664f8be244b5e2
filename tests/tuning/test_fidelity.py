"""A fidelity: short runs guide the search at their price, and only full ones decide."""

import itertools
import math
import time

import pytest

import tuner
from tests.tuning import toy
from tests.tuning.toy import PARAMETERS, no_report, untimed  # noqa: F401
from tuner.engine.session import Machine
from tuner.space import load_scenario
from tuner.strategies.budget import Budget
from tuner.tuning.tuning_procedure import start

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FULL = 1000


def solve(config, instance, seed):
    """Short runs look far better, but rank the settings alike."""
    return toy.solve(config, instance, seed) - 5 * (config["steps"] < FULL)


SPACE = {
    "target": solve,
    "parameters": PARAMETERS,
    "instances": [1, 2, 3],
    "fidelity": {"steps": [200, FULL]},
    "budget": 70,
    "seed": 1,
}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return toy.stored(SPACE, tmp_path_factory)


def price(result):
    runs = result.runs
    return runs.fidelity[runs.phase != "validation"].sum() / FULL


def test_short_runs_cost_their_part_of_the_budget(result):
    runs = result.runs
    assert 69 < price(result) <= 70
    assert (runs.phase == "short").sum() > 70
    assert ((runs.phase == "short") == (runs.fidelity < FULL)).all()
    assert runs.fidelity.min() == 200
    assert ((runs.cost < 0) == (runs.phase == "short")).all()  # the target was told the level


def test_only_full_runs_decide(result):
    assert result.best == {"x": pytest.approx(0.3, abs=0.2), "mode": "off"}
    assert result.to_dict()["fixed"] == {"steps": FULL}
    assert result.validation["verdict"] == "better"
    assert result.elites.cost.min() > 1
    for text in toy.screen(result), toy.page(result):
        assert f"{(result.runs.phase == 'short').sum()} short runs cost as much as" in text


def test_short_runs_that_mislead_get_only_the_probes():
    def misleading(config, instance, seed):
        return toy.solve(config, instance, seed) * (1 if config["steps"] == FULL else -1)

    result = tuner.tune(SPACE | {"target": misleading})
    assert (result.runs.phase == "short").sum() <= 15
    assert result.best == {"x": pytest.approx(0.3, abs=0.25), "mode": "off"}
    assert "too low to search on short runs" in toy.screen(result)


@pytest.mark.parametrize(("slope", "is_searched"), [(-1, False), (0, True)])
def test_longer_runs_are_searched_if_the_shortest_tie_but_not_if_they_mislead(slope, is_searched):
    def drifting(config, instance, seed):
        return toy.solve(config, instance, seed) * (slope if config["steps"] == 40 else 1)

    runs = tuner.tune(SPACE | {"target": drifting, "fidelity": {"steps": [40, FULL]}}).runs
    counts = runs.fidelity.value_counts()
    assert counts[40] <= 15
    assert (counts[200] > 15) == is_searched


def test_a_tiny_budget_goes_to_full_runs():
    result = tuner.tune(SPACE, budget=20)
    assert set(result.runs.fidelity) == {FULL}
    assert "too small to try short runs" in toy.screen(result)


def test_resuming_and_telling_give_the_same_tuning(result, tmp_path):
    toy.assert_same(toy.resumed_after(60, SPACE, tmp_path), result)
    toy.assert_same(toy.asked_and_told(SPACE), result)


def test_a_raised_budget_counts_the_short_runs_once(result, tmp_path):
    longer = tuner.resume(toy.copy_of(result, tmp_path), budget=100, space=SPACE)
    assert 99 < price(longer) <= 100


def test_more_time_extends_a_budget_that_short_runs_helped_to_spend(result, tmp_path):
    def enough(status):
        return status.runs > 80

    longer = tuner.resume(toy.copy_of(result, tmp_path), time=60, space=SPACE, callback=enough)
    assert price(longer) > 80


def test_a_callback_follows_the_short_runs_and_changes_nothing(result):
    seen = []
    assert untimed(tuner.tune(SPACE, callback=seen.append)) == untimed(result)
    runs = [status.runs for status in seen]
    assert runs == sorted(runs)
    assert runs[-1] == 70
    assert max(after - before for before, after in itertools.pairwise(runs)) <= 16
    assert all(status.cost > 0 and "steps" not in status.best for status in seen)


def test_a_callback_can_end_the_short_runs(result):
    seen = []
    ended = tuner.tune(SPACE, callback=lambda status: seen.append(status) or status.runs > 20)
    assert 0 < (ended.runs.phase == "short").sum() < (result.runs.phase == "short").sum()
    assert ended.best == seen[-1].best
    assert ended.validation is not None


@pytest.fixture
def slow(monkeypatch):
    """A target whose full run takes a second, on a clock that only it moves."""
    clock, open_account = [0.0], Budget.opened

    def opened(budget, elapsed):
        account = open_account(budget, elapsed)
        account._started = clock[0] - elapsed
        return account

    def target(config, instance, seed):
        clock[0] += config["steps"] / FULL
        return solve(config, instance, seed)

    monkeypatch.setattr(Budget, "opened", opened)
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    return target


def test_the_time_left_is_that_of_the_whole_tuning_at_every_level(slow):
    seen, scenario = [], load_scenario(SPACE | {"target": slow})
    machine = Machine(watcher=lambda progress: seen.append((time.monotonic(), progress)))
    start(scenario, None, 1, None, machine, {})
    ends = [now + progress.seconds_left for now, progress in seen if progress.seconds_left]
    assert len(ends) > 20
    assert ends == pytest.approx([70 + 20] * len(ends), rel=0.1)


def test_a_time_limit_leaves_room_for_full_runs_and_the_verdict(slow):
    result = tuner.tune(SPACE | {"target": slow, "budget": None, "time": 60})
    spent = result.runs.groupby("phase").fidelity.sum() / FULL
    assert 3 < spent["short"] < spent["search"]
    assert spent["validation"] >= 6
    assert spent.sum() == pytest.approx(60, rel=0.1)


@pytest.mark.parametrize("words", ["{x} {mode} --steps {steps}", "{params}"])
def test_a_command_is_told_the_level(words):
    space = SPACE | {"target": f"echo {words}", "budget": 36, "validation": 0}
    runs = tuner.tune(space).runs
    assert set(runs.cost) == {200, FULL}
    assert (runs.cost == runs.fidelity).all()
    assert math.ceil(runs.cost.sum() / FULL) == 36
