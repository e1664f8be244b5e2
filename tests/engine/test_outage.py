import random

import pandas as pd
import pytest

import tuner
from tuner.engine import outage
from tuner.engine.rows import Planned
from tuner.engine.session import Machine, Session
from tuner.tuning import tuning_procedure

X = {"x": {"type": "float", "range": [0, 1], "default": 0.9}}


class Licensed:
    """A target that fails on the calls with these numbers."""

    def __init__(self, down=()):
        self.down, self.calls = down, 0

    def __call__(self, config, instance, seed):
        self.calls += 1
        if self.calls in self.down:
            raise RuntimeError("no licence")
        return 10 * (config["x"] - 0.3) ** 2 + random.Random(f"{config}{seed}").gauss(0, 0.3)


def space(target):
    return {"target": target, "parameters": X, "budget": 120, "seed": 1, "validation": 30}


@pytest.fixture(autouse=True)
def no_pages(monkeypatch):
    monkeypatch.setattr(tuner.Result, "write", lambda self: self)


@pytest.fixture(autouse=True)
def no_pause(monkeypatch):
    monkeypatch.setattr(outage, "LONGEST_WAIT", 0)


def same_runs(one, other):
    pd.testing.assert_frame_equal(
        one.runs.drop(columns="seconds"), other.runs.drop(columns="seconds")
    )


@pytest.mark.parametrize(
    ("name", "begins"), [("auto", 26), ("random", 47), ("holm", 60), ("random", 125)]
)
def test_an_outage_stops_the_tuning_and_leaves_no_trace(tmp_path, name, begins):
    target = Licensed(range(begins, 10**6))
    with pytest.raises(tuner.TuningError, match=r"(?s)settings are not the cause.*no licence"):
        tuner.tune(space(target), tuner=name, out=tmp_path)
    assert target.calls < begins + 70
    assert list(tuner.load(tmp_path).runs.status) == ["ok"] * (begins - 1)
    with pytest.raises(tuner.TuningError, match="settings are not the cause"):
        tuner.resume(tmp_path, space=space(target))
    resumed = tuner.resume(tmp_path, space=space(Licensed()))
    same_runs(resumed, tuner.tune(space(Licensed()), tuner=name))


def test_a_tuning_that_has_worked_for_a_while_waits_for_the_end(monkeypatch):
    for name in ("FIRST_PAUSE", "LONGEST_PAUSE"):
        monkeypatch.setattr(outage, name, 0)
    monkeypatch.setattr(outage, "LONGEST_WAIT", 60)
    with pytest.warns(UserWarning, match=r"no licence.*pauses"):
        result = tuner.tune(space(Licensed(range(90, 120))), tuner="random")
    same_runs(result, tuner.tune(space(Licensed()), tuner="random"))


def test_workers_notice_an_outage_too(tmp_path):
    script = 'printf x >> calls; test "$(wc -c < calls)" -le 30 && echo "$1"'
    keys = space({"command": ["sh", "-c", script, "-", "{x}"], "workdir": str(tmp_path)})
    with pytest.raises(tuner.TuningError, match="settings are not the cause"):
        tuner.tune(keys, tuner="random", jobs=2, out=tmp_path / "run")
    assert (tuner.load(tmp_path / "run").runs.status != "ok").sum() <= 1  # one was under way


def test_streaks_that_the_settings_explain_cost_few_control_runs():
    calls = []

    def mostly_broken(config, instance, seed):
        calls.append(seed)
        return config["x"] if config["x"] > 0.85 else 1 / 0

    runs = tuner.tune(space(mostly_broken), tuner="random", budget=1000, validation=0).runs
    assert len(runs) == 1000 and (runs.status == "crashed").mean() > 0.8
    assert 1 <= len(calls) - 1000 <= 3


def test_a_seed_on_which_all_fail_raises_no_alarm():
    calls = []

    def unlucky(config, instance, seed):
        calls.append(seed)
        return 1 / 0 if seed % 5 == 0 else random.Random(f"{config}{seed}").random()

    runs = tuner.tune(space(unlucky), tuner="holm", budget=400, validation=0).runs
    assert (runs.status == "crashed").groupby(runs.seed).sum().max() > outage.PATIENCE
    assert len(calls) == len(runs)


def test_a_long_run_from_before_the_outage_does_not_end_the_streak():
    streak = outage.Streak()
    for number in (1, *range(3, 3 + outage.SEVERAL * outage.PATIENCE), 2):
        streak.note(Planned(number, 0, number, 0, 0, 0, None), "ok" if number < 3 else "crashed")
    assert streak.is_suspicious()


def redone(folder, target):
    with Session.resume(folder, Machine(), space(target)) as session:
        return session.redo_failed(), tuning_procedure.resume(session, None)


def test_failed_runs_of_every_stage_can_be_made_again(tmp_path):
    first = tuner.tune(space(Licensed({2, 130, 141})), tuner="random", out=tmp_path)
    assert (first.runs.status == "crashed").sum() == 3
    assert redone(tmp_path, Licensed({1}))[0] == (3, 1)
    counts, result = redone(tmp_path, target := Licensed())
    assert counts == (1, 0) and target.calls == 1
    same_runs(result, tuner.tune(space(Licensed()), tuner="random"))


def test_a_winner_that_failures_had_hidden_gets_its_own_validation(tmp_path):
    whole = tuner.tune(space(Licensed()), tuner="random")
    hidden = set(whole.runs.run[whole.runs.params_x == whole.best["x"]][:5])
    assert tuner.tune(space(Licensed(hidden)), tuner="random", out=tmp_path).best != whole.best
    _, result = redone(tmp_path, Licensed())
    assert (result.best, result.validation) == (whole.best, whole.validation)
    assert len(result.runs) == len(whole.runs) + 30
