"""The two solvers' targets and commands, under the names that the documentation of 0.1.0 shows."""

import json
import pkgutil
import runpy
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "instances" / "examples"
TABU = {"neighbourhood": "full", "prohibition": "medium", "aspiration": True, "iterations": 50}
TABU |= {"dynamics": "adaptive", "tb": 9, "alpha": 0.6}
MEMORY = {"reactive": True, "reactive_growth": 1.2, "reactive_patience": 50, "frequency": 0.5}
INTERVAL = {"dynamics": "interval", "tb": 5, "w": 3, "iterations": 50}
EXCHANGES = {"swaps": 1, "swap_dynamics": "interval", "swap_tb": 3, "swap_w": 2}
EXCHANGES |= {"chains": 1, "kempe_dynamics": "adaptive", "kempe_tb": 3, "kempe_alpha": 0.5}
ANNEALING = {"search": "annealing", "start_temperature": 9, "final_temperature": 0.4}
ANNEALING |= {"chain_share": 0.4, "seated_share": 0.01, "iterations": 50}
EXAMS = {"file": str(EXAMPLES / "tiny-toronto.stu"), "periods": 6, "seats": 50, "week": [3, 3]}


@pytest.fixture
def python_m(tmp_path, monkeypatch, capsys):
    """`python -m MODULE` in this process, so that the kernels are loaded once."""
    monkeypatch.chdir(tmp_path)

    def call(module, *arguments, expect=0):
        monkeypatch.setattr(sys, "argv", [module, *map(str, arguments)])
        monkeypatch.delitem(sys.modules, f"{module}.__main__", raising=False)
        with pytest.raises(SystemExit) as stop:
            runpy.run_module(module, run_name="__main__")
        assert stop.value.code == expect
        return capsys.readouterr().out

    return call


@pytest.mark.parametrize(
    ("config", "instance"),
    [
        (TABU | MEMORY, str(EXAMPLES / "queens6.col")),
        (INTERVAL, {"file": str(EXAMPLES / "queens6.col"), "colors": 5}),
        (TABU, {"type": "uniform", "vertices": 30, "density": 0.5, "seed": 1}),
        (TABU, {"type": "geometric", "vertices": 30, "radius": 0.3, "seed": 1}),
        (TABU, {"type": "geometric", "vertices": 30, "density": 0.5, "seed": 1}),
    ],
)
def test_the_colouring_target(config, instance):
    answer = pkgutil.resolve_name("solvers.coloring:tabu_search")(config, instance, 1)
    assert 0 < answer["cost"] <= answer["reference"] and answer["iterations"] <= 50


@pytest.mark.parametrize(
    ("config", "instance"),
    [
        (TABU | MEMORY | EXCHANGES, EXAMS),
        (INTERVAL, {"type": "crowded", "size": 40, "seed": 1}),
        (TABU, {"type": "faculties", "size": 40, "seed": 1}),
        (ANNEALING, {"type": "modular", "size": 40, "seed": 1}),
    ],
)
def test_the_exam_target_under_both_names(config, instance):
    answer = pkgutil.resolve_name("solvers.examtt:solve")(config, instance, 1)
    assert answer.keys() >= {"cost", "feasible", "iterations"}
    assert answer == pkgutil.resolve_name("solvers.examtt:tabu_search")(config, instance, 1)


@pytest.mark.parametrize("budget", ["--iterations 1000", "--seconds 0.2"])
def test_the_colouring_command(python_m, budget):
    Path("best.json").write_text(json.dumps({"format": 1, "config": {"tb": 5}, "fixed": {}}))
    flags = f"--colors 3 {budget} --seed 2 --config best.json --output colours.txt --json"
    printed = json.loads(python_m("solvers.coloring", EXAMPLES / "petersen.col", *flags.split()))
    assert printed.keys() >= {"colors", "conflicts", "iterations", "seconds"}
    assert (printed["colors"], printed["conflicts"]) == (3, 0)
    assert len(Path("colours.txt").read_text().splitlines()) == 10


@pytest.mark.parametrize("budget", ["--iterations 1000", "--seconds 0.2"])
def test_the_exam_command(python_m, budget):
    Path("config.yaml").write_text("tb: 5\n")
    flags = f"--periods 6 --seats 50 --week 3,3,1 {budget} --seed 2 --config config.yaml --json"
    printed = json.loads(python_m("solvers.examtt", EXAMS["file"], *flags.split(), "--output", "a"))
    assert printed.keys() >= {
        "cost",
        "back_to_back",
        "clashes",
        "unseated",
        "iterations",
        "seconds",
    }
    assert printed["feasible"] is True
    assert {int(line.split()[1]) for line in Path("a").read_text().splitlines()} <= set(range(6))


@pytest.mark.parametrize("module", ["solvers.coloring", "solvers.examtt"])
def test_bad_input_exits_with_2(python_m, module):
    assert python_m(module, EXAMS["file"], "--iterations", "many", expect=2) == ""
