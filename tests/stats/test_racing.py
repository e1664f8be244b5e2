import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.multitest import multipletests

from tuner.stats.race_tests import (
    friedman,
    friedman_survivors,
    holm,
    holm_survivors,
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
    assert holm(np.array(p_values)) == pytest.approx(multipletests(p_values, method="holm")[1])


def test_five_wins_in_a_row_do_not_decide_a_duel_but_six_do():
    wins = np.arange(1.0, 7)
    assert signed_rank(wins[:5]) == pytest.approx(2 / 2**5)
    duel = np.column_stack([wins, np.zeros(6)])
    assert friedman_survivors(duel[:5]).tolist() == [True, True]
    assert friedman_survivors(duel).tolist() == [False, True]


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
