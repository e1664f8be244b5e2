"""Which candidates differ, once Friedman's test is done. Rows are blocks, lower is better."""

from typing import NamedTuple

import numpy as np
from scipy import special

from tuner.stats.race_tests import Friedman, holm


class Pairs(NamedTuple):
    """One entry for each pair of columns."""

    first: np.ndarray
    second: np.ndarray
    p_value: np.ndarray
    p_holm: np.ndarray  # adjusted for all the pairs


def conover_pairs(test: Friedman) -> Pairs:
    """Conover's t-tests on the rank sums (Practical Nonparametric Statistics, 1999)."""
    first, second = np.triu_indices(len(test.rank_sums), 1)
    gap = np.abs(test.rank_sums[first] - test.rank_sums[second])
    with np.errstate(divide="ignore", invalid="ignore"):  # all blocks agree: the error is zero
        t = np.where(gap > 0, gap / test.rank_sum_error, 0.0)
    p_values = 2 * special.stdtr(test.degrees, -t)
    return Pairs(first, second, p_values, holm(p_values))


def kendall_w(test: Friedman, blocks: int) -> float:
    """The effect size of Friedman's test: 1 when all blocks rank alike, near 0 for no agreement."""
    return test.statistic / (blocks * (len(test.rank_sums) - 1))


def win_shares(costs: np.ndarray) -> np.ndarray:
    """[i, j] is the share of blocks in which column i beats column j, a tie counting half."""
    return np.array([(np.sign(costs - own[:, None]).mean(axis=0) + 1) / 2 for own in costs.T])
