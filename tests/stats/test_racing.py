from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.multitest import multipletests

from tuner.stats.race_tests import (
    conover_evidence,
    friedman,
    friedman_evidence,
    holm,
    holm_evidence,
    mean_ranks,
    paired_t,
    signed_rank,
)

# Six instances and five candidates, with the results that R gives for them.
TABLE = np.array(
    [
        [10, 12, 11, 15, 14],
        [20, 19, 23, 26, 22],
        [15, 15, 18, 19, 21],
        [30, 33, 29, 36, 35],
        [12, 14, 16, 13, 18],
        [25, 24, 28, 31, 27],
    ],
    dtype=float,
)


def friedman_survivors(costs, classes=None):
    return friedman_evidence(costs, classes).stays


def holm_survivors(costs, classes=None):
    return holm_evidence(costs, classes).stays


@st.composite
def tables_with_ties(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    shape = draw(st.integers(3, 20)), draw(st.integers(3, 8))
    return rng.integers(draw(st.integers(3, 50)), size=shape).astype(float)


def test_friedman_agrees_with_r():
    test = friedman(TABLE)
    assert test.rank_sums.tolist() == [9.5, 12.5, 18, 26, 24]
    assert test.statistic == pytest.approx(13.613445)
    assert test.p_value == pytest.approx(0.008637, abs=1e-6)
    assert test.critical_difference() == pytest.approx(8.199190)
    assert friedman_survivors(TABLE).tolist() == [True, True, False, False, False]


def test_holm_agrees_with_r():
    raw = paired_t(TABLE[:, 1:] - TABLE[:, :1])
    assert raw == pytest.approx([0.289225, 0.034089, 0.002126, 0.002584], abs=1e-6)
    assert holm(raw) == pytest.approx([0.289225, 0.068178, 0.008503, 0.008503], abs=1e-6)
    assert holm_survivors(TABLE).tolist() == [True, True, True, False, False]


@given(tables_with_ties())
def test_friedman_agrees_with_scipy(table):
    assume(np.ptp(table, axis=1).any())  # scipy has no answer when all is one tie
    expected, test = stats.friedmanchisquare(*table.T), friedman(table)
    assert (test.statistic, test.p_value) == pytest.approx(tuple(expected))


@given(tables_with_ties())
def test_paired_t_agrees_with_scipy(table):
    table = table + np.random.default_rng(0).normal(0, 0.01, table.shape)
    expected = stats.ttest_rel(table[:, 1:], table[:, :1]).pvalue
    assert paired_t(table[:, 1:] - table[:, :1]) == pytest.approx(expected)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=12))
def test_holm_agrees_with_statsmodels(p_values):
    with mock.patch("gc.collect"):  # statsmodels would collect the whole process's garbage
        expected = multipletests(p_values, method="holm")[1]
    assert holm(np.array(p_values)) == pytest.approx(expected)


def test_five_wins_in_a_row_do_not_decide_a_duel_but_six_do():
    wins = np.arange(1.0, 7)
    assert signed_rank(wins[:5]) == pytest.approx(2 / 2**5)
    duel = np.column_stack([wins, np.zeros(6)])
    assert friedman_survivors(duel[:5]).tolist() == [True, True]
    assert friedman_survivors(duel).tolist() == [False, True]


def test_the_evidence_names_the_leader_and_the_p_values():
    leader, p_values = holm_evidence(TABLE[:, ::-1])
    assert leader == 4
    assert p_values == pytest.approx([0.008503, 0.008503, 0.068178, 0.289225, 1], abs=1e-6)
    leader, p_values = friedman_evidence(TABLE[:, ::-1])
    assert (leader, p_values[4]) == (4, 1)
    assert p_values[1] == pytest.approx(0.008637, abs=1e-6)  # no lower than Friedman's own


@given(tables_with_ties(), st.integers(0, 10))
def test_one_class_is_decided_by_the_textbook_rules(table, slope):
    table = table + slope * np.arange(table.shape[1])
    one_class, test = np.zeros(len(table), dtype=int), friedman(table)
    near = test.rank_sums - test.rank_sums.min() <= test.critical_difference()
    assert (friedman_survivors(table, one_class) == (near | (test.p_value >= 0.05))).all()
    assert (holm_survivors(table, one_class) == holm_survivors(table)).all()


@pytest.mark.parametrize("sizes", [(3, 3), (4, 3), (5, 12)])
def test_the_stratified_t_test_of_two_classes_is_welchs(sizes):
    rng = np.random.default_rng(1)
    first, second = rng.normal(4, 1, (sizes[0], 6)), rng.normal(-3, 3, (sizes[1], 6))
    expected = stats.ttest_ind(first, -second, equal_var=False).pvalue
    weighted = np.vstack([first / sizes[0], second / sizes[1]])
    assert paired_t(weighted, np.repeat([0, 1], sizes)) == pytest.approx(expected)


