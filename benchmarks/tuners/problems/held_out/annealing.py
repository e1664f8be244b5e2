"""Live: simulated annealing for the travelling salesman. The cost is the best tour's length."""

# ruff: noqa: NPY002 (compiled code is seeded through the legacy functions)

from functools import cache

import numpy as np
from numba import njit

from benchmarks.tuners.parameters import Config, choice, integer, real
from benchmarks.tuners.problems.problem import Problem, numbered

CITIES, MOVES, STAGES, PER_CLASS = 60, 10_000, 50, 10


@cache
def cities(instance: int) -> tuple[np.ndarray, np.ndarray]:
    """The distances, and for each city the others from near to far."""
    rng = np.random.default_rng([31, instance])
    points = rng.uniform(0, 100, (CITIES, 2))
    if instance >= PER_CLASS:
        points = points[rng.integers(6, size=CITIES)] + rng.normal(0, 6, (CITIES, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    return distance, np.ascontiguousarray(distance.argsort(axis=1)[:, 1:])


@njit(cache=True)
def reverse(tour: np.ndarray, place: np.ndarray, first: int, last: int) -> None:
    while first < last:
        tour[first], tour[last] = tour[last], tour[first]
        place[tour[first]], place[tour[last]] = first, last
        first, last = first + 1, last - 1


@njit(cache=True)
def anneal(
    distance: np.ndarray,
    nearest: np.ndarray,
    seed: int,
    temperatures: np.ndarray,
    neighbours: int,
    insertions: float,
    threshold: bool,
    steps: int,
) -> float:
    """Each move joins a city to a near one: by a 2-opt exchange, or by moving it there."""
    np.random.seed(seed)
    tour = np.random.permutation(CITIES)
    place = tour.argsort()
    length = best = sum([distance[tour[i - 1], tour[i]] for i in range(CITIES)])
    for move in range(steps):
        city = int(np.random.random() * CITIES)
        near = nearest[city, int(np.random.random() * neighbours)]
        i, j = min(place[city], place[near]), max(place[city], place[near])
        a, after_a, b, after_b = tour[i], tour[i + 1], tour[j], tour[(j + 1) % CITIES]
        if after_a == b or after_b == a:
            continue
        insert = np.random.random() < insertions
        if insert:
            delta = distance[tour[j - 1], after_b] - distance[tour[j - 1], b] + distance[b, after_a]
        else:
            delta = distance[after_a, after_b]
        delta += distance[a, b] - distance[a, after_a] - distance[b, after_b]
        allowance = temperatures[move * STAGES // MOVES]
        if delta > 0 and not threshold:
            allowance *= np.random.exponential()
        if delta < allowance:
            reverse(tour, place, i + 1, j)
            if insert:
                reverse(tour, place, i + 2, j)
            length += delta
            best = min(best, length)
    return best


def run(config: Config, instance: int, seed: int) -> float:
    progress = np.linspace(0, 1, STAGES) * config["cycles"] % (1 + 1e-9)
    ratio = config["end_ratio"]
    cooling = {
        "geometric": ratio**progress,
        "linear": 1 + (ratio - 1) * progress,
        "hyperbolic": 1 / (1 + (1 / ratio - 1) * progress),
    }[config["schedule"]]
    return anneal(
        *cities(instance),
        seed,
        config["temperature"] * cooling,
        config["neighbours"],
        float(config.get("insertions", 0)),
        config["acceptance"] == "threshold",
        config.get("steps", MOVES),  # fewer stop the schedule before its end
    )


PARAMETERS = {
    "temperature": real(0.1, 300, log=True, default=100.0),
    "end_ratio": real(0.001, 1, log=True),
    "schedule": choice("geometric", "linear", "hyperbolic"),
    "cycles": integer(1, 8, 1),
    "acceptance": choice("metropolis", "threshold"),
    "neighbours": integer(2, CITIES - 1, CITIES - 1, log=True),
    "moves": choice("exchange", "mixed"),
    "insertions": real(0, 1, when="moves == 'mixed'"),
}
PROBLEM = Problem("annealing", run, PARAMETERS, numbered(2 * PER_CLASS, "uniform", "clustered"))
