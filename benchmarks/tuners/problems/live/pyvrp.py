"""PyVRP 0.14, by Niels Wouda, Leon Lan and Wouter Kool: route length after a fixed effort.

Effort is counted in evaluated moves and not in iterations, which larger neighbourhoods and more
operators would make longer at no charge.
"""

import warnings
from functools import cache
from typing import Any

import numpy as np

from benchmarks.tuners.parameters import Config, integer, real
from benchmarks.tuners.problems.live.common import named, recipe, switch
from benchmarks.tuners.problems.problem import Problem

EFFORT = 70_000
CALL_EFFORT = 1500  # the charge for starting a local search, so that empty ones end too
PENALTY = 30.0  # of a run without a feasible solution, and the most that any run costs

USUAL = ("Relocate1", "Relocate2", "Swap11", "Swap21", "Swap22", "SwapTails")
OPERATORS = (*USUAL, "Relocate3", "Swap31", "Swap32", "Swap33")
PARAMETERS = {
    "num_neighbours": integer(3, 100, 50, log=True),
    "weight_wait_time": real(0, 1, default=0.2),
    "symmetric_proximity": switch(True),
    "min_perturbations": integer(0, 10, 1),
    "max_perturbations": integer(10, 50, 25),
    "num_iters_no_improvement": integer(5, 150_000, 150_000, log=True),
    "history_length": integer(1, 1000, 300, log=True),
    "exhaustive_on_best": switch(True),
    "solutions_between_updates": integer(1, 1000, 500, log=True),
    "penalty_increase": real(1, 3, default=1.5),
    "penalty_decrease": real(0.1, 1, default=0.9),
    "target_feasible": real(0.1, 0.9, default=0.65),
    "feas_tolerance": real(0, 0.2, default=0.05),
    "min_penalty": real(0.01, 10, log=True, default=0.1),
    "max_penalty": real(10, 100_000, log=True, default=100_000.0),
    **{name: switch(name in USUAL) for name in OPERATORS},
}

# The shortest lengths that long runs of PyVRP found. They only set each instance's scale.
SHORTEST = {
    "uniform-25": 6229,
    "uniform-30": 7094,
    "uniform-35": 7518,
    "uniform-40": 6812,
    "clustered-25": 3187,
    "clustered-30": 3556,
    "clustered-35": 4762,
    "clustered-40": 5885,
    "timed-25": 6374,
    "timed-30": 6930,
    "timed-35": 8328,
    "timed-40": 8511,
    "mixed-25": 5724,
    "mixed-30": 6309,
    "mixed-35": 7142,
    "mixed-40": 7414,
}


@cache
def data(instance: str) -> Any:
    """Clients spread evenly or in clusters, with or without time windows, after Solomon."""
    import pyvrp

    kind, size, rng = recipe(instance)
    points = rng.uniform(0, 1000, (size + 1, 2))
    if kind in ("clustered", "mixed"):
        count = size if kind == "clustered" else size // 2
        centres = rng.uniform(100, 900, (5, 2))
        points[1 : count + 1] = centres[rng.randint(5, size=count)] + rng.normal(0, 60, (count, 2))
    points[0] = 500
    distances = np.linalg.norm(points[:, None] - points, axis=2).round().astype(int)
    clients = []
    for place in range(1, size + 1):
        opens = int(rng.randint(3000))
        window = {"tw_early": opens, "tw_late": opens + 900} if kind in ("timed", "mixed") else {}
        load = [int(rng.randint(1, 30))]
        clients.append(pyvrp.Client(place, delivery=load, service_duration=50, **window))  # type: ignore[arg-type]
    fleet = pyvrp.VehicleType(size // 3, capacity=[int(rng.randint(90, 160))])
    locations = [pyvrp.Location(x, y) for x, y in points]
    return pyvrp.ProblemData(
        locations, clients, [pyvrp.Depot(0)], [fleet], [distances], [distances]
    )


def settings(config: Config) -> Any:
    """The configuration as PyVRP's `SolveParams`."""
    import pyvrp
    from pyvrp import search

    def part(kind: Any, *names: str) -> Any:
        return kind(**{n: {"on": True, "off": False}.get(config[n], config[n]) for n in names})

    names = list(PARAMETERS)
    return pyvrp.SolveParams(
        neighbourhood=part(search.NeighbourhoodParams, *names[:3]),
        perturbation=part(search.PerturbationParams, *names[3:5]),
        ils=part(pyvrp.IteratedLocalSearchParams, *names[5:8]),
        penalty=part(pyvrp.PenaltyParams, *names[8:15]),
        operators=[getattr(search, name) for name in OPERATORS if config[name] == "on"],
    )


def solve(config: Config, instance: str, seed: int) -> Any:
    """The best solution by the steps of `pyvrp.solve`, which has no limit on moves itself."""
    import pyvrp
    from pyvrp import search
    from pyvrp.exceptions import PenaltyBoundWarning

    problem, params = data(instance), settings(config)
    rng = pyvrp.RandomNumberGenerator(seed=seed % 2**32)
    neighbours = search.compute_neighbours(problem, params.neighbourhood)
    perturbation = search.PerturbationManager(params.perturbation)
    local = search.LocalSearch(problem, rng, neighbours, perturbation)
    for operator in params.operators:
        if operator.supports(problem):
            local.add_operator(operator(problem))
    spent = 0

    def improve(*arguments: Any, **keys: Any) -> Any:
        nonlocal spent
        solution = local(*arguments, **keys)
        spent += CALL_EFFORT + local.statistics.num_moves
        return solution

    def stop(best_cost: int) -> bool:
        return spent >= EFFORT

    penalties = pyvrp.PenaltyManager(params.penalty.midpoint_penalties(problem), params.penalty)
    start = pyvrp.Solution.make_random(problem, rng)
    start = improve(start, penalties.max_cost_evaluator(), exhaustive=True)
    algorithm = pyvrp.IteratedLocalSearch(problem, penalties, improve, start, params.ils)
    with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
        return algorithm.run(stop, collect_stats=False).best


def gap(config: Config, instance: str, seed: int) -> float:
    """The percentage by which the routes are longer than the shortest known."""
    best = solve(config, instance, seed)
    if not best.is_feasible():
        return PENALTY
    return min(100 * (best.distance() / SHORTEST[instance] - 1), PENALTY)


SIZES = (25, 30, 35, 40)
INSTANCES = named(uniform=SIZES, clustered=SIZES, timed=SIZES, mixed=SIZES)
PROBLEM = Problem("pyvrp", gap, PARAMETERS, INSTANCES)
