"""Every key of the space file in 0.1.0 is in the schema, and does what it did."""

import json
from pathlib import Path

import pytest

import tuner

SCHEMA = Path(__file__).parents[2] / "docs" / "space.schema.json"
KEYS = {
    "space": "target direction parameters forbidden fixed initial instances test_instances "
    "normalize failure_cost budget validation holdout time timeout deterministic tuner seed",
    "parameter": "choices ordered type range log digits default when levels flag",
    "target": "function command protocol evaluator workdir cost exit_codes memory retries clock "
    "par capping cutoff_digits",
    "cost": "regex json",
}
ONE = {"parameters": {"x": {"choices": [3]}}, "instances": [7], "budget": 1, "validation": 0}

EVERY_KEY = """\
target: {function: "echo.py:echo", memory: 4GB, retries: 1}
direction: maximize
parameters:
  size: {choices: [small, medium, large], ordered: true, default: medium}
  tb: {type: int, range: [1, 50], log: true, default: 10, levels: [5, 10], flag: "-t="}
  w: {type: int, range: [0, tb], default: 2, when: "size > 'small'", levels: {"tb > 5": [1, 2]}}
  alpha: {type: float, range: [1e-3, 2], digits: 3, default: 1}
  off: {choices: [true, false], when: false}
forbidden: ["size == 'large' and active(w) and tb + w > 20"]
fixed: {iterations: 100}
initial: [{size: small, tb: 50}]
instances: {near: [1, 2], far: [3]}
test_instances: [4, 5]
normalize: true
failure_cost: -1
budget: 60
time: 1h30m
validation: 10
holdout: false
timeout: 90s
deterministic: true
tuner: random
seed: 9
"""
ECHO = """\
def echo(config, instance, seed):
    return {"cost": config["tb"] * instance, "got": " ".join(sorted(config))}
"""


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_script(script, keys=None, arguments="", **target):
    """The only run of a shell script, which keeps its arguments in the file `arguments`."""
    Path("script.sh").write_text(f'echo "$@" >arguments\n{script}\n')
    target = {"command": f"sh {{folder}}/script.sh {arguments}", **target}
    return tuner.tune(ONE | {"target": target} | (keys or {})).runs.iloc[0]


def arguments():
    return Path("arguments").read_text().strip()


@pytest.mark.parametrize("part", KEYS)
def test_the_schema_has_the_keys(part):
    schema = json.loads(SCHEMA.read_text())
    objects = [set(one.get("properties", ())) for one in (schema, *schema["$defs"].values())]
    assert any(set(KEYS[part].split()) <= keys for keys in objects)


def test_a_file_with_every_key():
    Path("space.yaml").write_text(EVERY_KEY)
    Path("echo.py").write_text(ECHO)
    result = tuner.tune("space.yaml")
    runs, best = result.runs, result.to_dict()
    assert (best["tuner"], best["seed"], best["fixed"]) == ("random", 9, {"iterations": 100})
    assert result.best == {"size": "small", "tb": 50, "alpha": 1}
    assert "-t=50" in result.export("args").split()
    assert result.validation["held_out"] and result.validation["improvement"] > 0
    assert set(runs[runs.phase == "validation"].instance) == {"4", "5"}
    assert set(runs[runs.phase == "search"]["class"]) == {"near", "far"}
    assert (runs.phase == "search").sum() <= 60
    assert not runs.duplicated(["config_id", "instance"]).any()
    assert set(runs.got) == {"alpha iterations size tb", "alpha iterations size tb w"}
    assert (runs.params_w.isna() == (runs.params_size == "small")).all()
    assert not (runs.params_w > runs.params_tb).any()
    assert not ((runs.params_size == "large") & (runs.params_tb + runs.params_w > 20)).any()
    assert (runs.params_alpha == runs.params_alpha.round(3)).all()


@pytest.mark.parametrize("holdout", [True, False])
def test_holdout(holdout):
    space = ONE | {"target": lambda config, instance, seed: config["x"], "instances": range(24)}
    space |= {"parameters": {"x": {"choices": [2, 1]}}, "holdout": holdout, "tuner": "random"}
    assert tuner.tune(space, budget=10, validation=12).validation["held_out"] is holdout


