import numpy as np
import pytest
from statsmodels.api import OLS

from tuner.stats.bases import orthonormal, without
from tuner.stats.screening import ScaledRuns, f_test, screen


def test_the_f_test_and_its_robust_form_are_those_of_statsmodels():
    rng = np.random.default_rng(0)
    x = np.column_stack([np.ones(60), rng.random((60, 3))])
    y = x @ [1, 2, 0, 1.5] + rng.normal(size=60) * 4 * abs(x[:, 3] - 0.5)
    basis = orthonormal(x[:, :3])
    shape = orthonormal(without(basis, x[:, 3:]))
    expected = [
        OLS(y, x).fit(cov_type=kind, use_t=True).pvalues[3] for kind in ("nonrobust", "HC2")
    ]
    assert expected[1] > expected[0]
    assert f_test(shape, without(basis, y), (basis**2).sum(axis=1)) == pytest.approx(expected)


def test_an_idle_parameter_that_travels_with_a_real_one_is_rarely_blamed():
    rng, unit, p_values = np.random.default_rng(0), np.arange(150), []
    for _ in range(100):
        points = rng.random((150, 5))
        points[:, 1] = points[:, 0] + rng.normal(0, 0.1, 150)
        loss = np.exp(3 * points[:, 0]) + 50 * (unit % 5) + rng.standard_t(3, 150)
        p_values.append(screen(points, np.zeros(5, bool), [ScaledRuns(loss, unit, unit % 5)]))
    named = np.array(p_values) < 0.01 / 5
    assert named[:, 0].mean() > 0.95
    assert named[:, 1:].any(axis=1).mean() <= 0.03


def test_a_switch_is_found_though_its_own_parameter_seems_to_matter_too():
    rng, unit = np.random.default_rng(0), np.arange(150)
    on = rng.random(150) < 0.5
    points = np.column_stack([on, np.where(on, rng.random(150), np.nan)])
    loss = 9 * on + np.nan_to_num(points[:, 1] - 0.5) + rng.normal(0, 0.5, 150)
    assert screen(points, np.array([True, False]), [ScaledRuns(loss, unit, unit % 2)])[0] < 1e-6


def test_chance_picks_do_not_vouch_for_each_other_among_more_parameters_than_units():
    rng, unit, invented = np.random.default_rng(0), np.arange(40), 0
    for _ in range(60):
        points = rng.random((40, 60))
        loss = 9 * points[:, 0] + rng.normal(size=40)
        named = screen(points, np.zeros(60, bool), [ScaledRuns(loss, unit, unit % 4)]) < 0.01 / 60
        assert named[0]
        invented += named[1:].any()
    assert invented <= 2
