"""The mean of a table whose rows and columns are both samples, such as repeats and blocks."""

import math

import numpy as np
from scipy import special

from tuner.stats.intervals import Estimate


def crossed_mean(table: np.ndarray, fixed_columns: bool = False) -> Estimate:
    """The mean, its 95% interval, and the one-sided p-value that it is above zero.

    Under value = row + column + rest, the mean's variance is (MS_rows + MS_columns − MS_rest) / n,
    with Satterthwaite's degrees of freedom. A plain t-test on the rows would miss the luck that all
    rows share through their columns. With `fixed_columns` there is none, and it is that t-test.
    """
    rows, columns = table.shape
    size = float(np.abs(table).max())
    if size == 0:
        return Estimate(0.0, 0.0, 0.0, 0.5)
    if rows < 2:
        return Estimate(float(table.mean()), math.nan, math.nan, math.nan)
    scaled = table / size  # squares of huge costs would overflow
    mean, by_row, by_column = float(scaled.mean()), scaled.mean(axis=1), scaled.mean(axis=0)
    parts = [(float(by_row.var(ddof=1)) / rows, rows - 1)]
    if columns > 1 and not fixed_columns:
        rest = ((scaled - by_row[:, None] - by_column + mean) ** 2).sum()
        shared = by_column.var(ddof=1) - rest / ((rows - 1) * (columns - 1) * rows)
        parts.append((max(float(shared), 0.0) / columns, columns - 1))
    variance = sum(part for part, _ in parts)
    if variance < 1e-24:  # all repeats agree: only their signs are evidence
        p_value = 0.5 if abs(mean) < 1e-12 else 0.5**rows if mean > 0 else 1 - 0.5**rows
        return Estimate(mean * size, mean * size, mean * size, p_value)
    degrees = 1 / sum((part / variance) ** 2 / count for part, count in parts)
    half = float(special.stdtrit(degrees, 0.975)) * math.sqrt(variance)
    p_value = float(special.stdtr(degrees, -mean / math.sqrt(variance)))
    return Estimate(mean * size, (mean - half) * size, (mean + half) * size, p_value)
