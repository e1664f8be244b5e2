"""The names, arguments, keys and columns that the documentation of 0.1.0 shows for Python."""

import inspect
import json
import subprocess
import sys

import optuna
import pytest
from distributed import Client, LocalCluster
from ruamel.yaml import YAML

import tuner
from tests.released.kept import assert_columns_kept, read_json

REQUIRED = inspect.Parameter.empty
MACHINE = {"jobs": 1, "scheduler": None}
START = {"seed": None, "out": None, "overrides": None} | MACHINE
# name → the arguments that may be given by position, and those by keyword, with their defaults
SIGNATURES = {
    "tune": ({"space": REQUIRED}, dict.fromkeys(["budget", "validation", "time", "tuner"]) | START),
    "resume": ({"run": REQUIRED}, dict.fromkeys(["budget", "space", "tuner"]) | MACHINE),
    "load": ({"run": REQUIRED}, {}),
    "compare": (
        {"space": REQUIRED, "tuners": ("auto", "iterated", "tpe", "random")},
        {"budget": None, "repeats": 10, "blocks": None, "show": False} | START,
    ),
    "study": (
        {"space": REQUIRED},
        dict.fromkeys(["response", "grid_blocks", "stages", "replicates"])
        | {"method": "both"}
        | START,
    ),
    "RaceSampler": ({"instances": None, "test": "holm", "seed": None}, {}),
    "RaceSampler.block": ({"trial": REQUIRED}, {}),
    "RaceSampler.winner": ({"study": REQUIRED}, {}),
    "Result.export": ({"format": "json", "class_name": None}, {}),
    "Result.to_dict": ({}, {}),
    "Result.to_html": ({"path": None}, {}),
    "Result.to_json": ({"path": None}, {}),
    "Result.to_optuna": ({}, {}),
    "Strategy.plan": ({"history": REQUIRED, "rng": REQUIRED}, {}),
    "Strategy.ranking": ({"history": REQUIRED}, {}),
}
RUN_COLUMNS = [
    "run",
    "phase",
    "config_id",
    "instance",
    "class",
    "seed",
    "cost",
    "status",
    "seconds",
]


def bowl(config, instance, seed):
    return {"cost": (config["x"] - 0.3) ** 2 + instance + seed % 10 / 1000, "steps": 7, "seed": 0}


SPACE = {
    "target": bowl,
    "parameters": {"x": {"type": "float", "range": (0, 1), "default": 0.9}},
    "fixed": {"effort": 5},
    "instances": {"small": range(2), "large": [10]},
}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    out = tmp_path_factory.mktemp("tuning") / "run"
    options = {"budget": 40, "validation": 12, "tuner": "random", "seed": 1, "jobs": 1}
    return tuner.tune(SPACE, out=out, overrides={"fixed.effort": 6}, **options)


def test_the_public_names():
    names = {name.split(".")[0] for name in SIGNATURES}
    names |= {"InputError", "Interrupted", "TuningError"}
    assert names <= set(tuner.__all__) and names <= set(dir(tuner))
    assert issubclass(tuner.InputError, ValueError)
    assert issubclass(tuner.TuningError, RuntimeError)
    assert issubclass(tuner.Interrupted, KeyboardInterrupt)
    assert issubclass(tuner.RaceSampler, optuna.samplers.BaseSampler)


