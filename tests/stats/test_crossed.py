import numpy as np
import pytest
from scipy import stats

from tuner.stats.crossed import crossed_mean


def test_with_fixed_columns_it_is_the_t_test_of_the_rows():
    table = np.random.default_rng(1).normal(0.2, 1, (8, 5))
    expected = stats.ttest_1samp(table.mean(axis=1), 0)
    estimate = crossed_mean(table, fixed_columns=True)
    assert (estimate.low, estimate.high) == pytest.approx(expected.confidence_interval())
    assert 2 * min(estimate.p_value, 1 - estimate.p_value) == pytest.approx(expected.pvalue)


@pytest.mark.parametrize(
    ("rows", "columns", "rest"), [(1, 0, 1), (0, 1, 0), (0.2, 1, 1), (0, 0, 1)]
)
def test_the_interval_covers_whichever_way_the_luck_is_shared(rows, columns, rest):
    rng = np.random.default_rng(2)
    tables = (
        rng.normal(0, rows, (1000, 10, 1))
        + rng.normal(0, columns, (1000, 1, 20))
        + rng.normal(0, rest, (1000, 10, 20))
    )
    covered = np.mean([e.low <= 0 <= e.high for e in map(crossed_mean, tables)])
    assert 0.93 <= covered <= 0.985


def test_without_variation_only_the_number_of_repeats_is_evidence():
    assert crossed_mean(np.full((3, 4), 1e300)).p_value == 1 / 8
    assert crossed_mean(np.zeros((3, 4))).p_value == 0.5
    assert np.isnan(crossed_mean(np.array([[1.0, 2.0]])).p_value)
