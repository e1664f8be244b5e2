"""Solve generated multi-dimensional knapsack problems to optimality with HiGHS."""

from typing import Any

import highspy
import numpy as np


def solve(config: dict[str, Any], instance: dict[str, int], seed: int) -> dict[str, float]:
    highs = highspy.Highs()
    for name, value in {**config, "random_seed": seed}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses {name} = {value!r}")

    rng = np.random.default_rng(instance["number"])
    weights = rng.integers(1, 1000, (instance["resources"], instance["items"]))
    profits = weights.mean(axis=0) + rng.uniform(0, 500, instance["items"])
    taken = highs.addBinaries(instance["items"])
    for row in weights:
        highs.addConstr(highs.qsum(row * taken) <= int(row.sum()) // 2)
    highs.maximize(highs.qsum(profits * taken))

    # A setting that is fast because it gives up must not win.
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"not solved: {highs.modelStatusToString(highs.getModelStatus())}")
    info = highs.getInfo()
    return {"profit": info.objective_function_value, "nodes": info.mip_node_count}
