"""What release 0.1.0 stored loads, reports, resumes and extends.

A tuner may search differently from the point where it is taken up. So only `random` and the study
must end exactly where that release did.
"""

import json
import pickle
import runpy
import shutil
from collections import Counter

import optuna
import pandas as pd
import pytest

import tuner
from tests.released.kept import assert_columns_kept, assert_files_kept, assert_keys_kept, read_json

# A stored run that warns of a changed space has been misread.
pytestmark = pytest.mark.filterwarnings("error:.*the space has changed")

TUNERS = ["auto", "frace", "holm", "iterated", "optuna", "tpe", "random"]
BUDGETS = dict.fromkeys(TUNERS, 150) | {
    "classes": 150,
    "extended": 200,
    "capping": 70,
    "maximize": 80,
}
FINISHED = list(BUDGETS)
SEARCHED = ["classes-in-class", "classes-in-validation"]
INTERRUPTED = [
    *(f"{name}-in-search" for name in FINISHED),
    "auto-in-final",
    "auto-killed",
    *SEARCHED,
]
COMPARISONS = ["comparison", "comparison-in-repeat"]
STUDIES = ["study", "study-in-grid", "study-in-race"]
PLANNED = ["run", "phase", "config_id", "instance", "class", "seed", "params_x", "params_mode"]


@pytest.fixture
def expected(stored_files):
    return stored_files / "expected"


@pytest.fixture
def no_page(monkeypatch):
    """Drawing a tuning's page takes longer than all else, and a test of its own covers it."""
    monkeypatch.setattr(tuner.Result, "to_html", lambda self, path=None: "")


def calls(project):
    lines = (project / "calls.log").read_text().splitlines()
    return Counter((float(x), int(seed)) for x, seed in map(str.split, lines))


def assert_went_on(run, released, project, same_stage=True):
    """The stored runs are unchanged, the pending ones are made, and only new ones were called."""
    runs, before = pd.read_csv(run / "runs.csv"), pd.read_csv(released / "runs.csv")
    is_old = runs.run.isin(before.run)
    assert_columns_kept(runs[is_old], before)
    added = runs[~is_old]
    assert calls(project) == Counter(zip(added.params_x, added.seed, strict=True))
    if same_stage and (released / "pending.json").exists():
        pending = read_json(released / "pending.json")
        planned = pd.read_csv(released / "resumed" / "runs.csv")
        assert_columns_kept(
            runs[runs.run.isin(pending)], planned[planned.run.isin(pending)][PLANNED]
        )
    return added


def assert_valid(result, budget, released):
    runs, before = result.runs, read_json(released / "best.json")
    searched = runs[runs.phase == "search"]
    if before["tuner"] in ("frace", "holm"):  # a race of a grid ends when one is left
        assert len(searched) <= budget
    else:
        assert len(searched) == budget
    assert ((searched.params_x == result.best["x"]) & (searched.status == "ok")).any()
    assert result.validation["verdict"] in ("better", "inconclusive")
    assert result.validation["improvement"] > 0  # every space has poor defaults
    assert not set(runs[runs.phase == "validation"].seed) & set(searched.seed)
    assert_keys_kept(result.to_dict(), {key: before[key] for key in ("fixed", "tuner", "seed")})
    assert read_json(result.folder / "best.json") == result.to_dict()


def test_every_stored_run_is_tested(stored_files):
    names = {folder.name for folder in (stored_files / "runs").iterdir()}
    assert names == {*FINISHED, *INTERRUPTED, *COMPARISONS, *STUDIES}


@pytest.mark.parametrize(
    ("name", "statuses"),
    [("capping", {"ok", "capped", "timeout"}), ("maximize", {"ok", "crashed", "invalid"})],
)
def test_the_stored_runs_have_every_status(restore, name, statuses):
    assert set(tuner.load(restore(name)).runs.status) == statuses


