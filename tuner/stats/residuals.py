"""Whether a model's residuals look as the F-test assumes: normal, and equally spread."""

from typing import NamedTuple

import numpy as np
from scipy import stats

SHAPIRO_LIMIT = 5000  # the test's p-value holds up to this many values


class ResidualChecks(NamedTuple):
    """Tests and sizes of the residuals' departures from normality and from equal spread."""

    shapiro_w: float
    shapiro_p: float
    skewness: float
    excess_kurtosis: float
    equal_spread_p: float  # Brown and Forsythe's test across the treatments
    spread_ratio: float  # largest standard deviation of a treatment over the smallest


def check_residuals(residuals: np.ndarray) -> ResidualChecks:
    """Check a table of residuals with a column per treatment. They must not all be equal."""
    scaled = residuals / np.abs(residuals).max()
    values = scaled.ravel()
    sample = np.random.default_rng(0).permutation(values)[:SHAPIRO_LIMIT]
    normal = stats.shapiro(sample) if len(sample) >= 3 else (np.nan, np.nan)
    spread_p = ratio = np.nan
    if len(scaled) >= 3:  # two values are always equally far from their median
        spreads = scaled.std(axis=0)
        with np.errstate(divide="ignore", invalid="ignore"):
            spread_p = stats.levene(*scaled.T, center="median").pvalue
            ratio = spreads.max() / spreads.min()
    figures = (*normal, stats.skew(values), stats.kurtosis(values), spread_p, ratio)
    return ResidualChecks(*map(float, figures))
