"""The tests that decide who stays in a race. Rows are blocks, columns candidates, lower is better.

Friedman's test and its pairwise comparisons follow Conover, Practical Nonparametric Statistics
(1999), as in F-race (Birattari et al. 2002). Holm's adjustment is from Holm (1979).
"""

from typing import NamedTuple

import numpy as np
from scipy import special, stats

ALPHA = 0.05


class Friedman(NamedTuple):
    rank_sums: np.ndarray  # (k,)
    statistic: float
    p_value: float
    rank_sum_error: float  # standard error of the difference of two rank sums
    degrees: int  # of freedom, for Conover's comparisons

    def critical_difference(self, alpha: float = ALPHA) -> float:
        """Two rank sums differ significantly when they are further apart than this."""
        return float(special.stdtrit(self.degrees, 1 - alpha / 2)) * self.rank_sum_error


def friedman(costs: np.ndarray) -> Friedman:
    """Friedman's test, corrected for ties. Needs two rows and two columns."""
    n, k = costs.shape
    ranks = stats.rankdata(costs, axis=1)
    sums = ranks.sum(axis=0)
    squares = float((ranks**2).sum())
    degrees = (n - 1) * (k - 1)
    variation = squares - n * k * (k + 1) ** 2 / 4
    if variation <= 0:  # every block is one tie
        return Friedman(sums, 0.0, 1.0, 0.0, degrees)
    statistic = (k - 1) * float(((sums - n * (k + 1) / 2) ** 2).sum()) / variation
    error = float(np.sqrt(2 * (n * squares - (sums**2).sum()) / degrees))
    return Friedman(sums, statistic, float(special.chdtrc(k - 1, statistic)), error, degrees)


def paired_t(differences: np.ndarray) -> np.ndarray:
    """Two-sided p-value, for each column, that its mean is zero."""
    n = len(differences)
    size = np.abs(differences).max(axis=0)
    scaled = differences / np.where(size > 0, size, 1)  # squares of huge costs would overflow
    with np.errstate(divide="ignore", invalid="ignore"):
        t = scaled.mean(axis=0) / (scaled.std(axis=0, ddof=1) / np.sqrt(n))
    return np.where(size > 0, 2 * special.stdtr(n - 1, -np.abs(t)), 1.0)


def holm(p_values: np.ndarray) -> np.ndarray:
    """Holm's step-down adjustment for making all these tests at once."""
    order = np.argsort(p_values, kind="stable")
    scaled = p_values[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return adjusted


def signed_rank(differences: np.ndarray) -> float:
    """Two-sided p-value of Wilcoxon's test: exact for a small sample without ties, as in R."""
    nonzero = differences[differences != 0]
    if len(nonzero) == 0:
        return 1.0
    exact = len(np.unique(np.abs(nonzero))) == len(differences) < 50
    method = "exact" if exact else "asymptotic"
    return float(stats.wilcoxon(nonzero, method=method, correction=True).pvalue)


def friedman_survivors(costs: np.ndarray, alpha: float = ALPHA) -> np.ndarray:
    """Mask of the columns that F-race keeps."""
    n, k = costs.shape
    everyone = np.ones(k, dtype=bool)
    if n < 2 or k < 2:
        return everyone
    if k == 2:
        differences = costs[:, 0] - costs[:, 1]
        if signed_rank(differences) >= alpha:
            return everyone
        nonzero = differences[differences != 0]
        first_is_worse = np.sign(nonzero) @ stats.rankdata(np.abs(nonzero)) > 0
        return np.array([not first_is_worse, first_is_worse])
    test = friedman(costs)
    if test.p_value >= alpha:
        return everyone
    return test.rank_sums - test.rank_sums.min() <= test.critical_difference(alpha)


def holm_survivors(costs: np.ndarray, alpha: float = ALPHA) -> np.ndarray:
    """Mask of the columns that paired t-tests against the lowest mean keep."""
    n, k = costs.shape
    keep = np.ones(k, dtype=bool)
    if n < 2 or k < 2:
        return keep
    best = costs.mean(axis=0).argmin()
    rivals = np.arange(k) != best
    keep[rivals] = holm(paired_t(costs[:, rivals] - costs[:, [best]])) >= alpha
    return keep