@pytest.mark.parametrize("name", FINISHED + INTERRUPTED)
def test_a_tuning_loads_and_exports_the_same_values(restore, expected, tune, name):
    run, best = restore(name), read_json(expected / name / "best.json")
    result = tuner.load(run)
    assert result.best == best["config"]
    assert_keys_kept(result.to_dict(), best)
    assert_keys_kept(result.validation, best["validation"])
    assert_keys_kept(result.by_class, best["by_class"])
    assert_columns_kept(result.runs, expected / name / "runs.csv")
    assert json.loads(tune("export", run).out) == best["config"]
    for class_name, own in best["by_class"].items():
        assert json.loads(tune("export", run, "--class", class_name).out) == own["config"]


@pytest.mark.parametrize("name", FINISHED + INTERRUPTED + COMPARISONS + STUDIES)
def test_a_run_reports_the_same_values(restore, expected, project, tune, name):
    run = restore(name)
    assert tune("report", run).out
    assert_files_kept(run, expected / name)
    assert "</html>" in (run / "report.html").read_text()
    assert not calls(project)


@pytest.mark.usefixtures("no_page")
@pytest.mark.parametrize("name", FINISHED)
def test_a_finished_tuning_runs_nothing_until_it_is_extended(restore, expected, project, name):
    run, budget = restore(name), BUDGETS[name] + 30
    tuner.resume(run)
    assert not calls(project)
    assert_files_kept(run, expected / name)

    result = tuner.resume(run, budget=budget)
    added = assert_went_on(run, expected / name, project)
    assert_valid(result, budget, expected / name)
    fresh = set(added[added.phase == "validation"].seed)
    assert fresh and not fresh & set(pd.read_csv(expected / name / "runs.csv").seed)


@pytest.mark.usefixtures("no_page")
@pytest.mark.parametrize("more", [0, 30], ids=["resumed", "extended"])
@pytest.mark.parametrize("name", INTERRUPTED)
def test_an_interrupted_tuning_goes_on(restore, expected, project, name, more):
    run, released, budget = restore(name), expected / name, BUDGETS[name.split("-")[0]] + more
    result = tuner.resume(run, budget=budget) if more else tuner.resume(run)
    # A raised budget has class searches and a validation of its own, and leaves the old ones.
    assert len(assert_went_on(run, released, project, same_stage=not (more and name in SEARCHED)))
    assert_valid(result, budget, released)
    if name in SEARCHED and not more:
        assert result.best == read_json(released / "best.json")["config"]
    if name == "random-in-search" and not more:
        assert_files_kept(run, released / "resumed", but=["seconds"])


@pytest.mark.usefixtures("no_page")
@pytest.mark.parametrize("name", ["classes", "classes-in-search", "classes-in-validation"])
def test_the_instances_set_aside_stay_the_same(restore, expected, name):
    before = pd.read_csv(expected / "classes" / "runs.csv")
    aside = set(before.instance) - set(before[before.phase == "search"].instance)
    result = tuner.resume(restore(name), budget=180)
    runs = result.runs.astype({"instance": float})
    assert len(aside) == 6 and result.validation["held_out"]
    assert aside <= set(runs[runs.phase == "validation"].instance)
    assert not aside & set(runs[runs.phase == "search"].instance)


def test_a_finished_comparison_gives_its_table_again(restore, expected, project):
    table = tuner.resume(restore("comparison"))
    assert_columns_kept(table, expected / "comparison" / "comparison.csv")
    assert not calls(project)


