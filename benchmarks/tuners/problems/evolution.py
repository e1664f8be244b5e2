"""Live: differential evolution on shifted test functions. The cost is log10 of the final error."""

# ruff: noqa: NPY002 (compiled code is seeded through the legacy functions)

import numpy as np
from numba import njit

from benchmarks.tuners.parameters import Config, choice, integer, real
from benchmarks.tuners.problems.problem import Problem, numbered

DIMENSION, EVALUATIONS, BOUND = 8, 1500, 5.0
FUNCTIONS = ("ellipsoid", "rosenbrock", "rastrigin", "ridge")
STRATEGIES = ("rand", "best", "to_best", "rand_two")
REPAIRS = ("clip", "midway", "redraw")
PER_FUNCTION = 5
OPTIMA = np.random.default_rng(11).uniform(-4, 4, (len(FUNCTIONS) * PER_FUNCTION, DIMENSION))


@njit(cache=True, fastmath=True)
def error(function: int, point: np.ndarray, optimum: np.ndarray) -> float:
    total, partial_sum, weight = 0.0, 0.0, 1.0
    for i in range(DIMENSION):
        z = point[i] - optimum[i]
        if function == 0:
            total += weight * z * z
            weight *= 3
        elif function == 1 and i > 0:
            before = point[i - 1] - optimum[i - 1]
            total += 100 * (z + 1 - (before + 1) ** 2) ** 2 + before**2
        elif function == 2:
            total += z * z + 10 - 10 * np.cos(2 * np.pi * z)
        elif function == 3:
            partial_sum += z
            total += partial_sum**2
    return total


@njit(cache=True)
def draw_partners(partners: np.ndarray, size: int, parent: int) -> None:
    """Fill `partners` with distinct members other than the parent."""
    filled = 0
    while filled < len(partners):
        member = int(np.random.random() * size)
        fresh = member != parent
        for i in range(filled):
            fresh &= partners[i] != member
        if fresh:
            partners[filled] = member
            filled += 1


@njit(cache=True)
def repaired(value: float, old: float, repair: int) -> float:
    if abs(value) <= BOUND:
        return value
    if repair == 2:
        return np.random.uniform(-BOUND, BOUND)
    wall = np.sign(value) * BOUND
    return wall if repair == 0 else (wall + old) / 2


@njit(cache=True)
def evolve(
    function: int,
    optimum: np.ndarray,
    seed: int,
    size: int,
    strategy: int,
    weight: float,
    dither: float,
    crossover: float,
    repair: int,
) -> float:
    np.random.seed(seed)
    members = np.random.uniform(-BOUND, BOUND, (size, DIMENSION))
    errors = np.array([error(function, member, optimum) for member in members])
    best = int(errors.argmin())
    child, partners = np.empty(DIMENSION), np.zeros(5, np.int64)
    for evaluation in range(size, EVALUATIONS):
        parent = evaluation % size
        draw_partners(partners[: 5 if strategy == 3 else 3], size, parent)
        a, b, c, d, e = partners
        step = weight * (1 + dither * np.random.uniform(-1, 1))
        base = best if strategy == 1 else parent if strategy == 2 else c
        forced = int(np.random.random() * DIMENSION)
        for i in range(DIMENSION):
            child[i] = members[parent, i]
            if i == forced or np.random.random() < crossover:
                difference = members[a, i] - members[b, i]
                if strategy == 2:
                    difference += members[best, i] - members[parent, i]
                elif strategy == 3:
                    difference += members[d, i] - members[e, i]
                child[i] = repaired(members[base, i] + step * difference, child[i], repair)
        child_error = error(function, child, optimum)
        if child_error <= errors[parent]:
            members[parent], errors[parent] = child, child_error
            best = parent if child_error < errors[best] else best
    return errors[best]


def run(config: Config, instance: int, seed: int) -> float:
    final = evolve(
        instance // PER_FUNCTION,
        OPTIMA[instance],
        seed,
        config["population"],
        STRATEGIES.index(config["strategy"]),
        float(config["weight"]),
        float(config.get("dither", 0)),
        float(config["crossover"]),
        REPAIRS.index(config["repair"]),
    )
    return float(np.log10(final + 1e-8))


PARAMETERS = {
    "strategy": choice(*STRATEGIES),
    "population": integer(6, 200, 80, log=True),
    "weight": real(0.1, 1.5),
    "crossover": real(0, 1),
    "dithering": choice("off", "on"),
    "dither": real(0, 1, when="dithering == 'on'"),
    "repair": choice(*REPAIRS),
}
PROBLEM = Problem("evolution", run, PARAMETERS, numbered(len(OPTIMA), *FUNCTIONS))
