"""The problems on outside solvers: reproducible, at the authors' defaults, and counted right."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks.tuners.parameters import baseline, build, from_text, to_text, value_at
from benchmarks.tuners.problems import live
from benchmarks.tuners.problems.live import cadical, cpsat, formulas, highs, minisat
from benchmarks.tuners.problems.live import lightgbm as boosting
from benchmarks.tuners.problems.live import pyvrp as routing

SOLVERS = {"highspy", "lightgbm", "ortools", "pyvrp"}


def need(program):
    if not shutil.which(program):
        pytest.skip(f"needs Debian's {program}")


def output(*command, text=None):
    done = subprocess.run(command, input=text, capture_output=True, text=True)
    return done.stdout + done.stderr


@pytest.fixture(params=[*live.DEVELOPMENT, *live.HELD_OUT], ids=lambda problem: problem.name)
def problem(request):
    if request.param.name in ("cadical", "minisat"):
        need(request.param.name)
    return request.param


def test_importing_loads_no_solver():
    code = "import sys, benchmarks.tuners.problems.live; print(*sys.modules)"
    root = Path(__file__).parents[2]
    modules = subprocess.check_output([sys.executable, "-c", code], cwd=root, text=True)
    assert not SOLVERS & set(modules.split())


def test_costs_depend_on_configuration_and_seed_alone(problem):
    def costs(config, seed):
        return [problem.cost(config, instance, seed) for instance in problem.instances]

    start, rng = baseline(problem.parameters), np.random.default_rng(0)
    other = build(problem.parameters, lambda _, parameter: value_at(parameter, rng.random()))
    first = costs(start, 1)
    assert costs(other, 1) != first
    assert costs(start, 2**32 - 1) != first
    assert costs(start, 1) == first


@pytest.mark.parametrize("position", [0, 1])
def test_the_solver_accepts_the_ends_of_every_range(problem, position):
    def end(_, parameter):
        return "on" if "on" in parameter.get("choices", ()) else value_at(parameter, position)

    assert np.isfinite(problem.cost(build(problem.parameters, end), problem.instances[0], 0))


def test_defaults_lie_in_their_ranges_and_survive_as_text(problem):
    for parameter in problem.parameters.values():
        if "choices" in parameter:
            assert parameter["default"] in parameter["choices"]
        else:
            assert parameter["range"][0] <= parameter["default"] <= parameter["range"][1]
    start = baseline(problem.parameters)
    assert from_text(problem.parameters, to_text(problem.parameters, start)) == start


def as_number(value):
    return float({"on": 1, "true": 1, "off": 0, "false": 0}.get(value, value))


@pytest.mark.parametrize(
    ("module", "pattern"),
    [(cadical, r"--(\w+)=.*\[(\w+)\]"), (minisat, r"(?m)^ +-([\w-]+).*\(default: (\S+)\)")],
    ids=["cadical", "minisat"],
)
def test_sat_defaults_are_those_of_the_help(module, pattern):
    need(module.PROBLEM.name)
    stated = dict(re.findall(pattern, output(module.PROBLEM.name, "--help")))
    for name, parameter in module.PARAMETERS.items():
        assert as_number(parameter["default"]) == as_number(stated[name.replace("_", "-")]), name


def test_a_seed_only_reorders_a_formula():
    need("minisat")
    for instance in minisat.PROBLEM.instances:
        texts = [formulas.dimacs(instance, seed).decode() for seed in (1, 2)]
        assert len({output("minisat", text=text).split()[-1] for text in texts}) == 1
        lengths = sorted(len(line.split()) - 1 for line in texts[0].splitlines()[1:])
        assert lengths == sorted(map(len, formulas.clauses(instance)))


@pytest.mark.parametrize("module", [cadical, minisat], ids=["cadical", "minisat"])
def test_sat_cost_is_the_propagations_of_a_plain_run(module):
    need(module.PROBLEM.name)
    printed = output(module.PROBLEM.name, text=formulas.dimacs("uniform-60", 0).decode())
    [count] = re.findall(r"propagations *: +(\d+)", printed)
    reading = len(formulas.clauses("uniform-60")) if module is cadical else 0
    assert module.PROBLEM.cost(baseline(module.PARAMETERS), "uniform-60", 0) == int(count) + reading


def test_cadical_pays_the_penalty_at_its_limit():
    need("cadical")
    assert cadical.work(baseline(cadical.PARAMETERS), "pigeons-12", 0) == cadical.PENALTY


def test_highs_defaults_are_its_own():
    import highspy

    defaults = {name: parameter["default"] for name, parameter in highs.PARAMETERS.items()}
    for name, value in highs.options(defaults).items():
        assert highspy.Highs().getOptionValue(name)[1] == value, name


@pytest.mark.parametrize("instance", highs.PROBLEM.instances[::5])
def test_highs_solves_the_program_as_generated(instance):
    costs, matrix, bounds, upper = highs.program(instance)
    solver = highs.solve(baseline(highs.PARAMETERS), instance, 3)
    expected = linprog(costs, -matrix, -bounds, bounds=(0, upper)).fun
    assert solver.getObjectiveValue() == pytest.approx(expected)


def test_cpsat_defaults_are_its_own():
    ours, theirs = cpsat.configured(baseline(cpsat.PARAMETERS)), cpsat.configured({})
    for name in cpsat.PARAMETERS:
        assert getattr(ours.parameters, name) == getattr(theirs.parameters, name), name


def test_pyvrp_defaults_are_its_own():
    import pyvrp

    ours, theirs = routing.settings(baseline(routing.PARAMETERS)), pyvrp.SolveParams()
    for part in ("ils", "penalty", "neighbourhood", "perturbation"):
        assert getattr(ours, part) == getattr(theirs, part)
    for instance in routing.PROBLEM.instances:
        data = routing.data(instance)
        assert ours.operators == [kind for kind in theirs.operators if kind.supports(data)]


def test_pyvrp_gap_is_a_recount_of_the_routes():
    start, instance = baseline(routing.PARAMETERS), "mixed-30"
    distances = routing.data(instance).distance_matrix(0)
    routes = [
        [0, *(stop.idx + 1 for stop in route if stop.is_client()), 0]
        for route in routing.solve(start, instance, 4).routes()
    ]
    assert sorted(place for route in routes for place in route[1:-1]) == list(range(1, 31))
    length = sum(distances[route[:-1], route[1:]].sum() for route in routes)
    expected = 100 * (length / routing.SHORTEST[instance] - 1)
    assert routing.gap(start, instance, 4) == pytest.approx(expected)


def test_lightgbm_baseline_is_the_loss_of_a_plain_training():
    import lightgbm
    from sklearn.metrics import log_loss

    x, y, _ = boosting.task("cancer-0")
    training, validation = boosting.split(len(y), 5)
    params = {"objective": "binary", "verbosity": -1, "num_threads": 1}
    model = lightgbm.train(params, lightgbm.Dataset(x[training], y[training]), boosting.ROUNDS)
    loss = log_loss(y[validation], model.predict(x[validation]))
    constant = log_loss(y[validation], np.full(len(validation), y[training].mean()))
    cost = boosting.relative_loss(baseline(boosting.PARAMETERS), "cancer-0", 5)
    assert cost == pytest.approx(loss / constant)