def test_an_interrupted_comparison_goes_on(restore, expected, project):
    run, released = restore("comparison-in-repeat"), expected / "comparison-in-repeat"
    table, then = tuner.resume(run), pd.read_csv(released / "resumed" / "comparison.csv")
    assert len(assert_went_on(run, released, project))
    assert_columns_kept(table[table.repeat == 0], released / "comparison.csv")
    assert_columns_kept(table, then[["tuner", "repeat", "runs"]])
    assert_columns_kept(table[table.tuner == "random"], then[then.tuner == "random"], but=["rank"])
    assert table.cost.notna().all()


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_loads_the_same_tables(restore, expected, name):
    study = tuner.study(restore(name))
    for file in (expected / name / "tables").iterdir():
        assert_columns_kept(study.tables[file.stem], file)
    assert_columns_kept(study.runs, expected / name / "runs.csv")


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_resumes_to_the_same_end(restore, expected, project, monkeypatch, name):
    run = restore(name)
    # Its figures take seconds to draw, and the test of reporting covers them.
    monkeypatch.setattr(type(tuner.study(run)), "write", lambda self, folder=None: self)
    study = tuner.resume(run)
    assert study.best == read_json(expected / "study" / "best-config.json")
    study.runs.to_csv(run / "runs.csv", index=False)
    assert_went_on(run, expected / name, project)
    end = expected / name if name == "study" else expected / name / "resumed"
    assert_columns_kept(study.runs, end / "runs.csv", but=["seconds"])
    for file in (end / "tables").iterdir():
        assert_columns_kept(study.tables[file.stem], file)


@pytest.mark.parametrize("name", ["comparison", "study"])
def test_only_a_tuning_can_be_extended(restore, name):
    with pytest.raises(tuner.InputError, match="budget"):
        tuner.resume(restore(name), budget=1000)


@pytest.fixture
def unpickle(stored_files):
    return lambda name: pickle.loads((stored_files / "pickles" / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", ["classes", "capping"])
def test_a_pickled_result_works(unpickle, expected, name):
    result, best = unpickle(f"result-{name}"), read_json(expected / name / "best.json")
    assert isinstance(result, tuner.Result)
    assert result.best == json.loads(result.export("json")) == best["config"]
    assert result.folder.name == name
    assert_keys_kept(json.loads(result.to_json()), best)
    assert_keys_kept(result.validation, best["validation"])
    assert_keys_kept(result.by_class, best["by_class"])
    assert_columns_kept(result.runs, expected / name / "runs.csv")
    assert result.to_optuna().best_params == best["config"]
    assert "</html>" in result.to_html()
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_a_pickled_study_works(unpickle, restore, expected, tmp_path):
    study = unpickle("study")
    assert study.best == read_json(expected / "study" / "best-config.json")
    study.write(tmp_path / "again")
    assert_files_kept(tmp_path / "again", expected / "study")
    assert (tmp_path / "again" / "tables" / "winners.tex").exists()
    assert {file.suffix for file in tmp_path.glob("again/figures/*")} >= {".svg", ".pdf"}
    ranks = tuner.study(restore("study"), response="rank").tables["winners"]
    assert_columns_kept(study.with_response("rank").tables["winners"], ranks)


@pytest.mark.parametrize("pickled", [False, True], ids=["new sampler", "pickled sampler"])
def test_an_optuna_study_goes_on(stored_files, expected, project, unpickle, pickled):
    instances = {"low": [0.2, 0.25], "high": [0.35, 0.4]}
    sampler = unpickle("race-sampler") if pickled else tuner.RaceSampler(instances)
    assert isinstance(sampler, tuner.RaceSampler)
    shutil.copy(stored_files / "optuna.db", project)
    storage = f"sqlite:///{project / 'optuna.db'}"
    study = optuna.load_study(study_name="raced", storage=storage, sampler=sampler)
    solve = runpy.run_path("solver.py")["solve"]

    def objective(trial):
        config = {"x": trial.suggest_float("x", 0, 1)}
        if trial.suggest_categorical("mode", ["plain", "deep"]) == "deep":
            config["n"] = trial.suggest_int("n", 1, 9)
        return solve(config, *sampler.block(trial))["cost"]

    def trials():
        return [[trial.params, trial.value, *sampler.block(trial)] for trial in study.trials]

    before = read_json(expected / "optuna-study" / "trials.json")
    assert trials() == before
    assert sampler.winner(study) == read_json(expected / "optuna-study" / "winner.json")["winner"]

    study.optimize(objective, n_trials=20)
    old, new = trials()[:90], trials()[90:]
    assert old == before and len(new) == 20
    assert not [trial for trial in new if trial in old]
    assert {seed for *_, seed in new} & {seed for *_, seed in old}  # they stay paired
    assert abs(sampler.winner(study)["x"] - 0.3) < 0.2