def test_stratified_ranks_agree_with_statsmodels():
    costs = np.vstack([TABLE, TABLE[:, [1, 2, 0, 4, 3]]])  # two classes of equal spread
    classes = np.repeat([0, 1], 6)
    ranks = stats.rankdata(costs, axis=1)
    block, candidate = np.indices(costs.shape).reshape(2, -1)
    data = pd.DataFrame({"r": ranks.ravel(), "c": candidate, "sign": 2 * classes[block] - 1})
    fit = ols("r ~ C(c) * sign", data).fit()
    blocks = len(costs) - 2  # each block's ranks have a fixed sum, which takes a degree of freedom
    degrees = fit.df_resid - blocks
    inflation = fit.df_resid / degrees
    names = [f"C(c)[T.{column}]" for column in range(1, 5)]
    overall = stats.f.sf(fit.f_test(names).fvalue / inflation, 4, degrees)
    pairwise = 2 * stats.t.sf(np.abs(fit.tvalues[names]) / np.sqrt(inflation), degrees)
    leader, p_values = friedman_evidence(costs, classes)
    assert leader == 0
    assert p_values[1:] == pytest.approx(np.maximum(pairwise, overall))


def test_classes_without_noise_that_cancel_out_are_a_tie():
    differences = np.tile([0.1, 0.7, -0.8], 3)[:, None]
    assert paired_t(differences, np.tile([0, 1, 2], 3)) == pytest.approx(1)


def test_conovers_comparisons_alone_drop_after_two_blocks_but_spare_a_good_mean():
    costs = np.array([[1.0, 2, 3, 4], [1, 2, 4, 3]])
    assert friedman_survivors(costs).all()
    assert conover_evidence(costs).stays.tolist() == [True, True, False, False]
    costs = np.vstack([np.tile([1.0, 2, 3, 4], (9, 1)), [101, 102, 103, 0]])
    assert not friedman_survivors(costs)[3]
    assert conover_evidence(costs).stays.tolist() == [True, False, False, True]


def test_classes_count_alike_in_the_mean_ranks():
    costs = np.array([[0, 1], [1, 0], [0, 1]])
    assert mean_ranks(costs, np.array([0, 1, 0])).tolist() == [1.5, 1.5]


@pytest.mark.parametrize("survivors", [friedman_survivors, holm_survivors])
class TestEitherRace:
    @pytest.mark.parametrize("candidates", [1, 2, 5])
    def test_identical_columns_all_stay(self, survivors, candidates):
        assert survivors(np.tile(TABLE[:, :1], candidates)).all()

    def test_a_twin_of_the_best_stays_while_a_loser_goes(self, survivors):
        assert survivors(TABLE[:, [0, 0, 3]]).tolist() == [True, True, False]

    def test_huge_costs_decide_as_small_ones_do(self, survivors):
        assert survivors(TABLE * 1e300).tolist() == survivors(TABLE).tolist()

    def test_one_test_rarely_drops_a_given_one_of_equals(self, survivors):
        rng = np.random.default_rng(1)
        dropped = [not survivors(rng.normal(size=(10, 5)))[0] for _ in range(1000)]
        assert 0.002 < np.mean(dropped) < 0.05

    def test_a_class_of_two_blocks_is_too_small_to_stratify(self, survivors):
        assert (survivors(TABLE, np.array([0, 0, 0, 0, 1, 1])) == survivors(TABLE)).all()

    @pytest.mark.parametrize("candidates", [2, 3, 6])
    @pytest.mark.parametrize("blocks", [6, 8])
    @pytest.mark.parametrize(("taste", "noise"), [(1, 1), (0, 0)], ids=["opposed", "one all ties"])
    def test_the_level_holds_with_two_classes(self, survivors, candidates, blocks, taste, noise):
        rng, classes = np.random.default_rng(1), np.arange(blocks) % 2
        means = taste * np.outer(2 * classes - 1, np.linspace(-1, 1, candidates))
        spread = np.where(classes, noise, 1)[:, None]
        dropped = [not survivors(rng.normal(means, spread), classes)[0] for _ in range(200)]
        assert np.mean(dropped) <= 0.06

    def test_stratifying_finds_a_loser_that_opposed_classes_hide(self, survivors):
        rng, classes = np.random.default_rng(1), np.arange(8) % 2
        means = np.array([[0, 2, 4, 6, 7], [6, 4, 2, 0, 3]])[classes]
        tables = [rng.normal(means, 0.5) for _ in range(100)]
        stratified = np.mean([not survivors(table, classes)[4] for table in tables])
        pooled = np.mean([not survivors(table)[4] for table in tables])
        assert stratified > 0.9 and pooled < 0.6
