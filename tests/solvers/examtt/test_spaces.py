from pathlib import Path

import pytest
from ruamel.yaml import YAML

import tuner
from benchmarks.examtt_rows import ROWS, TORONTO

SPACES = Path(__file__).parents[3] / "spaces"


@pytest.mark.parametrize("name", ["examtt", "examtt-rivals"])
def test_a_generated_space_runs_from_any_folder(tmp_path, monkeypatch, name):
    space = YAML(typ="safe").load(SPACES / f"{name}.yaml")
    given = space["instances"]
    for (grid,) in given.values() if isinstance(given, dict) else [given]:
        grid["size"] = 30
    monkeypatch.chdir(tmp_path)
    space |= {"fixed": {"iterations": 200}, "budget": 60, "validation": 0, "tuner": "random"}
    assert set(tuner.tune(space, seed=1).runs["status"]) == {"ok"}


@pytest.mark.parametrize("name", ["examtt-carter", "paper-examtt"])
def test_the_real_spaces_list_the_rows_of_table_4(name):
    space = YAML(typ="safe").load(SPACES / f"{name}.yaml")
    assert space["instances"] == [row.instance() for row in ROWS]


def test_the_proximity_space_runs_on_toronto_instances_with_their_periods(
    data, tmp_path, monkeypatch
):
    space = YAML(typ="safe").load(SPACES / "examtt-proximity.yaml")
    assert all(given in [row.instance() for row in TORONTO] for given in space["instances"])
    monkeypatch.setenv("RACETUNE_DATA", str(data))
    monkeypatch.chdir(tmp_path)
    space["fixed"]["iterations"] = 200
    space |= {"instances": space["instances"][:1], "budget": 10, "validation": 0, "tuner": "random"}
    assert set(tuner.tune(space, seed=1).runs["status"]) == {"ok"}
