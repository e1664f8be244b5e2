"""The commands and flags that the documentation of 0.1.0 shows."""

import json
import re

import pandas as pd
import pytest
from ruamel.yaml import YAML

from tests.released.kept import read_json

SHARED = "--seed --jobs -j --out --set --scheduler"
FLAGS = {
    "run": f"{SHARED} --budget --time --tuner --json",
    "init": "--output -o",
    "check": "--no-run --json --set --jobs",
    "export": "--class --format --output -o",
    "report": "",
    "resume": "--budget --jobs --scheduler --space --json",
    "import": "--output -o --force",
    "compare": f"{SHARED} --tuners --budget --repeats --blocks --json",
    "study": f"{SHARED} --method --response --grid-blocks --stages --replicates --dry-run --yes -y",
}
EXAMPLES = [
    *("python", "command", "minisat", "highs"),
    *("coloring", "coloring-defaults", "paper-coloring"),
    *("examtt", "examtt-carter", "examtt-defaults", "examtt-rivals", "paper-examtt"),
]


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_has_its_flags(tune, command):
    assert command in tune("--help").out
    shown = re.findall(r"(?<![\w-])--?[a-z][a-z-]*", tune(command, "--help").out)
    assert {"--help", *FLAGS[command].split()} <= set(shown)


def test_the_version(tune):
    assert tune("--version").out.startswith("racetune ")


def test_a_tuning_and_its_extension(tune, project):
    flags = "--budget 20 --time 10m --tuner random --seed 7 --jobs 1 --out run --json"
    printed = tune("plain.yaml", *flags.split(), "--set", "fixed.effort=6", "--set", "validation=0")
    best = read_json("run/best.json")
    assert json.loads(printed.out) == best
    assert (best["tuner"], best["seed"], best["fixed"]) == ("random", 7, {"effort": 6})
    assert len(pd.read_csv("run/runs.csv")) == 20
    assert "error" in tune("plain.yaml", "--out", "run", expect=2).err  # never overwritten

    (project / "plain.yaml").rename("moved.yaml")
    printed = tune("resume", "run", "--budget", 30, "--jobs", 1, "--space", "moved.yaml", "--json")
    assert json.loads(printed.out) == read_json("run/best.json")
    assert len(pd.read_csv("run/runs.csv")) == 30


def test_the_exit_codes_and_the_default_folder(tune, project):
    assert tune("missing.yaml", expect=2).out == ""
    (project / "broken.py").write_text("def solve(config, instance, seed):\n    return 1 / 0\n")
    failed = tune("plain.yaml", "--jobs", 1, "--set", "target=broken.py:solve", expect=1)
    assert "ZeroDivisionError" in failed.err
    assert len(list(project.glob("runs/plain-*/run.db"))) == 1


def test_export(tune, restore):
    run = restore("classes")
    best = {"x": 0.5307, "mode": "plain"}
    assert json.loads(tune("export", run, "--format", "json").out) == best
    assert YAML().load(tune("export", run, "--format", "yaml").out) == best
    assert tune("export", run, "--format", "args").out == "--x 0.5307 --mode plain\n"
    tune("export", run, "--class", "low", "-o", "config.json")
    assert read_json("config.json") == {"x": 0.0, "mode": "plain"}


def test_check(tune, project):
    assert tune("check", "plain.yaml", "--no-run").out
    assert (project / "calls.log").read_text() == ""
    found = json.loads(tune("check", "plain.yaml", "--json", "--jobs", 1, "--set", "budget=50").out)
    counts = {"parameters": 3, "conditional": 1, "forbidden": 1, "instances": 3, "classes": 1}
    wanted = counts | {"baseline": {"x": 0.9, "mode": "deep", "n": 3}, "runs": 70, "jobs": 1}
    assert {key: found[key] for key in wanted} == wanted
    assert found.keys() >= {"warnings", "command", "cost", "seconds", "estimated_seconds"}


@pytest.mark.parametrize("example", EXAMPLES)
def test_init_writes_an_example(tune, tmp_path, example):
    tune("init", example, "-o", tmp_path)
    name = "space.yaml" if example in EXAMPLES[:4] else f"{example}.yaml"
    assert YAML().load(tmp_path / name).keys() >= {"target", "parameters"}


def test_init_writes_the_tutorials_solver_by_default(tune, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tune("init")
    assert "def anneal(" in (tmp_path / "solver.py").read_text()
    assert json.loads(tune("check", "space.yaml", "--no-run", "--json").out)["classes"] == 2


@pytest.mark.parametrize(
    ("name", "text"),
    [("parameters.txt", 'tb "--tb " i (1, 50)\n'), ("a.pcs", "tb integer [1, 50] [7]\n")],
)
def test_import(tune, project, name, text):
    (project / name).write_text(text)
    tune("import", name, "-o", "space.yaml")
    tb = YAML().load(project / "space.yaml")["parameters"]["tb"]
    assert (tb["type"], tb["range"]) == ("int", [1, 50])
    tune("import", name, "-o", "space.yaml", expect=2)
    tune("import", name, "-o", "space.yaml", "--force")


def test_compare(tune, project):
    flags = "--tuners random,holm --budget 20 --repeats 2 --blocks 3 --seed 7 --jobs 1 --out run"
    printed = tune("compare", "plain.yaml", *flags.split(), "--set", "fixed.effort=6", "--json")
    summary = read_json("run/comparison.json")
    assert json.loads(printed.out) == summary
    assert [summary[key] for key in ("budget", "repeats", "blocks", "seed")] == [20, 2, 3, 7]
    assert {one["tuner"] for one in summary["tuners"]} == {"random", "holm"}


def test_study(tune, project):
    tune("study", "study.yaml", "--dry-run")
    assert (project / "calls.log").read_text() == ""
    flags = "--method bottom-up --response raw --stages 8 --replicates 2 --yes --seed 7 --jobs 1"
    tune("study", "study.yaml", *flags.split(), "--out", "run", "--set", "fixed.effort=6")
    assert (pd.read_csv("run/runs.csv").phase == "winners").sum() == 2 * 4 * 2
    tune("study", "run", "--response", "rank", "--out", "ranks")
    assert pd.read_csv("ranks/tables/winners.csv")["mean"].sum() == pytest.approx(1 + 2)
