"""Regret of a warm start. The old runs are a tuning of 1,000 runs, on another seed.

`near`: the old solver had each number's effect shifted by 5% of its range, and was 10% slower.
`mirrored`: every range and list of choices was reversed, so the old runs mislead.
For the GPUs the old runs are from the next GPU in the list, and the new GPU follows the seed.
"""

from dataclasses import replace
from functools import cache

import pandas as pd

import tuner
from benchmarks.extensions.summary import means, regret
from benchmarks.tuners import problems
from benchmarks.tuners.parameters import (
    Config,
    Parameters,
    build,
    default_of,
    position_of,
    value_at,
)
from benchmarks.tuners.problems.problem import Problem
from benchmarks.tuners.problems.recorded import grid
from benchmarks.tuners.problems.recorded.records import Recording

GPUS = "gpu-convolution"
PROBLEMS = ["spear-swv", "lkh-tsplib", "acotsp", "xgboost", GPUS]
METHODS = ["cold 300", "cold 1000", "near 300", "mirrored 300"]
OLD_RUNS, SHIFT = 1000, 0.05


def moved(parameters: Parameters, config: Config, kind: str) -> Config:
    """The configuration of today's solver that behaves as this one did in the old solver."""

    def pick(name: str, parameter: dict) -> object:
        position = position_of(parameter, config.get(name, default_of(parameter)))
        if kind == "mirrored":
            return value_at(parameter, 1 - position)
        is_number = "range" in parameter or parameter.get("ordered")
        return value_at(parameter, min(position + SHIFT * bool(is_number), 1))

    return build(parameters, pick)


def on_gpu(problem: Problem, number: int) -> Problem:
    def target(config: Config, instance: None, seed: int) -> float:
        return problem.target(config, number % 6, seed)

    return replace(problem, target=target, classes={"all": ["gpu"]})


@cache
def old_runs(name: str, kind: str, seed: int) -> pd.DataFrame:
    today = problems.load(name)
    today = on_gpu(today, seed + 1) if name == GPUS else today

    def target(config: Config, instance: int, seed: int) -> float:
        same = moved(today.parameters, config, kind)
        return 1.1 * today.target(same if today.allows(same) else config, instance, seed)

    return tuner.tune(replace(today, target=target).space, budget=OLD_RUNS, seed=seed + 1000).runs


def measure(name: str, method: str, seed: int) -> dict[str, float]:
    problem, (kind, runs) = problems.load(name), method.split()
    problem = on_gpu(problem, seed) if name == GPUS else problem
    extra = {} if kind == "cold" else {"history": old_runs(name, kind, seed)}
    # A kernel is timed on one GPU, so a tenth of the runs sees as many configurations.
    budget = int(runs) // (10 if name == GPUS else 1)
    pick = tuner.tune(problem.space | extra, budget=budget, seed=seed).best
    if name != GPUS:
        return {"regret": regret(name, problem.expected_cost(pick))}
    costs = pd.Series(Recording(name).cached(grid.tabulate, "grid 1")["costs"][:, seed % 6])
    cost = problem.cost(pick, "gpu", 0)
    return {"regret": (cost - costs.min()) / (costs.median() - costs.min())}


def table(rows: pd.DataFrame) -> pd.DataFrame:
    return means(rows, "regret")
