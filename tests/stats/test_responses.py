import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tuner.stats.rescaling import relative_errors, z_scores
from tuner.stats.residuals import check_residuals


@given(st.integers(-200, 200), st.integers(0, 100))
def test_z_scores_are_those_of_each_instance_in_any_unit(exponent, seed):
    costs, instance = np.random.default_rng(seed).normal(5, 1, (4, 3)), np.array([0, 2, 0, 2])
    unit = np.where(instance == 0, 10.0**exponent, 1)[:, None]
    found = z_scores(costs * unit, instance)
    for rows in ([0, 2], [1, 3]):
        assert found[rows] == pytest.approx(stats.zscore(costs[rows], axis=None, ddof=1))


def test_an_instance_without_variation_has_z_scores_of_zero():
    costs = np.array([[0.1, 0.1, 0.1], [0, 0, 0], [1, 2, 3]])
    assert z_scores(costs, np.arange(3)).ravel() == pytest.approx([0] * 6 + [-1, 0, 1])


def test_e_runs_from_the_best_to_the_reference_and_is_undefined_where_they_meet():
    costs = np.array([[10.0, 12, 14], [7, 7, 7]])
    found = relative_errors(costs, np.array([10.0, 7]), np.array([14.0, 7]))
    assert found[0].tolist() == [0, 0.5, 1]
    assert np.isnan(found[1]).all()


def test_residual_checks_tell_normal_from_skewed_and_unequal():
    rng = np.random.default_rng(0)
    normal = check_residuals(rng.normal(size=(2000, 4)))
    assert min(normal.shapiro_p, normal.equal_spread_p) > 0.01
    skewed = check_residuals(rng.exponential(size=(200, 4)))
    assert skewed.shapiro_p < 1e-6
    assert skewed.skewness == pytest.approx(2, abs=0.5)
    uneven = check_residuals(rng.normal(size=(200, 2)) * [1, 4])
    assert uneven.equal_spread_p < 1e-6
    assert uneven.spread_ratio == pytest.approx(4, rel=0.2)
