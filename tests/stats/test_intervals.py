import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tuner.stats.intervals import LONE_OBSERVATION, Stratum, sign_test, stratified_mean


def estimate(*groups, weights=None):
    weights = weights or [1 / len(groups)] * len(groups)
    strata = [Stratum(np.array(g, dtype=float), w) for g, w in zip(groups, weights, strict=True)]
    return stratified_mean(strata, sum(map(len, groups)))


def test_symmetric_values_get_students_interval():
    values = [1, 2.5, 4, 5.5, 7]
    expected, result = stats.ttest_1samp(values, 0), estimate(values)
    assert (result.low, result.high) == pytest.approx(expected.confidence_interval())
    assert result.p_value == pytest.approx(expected.pvalue / 2)


def test_two_strata_get_welchs_interval():
    first, second = np.array([10, 20, 30]), np.array([1, 2, 4, 6, 7])
    expected = stats.ttest_ind(first, -second, equal_var=False).confidence_interval()
    result = estimate(first, second, weights=[1, 1])
    assert (result.low, result.high) == pytest.approx(expected)


def test_skew_lengthens_only_the_side_of_the_long_tail():
    values = [1, 1.2, 0.9, 1.1, 1.3, 0.8, 9]
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    assert estimate(values).low == pytest.approx(low)
    assert estimate(values).high > high + 0.1


def test_strata_of_one_value_are_pooled():
    expected = stats.ttest_1samp([2, 4, 6], 0).confidence_interval()
    result = estimate([2], [4], [6])
    assert (result.low, result.high) == pytest.approx(expected)


def test_one_observation_covers_any_mean():
    noise = np.random.default_rng(1).normal(size=200_000)
    coverage = [np.mean(abs(noise) <= LONE_OBSERVATION * abs(noise + m)) for m in (0.5, 1, 2, 5)]
    assert min(coverage) == pytest.approx(0.95, abs=0.003)
    assert estimate([3]).low < 0


def test_equal_values_convince_only_when_there_are_enough():
    assert estimate([1, 1, 1]).low < 0
    assert estimate([1] * 5).low == 1
    assert stratified_mean([Stratum(np.array([1.0, 3.0]), 1, exact=True)], 2).low == 2


@pytest.mark.parametrize("sizes", [(3,), (2, 2, 2), (1, 1, 1, 1), (1, 6), (3, 20)])
@pytest.mark.parametrize("draw", ["standard_normal", "laplace"])
def test_the_interval_covers_with_unequal_scales(sizes, draw):
    rng = np.random.default_rng(2)
    scales = 10.0 ** -np.arange(len(sizes))
    results = [
        estimate(
            *(s * (1 + getattr(rng, draw)(size=n)) for s, n in zip(scales, sizes, strict=True))
        )
        for _ in range(600)
    ]
    assert np.mean([result.low <= scales.mean() <= result.high for result in results]) > 0.9


@given(
    st.lists(st.lists(st.integers(-50, 50), min_size=1, max_size=6), min_size=1, max_size=4),
    st.sampled_from([2.0**-900, 2.0**900]),
)
def test_the_interval_follows_scale_and_sign(groups, scale):
    plain = estimate(*groups)
    scaled = estimate(*(-scale * np.array(group, dtype=float) for group in groups))
    assert plain.low <= plain.value <= plain.high
    assert (-scaled.high / scale, -scaled.low / scale) == pytest.approx((plain.low, plain.high))


@pytest.mark.parametrize(("wins", "losses"), [(0, 3), (4, 0), (7, 5)])
def test_the_sign_test_agrees_with_scipy(wins, losses):
    expected = stats.binomtest(wins, wins + losses, alternative="greater").pvalue
    assert sign_test(wins, losses) == pytest.approx(expected)
