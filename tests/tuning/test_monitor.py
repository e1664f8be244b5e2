"""What is shown, and kept fresh, while a tuning runs."""

import itertools

import numpy as np
import pytest

import tuner
from tests.tuning.toy import PARAMETERS, SPACE, solve, tune
from tuner.engine.session import Machine
from tuner.space import load_scenario
from tuner.tuning import monitor, tuning_procedure

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


class Clock:
    now = 0.0

    def monotonic(self):
        return self.now

    perf_counter = monotonic


def watch(space, name, watcher):
    machine = Machine(watcher=watcher)
    return tuning_procedure.start(load_scenario(space), name, 1, None, machine, {})


def test_the_counts_run_through_the_classes_searches_up_to_the_budget(monkeypatch):
    monkeypatch.setattr("tuner.engine.loop.REPORT_SECONDS", 0)
    seen = []
    result = watch(SPACE | {"target": solve, "budget": 400}, "iterated", seen.append)
    assert len(result._record.stages) > 3
    for phase, runs in result.runs.phase.value_counts().items():
        done = [progress.done for progress in seen if progress.stage == phase]
        assert done == sorted(done)
        assert {progress.total for progress in seen if progress.stage == phase} == {done[-1], runs}
    assert (result.runs.phase == "search").sum() == 400


def test_progress_is_off_where_nobody_looks_unless_it_is_asked_for(capsys):
    tune()
    assert capsys.readouterr() == ("", "")
    tune(progress=True)
    out, err = capsys.readouterr()
    assert out == ""
    assert "search: 120 runs; leading" in err
    assert "the defaults" in err
    assert "validation: " in err


@pytest.mark.parametrize("name", ["frace", "iterated"])
def test_the_time_left_is_steady_although_instances_differ_a_hundredfold(monkeypatch, name):
    clock, ends = Clock(), []
    for module in ("engine.progress", "engine.loop", "targets.function"):
        monkeypatch.setattr(f"tuner.{module}.time", clock)

    def target(config, instance, seed):
        clock.now += instance
        return solve(config, 0, seed)

    def note(progress):
        if progress.stage == "search" and progress.done >= 100:
            ends.append(clock.now + progress.seconds_left)

    space = {"target": target, "parameters": PARAMETERS, "instances": [1, 2, 5, 100]}
    watch(space | {"budget": 500}, name, note)
    assert len(ends) > 300
    assert np.array(ends) == pytest.approx(clock.now, rel=0.15)


def test_the_report_appears_while_the_tuning_runs(tmp_path, monkeypatch):
    monkeypatch.setattr("tuner.engine.loop.REPORT_SECONDS", 0)
    monkeypatch.setattr(monitor, "FIRST_REPORT_SECONDS", 0)
    monkeypatch.setattr(monitor, "REPORT_SHARE", 1e-9)
    report = tmp_path / "report.html"

    def target(*arguments):
        if report.exists():
            assert not (tmp_path / "best.json").exists()
            raise SystemExit("has not ended" in report.read_text())
        return solve(*arguments)

    result = tune(target, out=tmp_path, budget=12, validation=0)
    assert set(result.runs.error.dropna()) == {"SystemExit: True"}


@pytest.mark.parametrize("growth", [0, 0.2])
def test_a_rationed_job_keeps_to_its_share(growth):
    clock, lengths = Clock(), []

    def job():
        lengths.append(0.5 + growth * len(lengths))
        clock.now += lengths[-1]
        assert sum(lengths) <= 0.01 * clock.now

    rationed = monitor.Rationed(job, 0.01, 0.6, clock.monotonic)
    while clock.now < 7200:
        clock.now += 1
        rationed()
    assert sum(lengths) > 0.008 * clock.now


def test_crashes_are_warned_of_at_the_line_that_called():
    calls = itertools.count()
    with pytest.warns(UserWarning, match="my_typo") as caught:
        result = tune(lambda *run: solve(*run) if next(calls) % 9 < 8 else {}["my_typo"])
    assert [str(warning.message) for warning in caught] == result.warnings
    assert all(warning.filename.endswith("toy.py") for warning in caught)
    assert result.runs.error.dropna().str.contains("my_typo").all()


def test_a_result_shows_its_verdict_and_tables_and_escapes_names():
    space = SPACE | {"target": solve, "instances": {"<b>": [1, 2], "large": [10, 20]}}
    html = tuner.tune(space, budget=100, tuner="iterated", seed=1)._repr_html_()
    assert "Verdict" in html
    assert html.count("<table") >= 2
    assert "&lt;b&gt;" in html
    assert "<b>" not in html
