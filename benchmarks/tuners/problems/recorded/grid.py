"""A problem whose every configuration was recorded on every instance: a run is a lookup."""

import numpy as np
import pandas as pd

from benchmarks.tuners.parameters import Config, to_text
from benchmarks.tuners.problems.problem import Crash, Problem, numbered
from benchmarks.tuners.problems.recorded.records import Arrays, Recording


def tabulate(recording: Recording) -> Arrays:
    """Costs by configuration and instance, with NaN for a failed run."""
    runs, names = recording.runs(), list(recording.parameters)
    row = runs.groupby(names, dropna=False, sort=False).ngroup()
    costs = np.full((row.max() + 1, runs.instance.max() + 1), np.nan)
    costs[row, runs.instance] = runs.cost.mask(runs.failed == 1) if "failed" in runs else runs.cost
    configs = [
        to_text(recording.parameters, {k: v for k, v in values.items() if not pd.isna(v)})
        for values in runs[names].groupby(row).first().to_dict("records")
    ]
    return {"configs": np.array(configs), "costs": costs}


def problem(recording: Recording) -> Problem:
    """A failed run crashes, and costs as much as the worst one that was recorded."""
    table = recording.cached(tabulate, version="grid 1")
    costs = dict(zip(table["configs"].tolist(), table["costs"], strict=True))
    worst = float(np.nanmax(table["costs"]))

    def target(config: Config, instance: int, seed: int) -> float:
        cost = costs[to_text(recording.parameters, config)][instance]
        if np.isnan(cost):
            raise Crash("the recorded run failed")
        return float(cost)

    def exact_cost(config: Config) -> float:
        return float(np.fmin(costs[to_text(recording.parameters, config)], worst).mean())

    return Problem(
        recording.name,
        target,
        recording.parameters,
        numbered(table["costs"].shape[1]),
        exact_cost,
        failure_cost=worst if np.isnan(table["costs"]).any() else None,
        forbidden=recording.forbidden,
        deterministic=True,
    )