def test_no_module_hides_a_public_name_once_it_is_imported():
    """A subpackage named `study` would replace the function, in one order of imports only."""
    script = (
        "import importlib, pkgutil, tuner\n"
        "for module in pkgutil.iter_modules(tuner.__path__):\n"
        "    if module.name != '__main__':\n"
        "        importlib.import_module(f'tuner.{module.name}')\n"
        "print([name for name in tuner.__all__ if type(getattr(tuner, name)) is type(tuner)])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_signature_still_takes_its_arguments(name):
    positional, keywords = SIGNATURES[name]
    owner, _, method = name.partition(".")
    function = getattr(getattr(tuner, owner), method) if method else getattr(tuner, owner)
    now = {k: v for k, v in inspect.signature(function).parameters.items() if k != "self"}
    assert list(now)[: len(positional)] == list(positional)
    assert all(now[key].kind == inspect.Parameter.POSITIONAL_OR_KEYWORD for key in positional)
    by_name = (inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    assert all(now[key].kind in by_name for key in keywords)
    released = positional | keywords
    assert {key: now[key].default for key in released} == released
    assert [key for key in now.keys() - released.keys() if now[key].default is REQUIRED] == []


def test_the_keys_of_best_json(result):
    document = read_json(result.folder / "best.json")
    assert document == result.to_dict() == json.loads(result.to_json())
    assert document["format"] >= 1
    assert document["config"] == result.best and list(result.best) == ["x"]
    assert (document["fixed"], document["tuner"], document["seed"]) == ({"effort": 6}, "random", 1)
    assert document["by_class"] == result.by_class and set(result.by_class) == {"small", "large"}
    for own in result.by_class.values():
        assert own["differs"] is False and own["config"] == result.best
    validation = document["validation"]
    assert validation == result.validation
    assert validation["held_out"] is False and validation["verdict"] == "better"
    low, high = validation["interval"]
    assert 0 < low <= validation["improvement"] <= high
    assert validation["improvement"] == pytest.approx(0.36 - (result.best["x"] - 0.3) ** 2)


def test_the_columns_of_runs_csv(result):
    runs = result.runs
    assert {*RUN_COLUMNS, "params_x", "steps", "measure_seed"} <= set(runs)
    assert_columns_kept(result.folder / "runs.csv", runs)
    assert runs.run.is_unique and runs.run.is_monotonic_increasing
    assert runs.phase.value_counts().to_dict() == {"search": 40, "validation": 12}
    assert set(runs["class"]) == {"small", "large"} and set(runs.status) == {"ok"}
    assert (runs.groupby("config_id").params_x.nunique() == 1).all()
    costs = (runs.params_x - 0.3) ** 2 + runs.instance.astype(int) + runs.seed % 10 / 1000
    assert runs.cost.tolist() == pytest.approx(costs.tolist())


def test_a_result_writes_and_exports(result, tmp_path):
    assert {"run.db", "report.html"} <= {file.name for file in result.folder.iterdir()}
    assert result.to_json(tmp_path / "a.json") == (tmp_path / "a.json").read_text()
    assert result.to_html(tmp_path / "a.html") == (tmp_path / "a.html").read_text()
    assert json.loads(result.export()) == result.best
    assert YAML().load(result.export("yaml", "small")) == result.best
    assert result.export(format="args", class_name="large").split() == [
        "--x",
        str(result.best["x"]),
    ]
    assert tuner.load(str(result.folder)).to_dict() == result.to_dict()


def test_a_result_as_an_optuna_study(result):
    study = result.to_optuna()
    assert study.best_params == result.best
    assert study.direction == optuna.study.StudyDirection.MINIMIZE
    assert study.best_trial.user_attrs.keys() >= {"config_id", "runs", "failures"}
    assert sum(trial.user_attrs["runs"] for trial in study.trials) == 40


@pytest.mark.parametrize("name", ["auto", "frace", "holm", "iterated", "optuna", "tpe", "random"])
def test_a_tuner_by_name(name):
    result = tuner.tune(SPACE, tuner=name, budget=40, validation=0, seed=1)
    assert result.to_dict()["tuner"] == name and 0 < len(result.runs) <= 40
    assert result.validation is None and result.folder is None


def test_a_sampler_as_the_tuner_and_a_time_limit():
    sampler = optuna.samplers.RandomSampler(seed=1)
    assert len(tuner.tune(SPACE, tuner=sampler, budget=30, validation=0, time="10m").runs) == 30


def test_jobs_and_a_scheduler_give_the_same_result(result):
    options = {"budget": 40, "validation": 12, "tuner": "random", "seed": 1}
    assert tuner.tune(SPACE, jobs=2, **options).validation == result.validation
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster,
        Client(cluster) as client,
    ):
        assert tuner.tune(SPACE, scheduler=client, **options).validation == result.validation


def test_the_three_ways_to_stop(tmp_path):
    with pytest.raises(tuner.InputError, match="budget"):
        tuner.tune(SPACE, budget=-1)
    with pytest.raises(tuner.TuningError):
        tuner.tune(SPACE | {"target": lambda config, instance, seed: 1 / 0}, budget=60)
    costs = iter(range(20))

    def impatient(config, instance, seed):
        for cost in costs:
            return cost
        raise KeyboardInterrupt

    with pytest.raises(tuner.Interrupted) as stop:
        tuner.tune(SPACE | {"target": impatient}, budget=30, tuner="random", out=tmp_path)
    assert isinstance(stop.value.result, tuner.Result) and len(stop.value.result.runs) == 20
    runs = tuner.resume(tmp_path, budget=40, space=SPACE, jobs=1, scheduler=None).runs
    assert (runs.phase == "search").sum() == 40


def test_a_comparison(tmp_path, capsys):
    tuners = {"plain": "random", "sampled": optuna.samplers.RandomSampler()}
    options = {"budget": 40, "repeats": 2, "blocks": 4, "seed": 1, "jobs": 1, "out": tmp_path}
    overrides = {"direction": "maximize"}
    table = tuner.compare(SPACE, tuners, overrides=overrides, show=True, **options)
    assert "sampled" in capsys.readouterr().out
    assert {"cost_after_10", "cost_after_20", "cost_after_30"} <= set(table)
    assert sorted(zip(table.tuner, table.repeat, table.runs, strict=True)) == [
        (label, repeat, 40) for label in tuners for repeat in (0, 1)
    ]
    assert table["rank"].tolist() == table.groupby("repeat").cost.rank(ascending=False).tolist()
    assert table.cost.tolist() == pytest.approx(
        ((table.params_x - 0.3) ** 2 + 5.25).tolist(), abs=0.01
    )
    files = {"comparison.csv", "comparison.json", "report.html", "runs.csv", "run.db"}
    assert files <= {file.name for file in tmp_path.iterdir()}
    assert_columns_kept(tmp_path / "comparison.csv", table)
    assert_columns_kept(tuner.resume(tmp_path, space=SPACE, tuner=tuners), table)


def test_a_study(project):
    sizes = {"grid_blocks": 6, "stages": 8, "replicates": 2}
    study = tuner.study(
        "study.yaml", response="z", seed=1, jobs=1, overrides={"fixed.a": 1}, **sizes
    )
    assert study.best["mode"] == "plain" and study.response == "z"
    assert set(study.tables) >= {
        *("designs", "design-1-anova", "design-1-steps", "combinations", "refined", "races"),
        *("winners", "winners-by-class", "winners-anova", "winners-steps"),
        *("friedman", "conover", "residual-checks"),
    }
    anova = {"F", "p", "eta squared", "partial eta squared", "p without blocks", "kept by AIC"}
    assert anova <= set(study.tables["winners-anova"])
    assert set(study.runs.phase) == {"grid", "race", "winners"}
    for response in ("raw", "z", "rank", "e"):
        assert study.with_response(response).response == response


@pytest.mark.parametrize(
    ("method", "has", "lacks"),
    [("top-down", "designs", "races"), ("bottom-up", "races", "designs")],
)
def test_a_study_by_one_method(project, method, has, lacks):
    tables = tuner.study("study.yaml", method=method, stages=8, replicates=1).tables
    assert has in tables and lacks not in tables


@pytest.mark.parametrize(
    ("instances", "test", "direction"),
    [
        ([1, 2], "holm", "minimize"),
        ({"a": [1], "b": [2]}, "friedman", "maximize"),
        (None, "holm", "minimize"),
    ],
)
def test_a_race_sampler(instances, test, direction):
    sampler = tuner.RaceSampler(instances=instances, test=test, seed=1)
    blocks = []

    def objective(trial):
        blocks.append(sampler.block(trial))
        return trial.suggest_int("tb", 1, 3) + blocks[-1][1] % 10 / 100

    study = optuna.create_study(sampler=sampler, direction=direction)
    study.optimize(objective, n_trials=70)
    assert sampler.winner(study) == {"tb": 1 if direction == "minimize" else 3}
    assert [sampler.block(trial) for trial in study.trials] == blocks
    assert {instance for instance, _ in blocks} == ({1, 2} if instances else {None})
