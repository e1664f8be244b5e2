"""On unseen instances: how much of the gap from the best single configuration to the best for each
instance do found classes close? A method is a budget, and `plain` has no features.

A third of the instances is kept from the tuning. The best single configuration is the best on the
other two thirds, from all recorded runs, which no tuning can know: so a share may be negative.
"""

from functools import cache

import numpy as np
import pandas as pd

import tuner
from benchmarks.extensions import fidelity
from benchmarks.extensions.summary import means
from benchmarks.tuners import problems
from benchmarks.tuners.parameters import Config, build, value_at
from benchmarks.tuners.problems.problem import Problem
from benchmarks.tuners.problems.recorded import grid
from benchmarks.tuners.problems.recorded.records import Recording

PROBLEMS = ["savilerow-sat", "modcma", "adaboost-openml"]
METHODS = [f"{name} {runs}" for runs in (1000, 3000) for name in ("plain", "features")]
SAMPLED, REPEATS = 600, 8  # configurations and runs of each, where there is no full grid


@cache
def load(name: str) -> tuple[Problem, pd.DataFrame, np.ndarray]:
    """The problem, its features by instance number, and the costs of many configurations."""
    recording = Recording(name)
    problem = grid.problem(recording) if name == "savilerow-sat" else None
    problem = problem or (fidelity.modcma()[0] if name == "modcma" else problems.load(name))
    features = pd.read_csv(recording.folder / "features.csv", index_col="instance")
    ran = pd.read_csv(recording.folder / "runs.csv.gz", usecols=["instance"]).instance
    features = features.loc[sorted(set(ran))].reset_index(drop=True).rename_axis("instance")
    rng = np.random.default_rng(0)
    sample = (
        build(problem.parameters, lambda _, p: value_at(p, rng.random())) for _ in range(5000)
    )
    distinct = list({repr(config): config for config in sample}.values())[:SAMPLED]
    costs = [[cost_on(problem, config, one) for one in problem.instances] for config in distinct]
    return problem, features, np.array(costs)


def cost_on(problem: Problem, config: Config, instance: int) -> float:
    seeds = range(1 if problem.deterministic else REPEATS)
    return float(np.mean([problem.cost(config, instance, seed) for seed in seeds]))


def measure(name: str, method: str, seed: int) -> dict[str, float]:
    (problem, features, costs), (kind, runs) = load(name), method.split()
    unseen, seen = np.split(
        np.random.default_rng(seed).permutation(len(features)), [len(features) // 3]
    )
    space = problem.space | {"instances": seen.tolist()}
    space |= {"features": features} if kind == "features" else {}
    result = tuner.tune(space, budget=int(runs), seed=seed)
    ours = [cost_on(problem, result.config_for(features.loc[one]), one) for one in unseen.tolist()]
    return {
        "ours": float(np.mean(ours)),
        "single": costs[costs[:, seen].mean(axis=1).argmin(), unseen].mean(),
        "each": costs[:, unseen].min(axis=0).mean(),
        "classes": len(result.by_class),
    }


def table(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(closed=100 * (rows.single - rows.ours) / (rows.single - rows.each))
    return pd.concat({"closed": means(rows, "closed"), "classes": means(rows, "classes")[:4]})
