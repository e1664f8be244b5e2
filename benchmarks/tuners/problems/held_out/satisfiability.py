"""Live: WalkSAT and probSAT on random 3-SAT. The cost is the fewest false clauses seen."""

# ruff: noqa: NPY002 (compiled code is seeded through the legacy functions)

from functools import cache
from typing import NamedTuple

import numpy as np
from numba import njit

from benchmarks.tuners.parameters import Config, choice, integer, real
from benchmarks.tuners.problems.problem import Problem, numbered

VARIABLES, CLAUSES, FLIPS, MOST_BREAKS = 400, 1700, 1500, 40


class Formula(NamedTuple):
    literals: np.ndarray  # (clauses, 3) 2v for variable v, 2v + 1 for its negation
    holders: np.ndarray  # (3 × clauses,) the clauses, grouped by the literals that they hold
    start: np.ndarray  # (2 × variables + 1,) where each literal's group starts


@cache
def formula(instance: int) -> Formula:
    rng = np.random.default_rng([41, instance])
    variables = np.array([rng.choice(VARIABLES, 3, replace=False) for _ in range(CLAUSES)])
    literals = 2 * variables + rng.integers(2, size=variables.shape)
    order = literals.ravel().argsort(kind="stable")
    start = np.searchsorted(literals.ravel()[order], np.arange(2 * VARIABLES + 1))
    return Formula(literals, order // 3, start)


@njit(cache=True)
def walk(
    sat: Formula, seed: int, appeal: np.ndarray, noise: float, tenure: int, oldest: float
) -> int:
    """Flip a variable of a false clause, with odds `appeal[clauses that the flip breaks]`."""
    np.random.seed(seed)
    literals, holders, start = sat
    true_literal = 2 * np.arange(VARIABLES) + np.random.randint(0, 2, VARIABLES)
    support = np.zeros(CLAUSES, np.int64)
    for literal in true_literal:
        for k in range(start[literal], start[literal + 1]):
            support[holders[k]] += 1
    false = [clause for clause in range(CLAUSES) if support[clause] == 0]
    flipped, odds, fewest = np.full(VARIABLES, -FLIPS), np.empty(3), len(false)
    for flip in range(FLIPS):
        if not false:
            break
        pick = 0 if np.random.random() < oldest else int(np.random.random() * len(false))
        clause, blind, total = false[pick], np.random.random() < noise, 0.0
        for i in range(3):
            losing, breaks = literals[clause, i] ^ 1, 0
            for k in range(start[losing], start[losing + 1]):
                breaks += support[holders[k]] == 1
            tabu = flip - flipped[losing // 2] <= tenure
            total += 1.0 if blind else appeal[min(breaks, MOST_BREAKS)] * (1e-9 if tabu else 1.0)
            odds[i] = total
        spin = np.random.random() * total
        literal = literals[clause, int(spin > odds[0]) + int(spin > odds[1])]
        flipped[literal // 2] = flip
        for k in range(start[literal], start[literal + 1]):
            support[holders[k]] += 1
            if support[holders[k]] == 1:
                false.remove(holders[k])
        for k in range(start[literal ^ 1], start[(literal ^ 1) + 1]):
            support[holders[k]] -= 1
            if support[holders[k]] == 0:
                false.append(holders[k])
        fewest = min(fewest, len(false))
    return fewest


def run(config: Config, instance: int, seed: int) -> float:
    breaks = np.arange(MOST_BREAKS + 1.0)
    if config["rule"] == "polynomial":
        appeal = (config["offset"] + breaks) ** -config["power"]
    else:
        appeal = config.get("base", 1e6) ** -breaks  # a huge base is WalkSAT's greedy choice
    noise, tenure, oldest = float(config["noise"]), config.get("tenure", 0), float(config["oldest"])
    return float(walk(formula(instance), seed, appeal, noise, tenure, oldest))


PARAMETERS = {
    "rule": choice("greedy", "polynomial", "exponential"),
    "power": real(0.5, 8, when="rule == 'polynomial'"),
    "offset": real(0.1, 10, log=True, when="rule == 'polynomial'"),
    "base": real(1.1, 30, log=True, when="rule == 'exponential'"),
    "noise": real(0, 0.8, default=0.5),
    "tabu": choice("off", "on"),
    "tenure": integer(1, 100, 10, log=True, when="tabu == 'on'"),
    "oldest": real(0, 1),
}
PROBLEM = Problem("satisfiability", run, PARAMETERS, numbered(20))
