"""What the tables share."""

import numpy as np
import pandas as pd

from benchmarks.tuners import yardstick
from benchmarks.tuners.problems.recorded import LOGARITHMIC


def regret(problem: str, cost: float) -> float:
    """As in the benchmark of tuners: 0 is the best known, and 1 the median random configuration."""
    best, median, _ = yardstick.load()[problem]
    scale = np.log if problem in LOGARITHMIC else np.positive
    return float((scale(cost) - scale(best)) / (scale(median) - scale(best)))


def means(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row for each method and a column for each problem, and then their standard errors."""
    groups = rows.groupby(["method", "problem"], sort=False)[column]
    parts = {"mean": groups.mean(), "error": groups.sem(), "seeds": groups.size()}
    return pd.concat({name: part.unstack(sort=False) for name, part in parts.items()})
