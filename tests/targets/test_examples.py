"""The starters and worked examples run as `tune init` writes them."""

import runpy
import shutil

import pytest

import tuner
from tuner.space.starters import write_starter

pytestmark = pytest.mark.filterwarnings("ignore:.* the end of its range")


def tuned(name, folder, budget):
    space, *_ = write_starter(name, folder)
    return tuner.tune(space, budget=budget, validation=0, seed=1, jobs=2, tuner="holm")


@pytest.mark.parametrize("name", ["python", "command", "highs"])
def test_an_example_runs_as_it_is(name, tmp_path):
    runs = tuned(name, tmp_path, budget=20).runs
    assert set(runs.status) == {"ok"}
    assert runs.config_id.nunique() > 1 and runs.cost.nunique() > 1


@pytest.mark.skipif(not shutil.which("minisat"), reason="needs minisat")
def test_minisat_is_tuned_for_run_time(tmp_path):
    runs = tuned("minisat", tmp_path, budget=20).runs
    assert set(runs.status) <= {"ok", "capped", "timeout"}
    assert runs.config_id[runs.status == "ok"].nunique() > 1
    assert runs.cost.dropna().between(0, 5, inclusive="neither").all()


def test_the_formulas_are_what_their_generator_writes(tmp_path):
    write_starter("minisat", tmp_path / "kept")
    generator = shutil.copy(tmp_path / "kept" / "formulas.py", tmp_path)
    runpy.run_path(generator)["main"]()
    kept, fresh = (
        {file.name: file.read_text() for file in folder.glob("formulas/*.cnf")}
        for folder in (tmp_path / "kept", tmp_path)
    )
    assert kept and kept == fresh


def test_the_objectives_example_gives_a_front_within_its_constraint(tmp_path):
    space, *_ = write_starter("objectives", tmp_path)
    result = tuner.tune(space, budget=40, validation=40, seed=1)
    assert set(result.runs.status) == {"ok"}
    assert len(result.front) > 1
    assert result.front.memory.max() <= 256


def test_the_fidelity_example_has_short_runs_that_agree_with_full_ones(tmp_path):
    space, *_ = write_starter("fidelity", tmp_path)
    result = tuner.tune(space, budget=40, seed=1)
    assert (result.runs.fidelity == 100).sum() > 40
    assert result.validation["improvement"] > 30


def test_the_features_example_has_classes_to_find_and_a_fresh_table(tmp_path, capsys):
    space, *_ = write_starter("features", tmp_path)
    runpy.run_path(tmp_path / "compress.py", run_name="__main__")
    assert capsys.readouterr().out == (tmp_path / "features.csv").read_text()
    result = tuner.tune(space, budget=300, seed=1)
    assert [result.config_for({"step": step})["delta"] for step in (3, 80)] == [True, False]