def test_the_forms_of_instances(tmp_path):
    (tmp_path / "data").mkdir()
    for name in "abc":
        (tmp_path / "data" / f"{name}.col").touch()
    a, b, c = (str(tmp_path.resolve() / "data" / f"{name}.col") for name in "abc")
    got = []
    instances = [
        "data/a.col",
        "data/b*.col",
        {"file": "data/c.col", "periods": 40},
        {"label": "a/b"},
        {"name": "mine", "n": 100},
        {"grid": {"type": ["u", "g"], "seed": [1]}, "vertices": 5, "class_by": ["type"]},
    ]
    space = ONE | {"target": lambda config, instance, seed: got.append(instance) or 1}
    space |= {"parameters": {"x": {"choices": [1, 2]}}, "instances": instances}
    runs = tuner.tune(space | {"deterministic": True}, tuner="holm", budget=100).runs
    grid = [{"type": kind, "seed": 1, "vertices": 5} for kind in "ug"]
    wanted = [a, b, {"file": c, "periods": 40}, "a/b", {"name": "mine", "n": 100}, *grid]
    assert [one for one in wanted if one not in got] == []
    assert {"a.col", "mine"} <= set(runs.instance) and {"u", "g"} <= set(runs["class"])


def test_the_placeholders_and_flags_of_a_command():
    flags = {"a": "-a=", "b": "--beta", "c": "-O", "d": "--fast", "e": "-luby/-no-luby"}
    given = {"a": 1, "b": 2, "c": 3, "d": True, "e": False}
    parameters = {name: {"choices": [given[name]], "flag": flag} for name, flag in flags.items()}
    keys = {"parameters": parameters | {"x": {"choices": [4]}, "y": {"choices": [5]}}}
    keys |= {"instances": [{"n": 8}], "timeout": 60}
    words = "{instance.n} {seed} {cutoff} {config_id} {instance_id} {x} {{word}} {params}"
    run = run_script("echo 1 then 2.5", keys, words)
    assert run.cost == 2.5
    assert arguments() == f"8 {run.seed} 60 0 0 4 {{word}} -a=1 --beta 2 -O3 --fast -no-luby --y 5"


def test_a_command_as_a_list_of_words():
    command = [
        "{python}",
        "-c",
        "import sys; print(sum(map(int, sys.argv[1:])))",
        "{x}",
        "{instance}",
    ]
    assert tuner.tune(ONE | {"target": {"command": command}}).runs.cost.tolist() == [10]


def test_cost_by_regex_with_exit_codes_and_workdir():
    Path("arena").mkdir()
    target = {"cost": {"regex": r"Best: (\S+)"}, "exit_codes": [10], "workdir": "arena"}
    assert run_script("echo Best: 4 after 99; exit 10", None, "{params}", **target).cost == 4
    assert Path("arena/arguments").read_text() == "--x 3\n"


def test_cost_from_json_after_a_retry():
    script = """[ -e tried ] || { touch tried; exit 1; }; echo '{"a": {"b": 6}, "steps": 2}'"""
    run = run_script(script, None, "{params}", cost={"json": "a.b"}, retries=1)
    assert (run.cost, run.steps) == (6, 2)


def test_run_time_on_the_cpu_clock():
    target = {"cost": "runtime", "clock": "cpu", "par": 2, "capping": False, "cutoff_digits": 1}
    run = run_script("sleep 0.3", {"timeout": 60}, "{params}", **target)
    assert run.status == "ok" and run.cost < 0.3


@pytest.mark.parametrize(
    ("protocol", "answer", "layout"),
    [
        ("irace", "4.5", "1 1 {seed} 7 --x 3"),
        (
            "paramils",
            "Result of this algorithm run: SAT, 1, 0, 4.5, 1",
            "7 0 60 2147483647 {seed} -x 3",
        ),
        (
            "aclib",
            'Result of this algorithm run: {"status": "SUCCESS", "cost": 4.5}',
            "--instance 7 --cutoff 60 --seed {seed} --config -x 3",
        ),
        (
            "smac3",
            "cost=4.5; runtime=1; status=SUCCESS",
            "--seed={seed} --instance=7 --instance_features= --x=3",
        ),
    ],
)
def test_a_wrappers_protocol(protocol, answer, layout):
    run = run_script(f"echo '{answer}'", {"timeout": 60}, protocol=protocol)
    assert (run.cost, arguments()) == (4.5, layout.format(seed=run.seed))


def test_an_evaluator():
    Path("evaluate.sh").write_text("echo 8\n")
    assert run_script("true", protocol="irace", evaluator="sh evaluate.sh").cost == 8
