import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import tuner
from tuner.strategies.registry import NAMES

FORMAT_1 = Path(__file__).with_name("format-1")


def bowl(config, instance, seed):
    return (config["x"] - 0.3) ** 2 + instance + hash((seed, config["x"])) % 1000 / 20_000


SPACE = {
    "target": bowl,
    "parameters": {"x": {"type": "float", "range": [0, 1], "default": 0.9}},
    "instances": {"a": [1, 2], "b": [3]},
    "validation": 30,
}


@pytest.fixture
def stored(tmp_path):
    """A copy of a project and its run, as the first release wrote them somewhere else."""
    return Path(shutil.copytree(FORMAT_1, tmp_path / "project")) / "run"


@pytest.mark.parametrize("name", NAMES)
def test_a_raised_budget_keeps_all_runs_and_validates_on_new_blocks(tmp_path, name):
    first = tuner.tune(SPACE, budget=120, seed=1, tuner=name, out=tmp_path).runs
    runs = tuner.resume(tmp_path, budget=300, space=SPACE).runs
    pd.testing.assert_frame_equal(runs[: len(first)], first)
    assert (runs.phase == "search").sum() == 300
    added = runs[len(first) :]
    assert added[added.phase == "search"].config_id.max() > first.config_id.max()
    fresh = set(added[added.phase == "validation"].seed)
    assert fresh and not fresh & {*first.seed, *added[added.phase == "search"].seed}


def test_ctrl_c_in_python_carries_the_result_so_far(tmp_path):
    calls = []

    def impatient(config, instance, seed):
        calls.append(seed)
        if len(calls) == 50:
            raise KeyboardInterrupt
        return bowl(config, instance, seed)

    with pytest.raises(KeyboardInterrupt) as stop:
        tuner.tune(SPACE | {"target": impatient}, budget=120, seed=1, out=tmp_path)
    assert len(stop.value.result.runs) == 49
    with pytest.raises(tuner.InputError, match="Python objects"):
        tuner.resume(tmp_path)
    whole = tuner.tune(SPACE, budget=120, seed=1)
    assert tuner.resume(tmp_path, space=SPACE).to_dict() == whole.to_dict()


def test_without_out_no_file_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert tuner.tune(SPACE, budget=20).folder is None
    assert not list(tmp_path.iterdir())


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
        db.execute("PRAGMA user_version = 2")
    with pytest.raises(tuner.InputError, match=r"format 2.*\n.*Upgrade"):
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
