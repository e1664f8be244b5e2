import numpy as np
import pytest
from scipy import optimize
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

from tuner.stats import gaussian_process as gp


def features(points, plain=False):
    """With `plain`, only the joint effect is left."""
    owner = np.arange(points.shape[1])
    return gp.Features(points, points**2 * (not plain), points[:, :1] * (not plain), owner, owner)


def observations(count, effect, plain=False, noise=0.1):
    """Two tasks, which depart from the effect in opposite directions."""
    rng = np.random.default_rng(1)
    points, runs = rng.random((count, 3)), rng.integers(1, 5, count).astype(float)
    block, side = rng.integers(4, size=count), rng.choice([-1.0, 1.0], count)
    mean = effect(points, side) + rng.normal(0, noise / runs**0.5)
    blocks, sides = 1.0 * (block[:, None] == block), np.outer(side, side)
    data = gp.Observations(features(points, plain), mean, runs, 0 * blocks, blocks, sides, blocks)
    return data, gp.Tasks(np.outer(side, [-1, 1]), np.zeros((count, 2)))


def hyperparameters(lengths=(1, 1, 1), instances=0):
    return gp.Hyperparameters(np.array(lengths), np.ones(3), 1.5, 0.01, 0, 0.2, instances, 0)


def test_the_gradient_is_that_of_the_value():
    (data, _), start = observations(30, lambda x, _: x[:, 0] * x[:, 1]), gp.prior(3)[0] + 0.3
    numeric = optimize.approx_fprime(start, lambda at: gp.negative_log_posterior(at, data)[0], 1e-6)
    assert gp.negative_log_posterior(start, data)[1] == pytest.approx(numeric, abs=1e-3)


def test_predictions_agree_with_scikit_learn():
    data, tasks = observations(30, lambda x, _: np.sin(5 * x[:, 0]), plain=True)
    lengths, new = np.array([0.3, 1, 2]), np.random.default_rng(2).random((6, 3))
    ours = gp.GaussianProcess(data, hyperparameters(lengths), tasks)
    theirs = GaussianProcessRegressor(
        1.5 * Matern(lengths, nu=2.5), alpha=0.01 + 0.2 / data.runs, optimizer=None
    ).fit(data.features.position, data.mean)
    mean, covariance = theirs.predict(new, return_cov=True)
    at = features(new, plain=True)
    assert ours.predict(at).effect == pytest.approx(mean)
    assert ours.predict_jointly(at)[1] == pytest.approx(covariance)


def test_an_error_is_that_of_a_fit_without_the_observation():
    data, tasks = observations(20, lambda x, _: x[:, 0])
    rest = gp.Tasks(*(part[1:] for part in tasks))
    without = gp.GaussianProcess(data.rows(np.arange(1, 20)), hyperparameters(), rest)
    expected = data.mean[0] - without.predict(data.features.rows([0])).effect[0]
    assert gp.GaussianProcess(data, hyperparameters(), tasks).errors[0] == pytest.approx(expected)


def test_fitting_finds_the_noise_and_the_parameter_that_matters():
    data, _ = observations(150, lambda x, _: np.sin(8 * x[:, 1]), noise=0.5)
    fitted = gp.Hyperparameters.of(gp.fit_hyperparameters(data, gp.prior(3)[0], steps=60))
    assert fitted.joint_lengths[1] < min(fitted.joint_lengths[[0, 2]]) / 5
    assert fitted.noise == pytest.approx(0.25, rel=0.5)


def test_tasks_that_disagree_are_told_apart():
    data, tasks = observations(150, lambda x, side: x[:, 0] + side * x[:, 1])
    fitted = gp.Hyperparameters.of(gp.fit_hyperparameters(data, gp.prior(3)[0], steps=60))
    at = np.array([[0.3, 0.8, 0.5]])
    effect, departures = gp.GaussianProcess(data, fitted, tasks).predict(features(at))
    assert effect == pytest.approx([0.3], abs=0.1)
    assert departures[0] == pytest.approx([-0.8, 0.8], abs=0.1)
