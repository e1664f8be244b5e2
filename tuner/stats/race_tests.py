"""The tests that decide who stays in a race. Rows are blocks, columns candidates, lower is better.

Friedman's test and its pairwise comparisons follow Conover, Practical Nonparametric Statistics
(1999), as in F-race (Birattari et al. 2002). Holm's adjustment is from Holm (1979).
"""

from typing import NamedTuple

import numpy as np
from scipy import special, stats

ALPHA = 0.05
# Blocks of each class before a test is stratified. Three rankings agree too often by chance.
FEWEST_FOR_MEANS, FEWEST_FOR_RANKS = 3, 4
ROUNDING = 1e-16  # a variance, of values up to 1, that is too small to be told from rounding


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


def paired_t(differences: np.ndarray, classes: np.ndarray | None = None) -> np.ndarray:
    """Two-sided p-value, for each column, that its mean is zero.

    With the rows' `classes` the test is stratified: that classes differ is then not taken for
    noise. The degrees of freedom are Satterthwaite's.
    """
    size = np.abs(differences).max(axis=0)
    scaled = differences / np.where(size > 0, size, 1)  # squares of huge costs would overflow
    strata = _strata(scaled, classes, FEWEST_FOR_MEANS)
    variance, degrees = _satterthwaite(
        np.array([len(rows) * rows.var(axis=0, ddof=1) for rows in strata]),
        np.array([[len(rows) - 1] for rows in strata]),
    )
    t = scaled.sum(axis=0) / np.sqrt(variance)
    return np.where(size > 0, 2 * special.stdtr(degrees, -np.abs(t)), 1.0)


def _satterthwaite(variances: np.ndarray, degrees: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sum of the classes' variances, a row each, and its degrees of freedom.

    The floor keeps classes without noise that cancel out from being decided by a rounding error.
    """
    variances = np.maximum(variances, ROUNDING)
    total = variances.sum(axis=0)
    return total, total**2 / (variances**2 / degrees).sum(axis=0)


def _strata(rows: np.ndarray, classes: np.ndarray | None, fewest: int) -> list[np.ndarray]:
    """The rows of each class; or all together, until each class has enough to show its spread."""
    if classes is None:
        return [rows]
    names, counts = np.unique(classes, return_counts=True)
    return [rows[classes == name] for name in names] if counts.min() >= fewest else [rows]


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


def mean_ranks(costs: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Each column's mean over the classes of its mean rank; rounded, so that ties stay ties."""
    ranks = stats.rankdata(costs, axis=1)
    means = [ranks[classes == name].mean(axis=0) for name in np.unique(classes)]
    return np.asarray(np.mean(means, axis=0).round(12))


class Evidence(NamedTuple):
    """What a race's test says of each candidate. Those with a p-value under ALPHA are dropped."""

    leader: int  # the column that the others are tested against
    p_values: np.ndarray  # (k,) that a column is as good as the leader

    @property
    def stays(self) -> np.ndarray:
        return self.p_values >= ALPHA


def friedman_evidence(costs: np.ndarray, classes: np.ndarray | None = None) -> Evidence:
    """F-race's test: Conover's comparisons with the best mean rank, once Friedman's test rejects.

    With the rows' `classes`, a field of three or more is tested stratified.
    """
    (leader, pairwise), overall = _compare_ranks(costs, classes)
    return Evidence(leader, np.maximum(pairwise, overall))


def conover_evidence(costs: np.ndarray, classes: np.ndarray | None = None) -> Evidence:
    """Conover's comparisons alone, which spare every column with a lower mean than the leader's.

    It is an eager test, for a search that gains more from trying many candidates than it loses by
    dropping a good one. The rows must be weighted so that a column's mean is the objective.
    """
    (leader, pairwise), _ = _compare_ranks(costs, classes)
    means = costs.mean(axis=0)
    return Evidence(leader, np.where(means < means[leader], 1, pairwise))


def _compare_ranks(costs: np.ndarray, classes: np.ndarray | None) -> tuple[Evidence, float]:
    """Each column against the best by ranks, and the p-value that all columns are alike."""
    n, k = costs.shape
    if n < 2 or k < 2:
        return Evidence(0, np.ones(k)), 1.0
    if k == 2:
        # Not stratified: two ranks are a coin's toss, and a class's few often show no spread.
        differences = costs[:, 0] - costs[:, 1]
        nonzero = differences[differences != 0]
        leader = int(np.sign(nonzero) @ stats.rankdata(np.abs(nonzero)) > 0)
        p_value = signed_rank(differences)
        return Evidence(leader, np.where(np.arange(2) == leader, 1, p_value)), p_value
    if len(strata := _strata(stats.rankdata(costs, axis=1), classes, FEWEST_FOR_RANKS)) > 1:
        return _stratified_ranks(strata)
    test = friedman(costs)
    return _against_lowest(test.rank_sums, test.rank_sum_error, test.degrees), test.p_value


def _stratified_ranks(strata: list[np.ndarray]) -> tuple[Evidence, float]:
    """The same as an analysis of variance of the ranks (Conover and Iman 1981).

    Classes count alike, and their disagreement is taken out of the error. Each has a variance of
    its own, or a class on which all tie would make the others look steadier than they are.
    """
    k = strata[0].shape[1]
    totals = np.sum([ranks.mean(axis=0) for ranks in strata], axis=0)
    variance, degrees = _satterthwaite(
        np.array([ranks.var(axis=0, ddof=1).sum() / (k - 1) / len(ranks) for ranks in strata]),
        np.array([(k - 1) * (len(ranks) - 1) for ranks in strata]),
    )
    overall = float(special.fdtrc(k - 1, degrees, totals.var(ddof=1) / variance))
    return _against_lowest(totals, float(np.sqrt(2 * variance)), float(degrees)), overall


def _against_lowest(ranks: np.ndarray, error: float, degrees: float) -> Evidence:
    t = (ranks.min() - ranks) / max(error, ROUNDING)
    return Evidence(int(ranks.argmin()), 2 * special.stdtr(degrees, t))


def holm_evidence(costs: np.ndarray, classes: np.ndarray | None = None) -> Evidence:
    """Paired t-tests against the lowest mean, with Holm's adjustment.

    The rows must be weighted so that a column's mean is the objective. With their `classes`, the
    tests are stratified.
    """
    n, k = costs.shape
    leader, p_values = int(costs.mean(axis=0).argmin()), np.ones(k)
    if n >= 2 and k >= 2:
        rivals = np.arange(k) != leader
        p_values[rivals] = holm(paired_t(costs[:, rivals] - costs[:, [leader]], classes))
    return Evidence(leader, p_values)
