import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.multitest import multipletests

from tuner.stats.posthoc import conover_pairs, kendall_w, win_shares
from tuner.stats.race_tests import friedman


@pytest.mark.parametrize("seed", range(3))
def test_conover_equals_least_significant_differences_on_ranks(seed):
    """Conover's comparisons are the t-tests of a two-way linear model fitted to the ranks."""
    n, k = 9, 5
    costs = np.random.default_rng(seed).integers(0, 5, (n, k)) + np.arange(k) // 2
    design = np.hstack([np.tile(np.eye(k), (n, 1)), np.repeat(np.eye(n), k, axis=0)[:, 1:]])
    fitted = sm.OLS(stats.rankdata(costs, axis=1).ravel(), design).fit()
    pairs, unit = conover_pairs(friedman(costs)), np.eye(design.shape[1])
    expected = fitted.t_test(unit[pairs.first] - unit[pairs.second]).pvalue
    assert pairs.p_value == pytest.approx(expected)
    assert pairs.p_holm == pytest.approx(multipletests(expected, method="holm")[1])


def test_some_pair_is_flagged_in_about_five_percent_of_null_tables_at_most():
    rng = np.random.default_rng(0)
    tables = rng.normal(size=(600, 20, 6))
    assert np.mean([conover_pairs(friedman(t)).p_holm.min() < 0.05 for t in tables]) < 0.07


def test_blocks_in_full_agreement_separate_all_but_the_ties():
    test = friedman(np.tile([1, 2, 2], (6, 1)))
    assert conover_pairs(test).p_value.tolist() == [0, 0, 1]
    assert kendall_w(test, 6) == pytest.approx(1)


def test_kendall_w_follows_from_the_mean_rank_correlation():
    costs = np.random.default_rng(2).normal(size=(7, 5)) + np.arange(5) / 2
    mean_rho = stats.spearmanr(costs, axis=1).statistic[np.triu_indices(7, 1)].mean()
    assert kendall_w(friedman(costs), 7) == pytest.approx((6 * mean_rho + 1) / 7)


def test_a_tie_is_half_a_win():
    assert win_shares(np.array([[1.0, 2], [3, 3]])).tolist() == [[0.5, 0.75], [0.25, 0.5]]
