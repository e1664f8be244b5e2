import numpy as np
import pytest
from scipy import optimize
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

from tuner.stats import gaussian_process as gp


def features(points, basis=None):
    owner = np.arange(points.shape[1])
    return gp.Features(points, points**2 if basis is None else basis, owner, owner)


def observations(count, effect, basis=None):
    rng = np.random.default_rng(1)
    points, runs = rng.random((count, 3)), rng.integers(1, 5, count).astype(float)
    block = rng.integers(4, size=count)
    mean = effect(points) + rng.normal(0, 0.1 / runs**0.5)
    weight, overlap = rng.uniform(0.8, 1.2, count), 1.0 * (block[:, None] == block)
    return gp.Observations(features(points, basis), mean, runs, weight, overlap)


def test_the_gradient_is_that_of_the_value():
    data, start = observations(30, lambda x: x[:, 0] * x[:, 1]), gp.prior(3)[0] + 0.3
    numeric = optimize.approx_fprime(start, lambda at: gp.negative_log_posterior(at, data)[0], 1e-6)
    assert gp.negative_log_posterior(start, data)[1] == pytest.approx(numeric, abs=1e-3)


def test_predictions_agree_with_scikit_learn():
    data = observations(30, lambda x: np.sin(5 * x[:, 0]), basis=np.zeros((30, 3)))
    lengths, new = np.array([0.3, 1, 2]), np.random.default_rng(2).random((6, 3))
    ours = gp.GaussianProcess(data, gp.Hyperparameters(lengths, np.ones(3), 1.5, 0.01, 0, 0.2))
    theirs = GaussianProcessRegressor(
        1.5 * Matern(lengths, nu=2.5), alpha=(0.01 + 0.2 / data.runs) / data.weight, optimizer=None
    ).fit(data.features.position, data.mean)
    mean, covariance = theirs.predict(new, return_cov=True)
    at = features(new, np.zeros((6, 3)))
    assert ours.mean(at) == pytest.approx(mean)
    assert ours.mean_and_covariance(at)[1] == pytest.approx(covariance)
    assert ours.mean_and_deviation(at)[1] == pytest.approx(np.diag(covariance) ** 0.5)


def test_leaving_out_equals_fitting_without():
    data = observations(20, lambda x: x[:, 0])
    settings = gp.Hyperparameters(np.ones(3), np.ones(3), 1, 0.01, 0, 0.2)
    without = gp.GaussianProcess(data.rows(np.arange(1, 20)), settings)
    expected = without.mean(data.features.rows([0]))[0]
    assert gp.GaussianProcess(data, settings).left_out()[0] == pytest.approx(expected)


def test_fitting_finds_the_noise_and_the_parameter_that_matters():
    data = observations(150, lambda x: np.sin(8 * x[:, 1]))
    settings = gp.Hyperparameters.of(gp.fit_settings(data, gp.prior(3)[0], steps=60))
    assert settings.joint_lengths[1] < min(settings.joint_lengths[[0, 2]]) / 5
    assert settings.noise == pytest.approx(0.01, rel=0.5)
