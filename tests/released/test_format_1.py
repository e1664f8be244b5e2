import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import tuner

FORMAT_1 = Path(__file__).with_name("format-1")


@pytest.fixture
def stored(tmp_path):
    """A copy of a project and its run, as the first release wrote them somewhere else."""
    return Path(shutil.copytree(FORMAT_1, tmp_path / "project")) / "run"


def test_format_1_opens_whole(stored):
    result, written = tuner.load(stored), json.loads((stored / "best.json").read_text())
    assert result.best == written["config"]
    assert result.validation["verdict"] == written["validation"]["verdict"]
    assert result.validation["interval"] == pytest.approx(written["validation"]["interval"])
    assert {name: own["config"] for name, own in result.by_class.items()} == {
        name: own["config"] for name, own in written["by_class"].items()
    }
    expected = pd.read_csv(stored / "runs.csv")
    assert result.runs.cost.tolist() == pytest.approx(expected.cost.tolist(), nan_ok=True)
    assert result.runs.status.tolist() == expected.status.tolist()


def test_format_1_goes_on_after_its_project_has_moved(stored):
    runs = tuner.resume(stored, budget=200).runs
    assert (runs.phase == "search").sum() == 200


def test_resuming_a_finished_run_runs_nothing(stored):
    before = len(tuner.load(stored).runs)
    assert len(tuner.resume(stored).runs) == before


def test_a_lower_budget_is_explained(stored):
    with pytest.raises(tuner.InputError, match="new total"):
        tuner.resume(stored, budget=50)


def test_a_changed_space_is_explained_and_never_mixed_in(tmp_path):
    for name in ("space.yaml", "solver.py"):
        shutil.copy(FORMAT_1 / name, tmp_path)
    space = tmp_path / "space.yaml"
    tuner.tune(space, out=tmp_path / "run")
    space.write_text(space.read_text().replace("range: [0, 1]", "range: [0, 9]") + "# a remark\n")
    with pytest.warns(UserWarning, match=r"parameters.x.range was \[0.*, 1.*\] and is now \[0"):
        assert tuner.resume(tmp_path / "run", budget=200).runs.params_x.max() <= 1
    with pytest.raises(tuner.InputError, match="has changed"):
        tuner.resume(tmp_path / "run", space=space)


@pytest.mark.parametrize("action", [tuner.load, tuner.resume])
def test_a_newer_format_is_refused(stored, action):
    with closing(sqlite3.connect(stored / "run.db")) as db:
        db.execute("PRAGMA user_version = 99")
    with pytest.raises(tuner.InputError, match=r"format 99.*\n.*Upgrade"):
        action(stored)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: b"x" * 100 + data[100:],
        lambda data: data[:-8192] + b"\xff" * 8192,
    ],
)
@pytest.mark.parametrize("action", [tuner.load, tuner.resume])
def test_a_damaged_store_is_named_and_left_alone(stored, damage, action):
    file = stored / "run.db"
    file.write_bytes(broken := damage(file.read_bytes()))
    with pytest.raises(tuner.InputError, match="damaged"):
        action(stored)
    assert file.read_bytes() == broken


def test_reading_leaves_format_1_as_it_is_and_resuming_migrates_it(stored):
    def layout(folder):
        with closing(sqlite3.connect(folder / "run.db")) as db:
            columns = [row[1:3] for row in db.execute("PRAGMA table_info(drops)")]
            return db.execute("PRAGMA user_version").fetchone()[0], columns

    before = (stored / "run.db").read_bytes()
    runs = tuner.load(stored).runs
    assert (stored / "run.db").read_bytes() == before
    assert tuner.resume(stored).runs.equals(runs)
    new = tuner.tune(stored.parent / "space.yaml", budget=5, out=stored.parent / "new")
    assert layout(stored) == layout(new.folder)
    assert layout(stored)[0] > 1
