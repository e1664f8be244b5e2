"""A Gaussian process for the mean scores of configurations.

    mean score = trends + Σ each parameter's own effect + their joint effect + a nugget
                 + how its instances depart from these effects + the effects of its blocks + noise

Own effects are linear in given basis functions. The joint effect has a Matérn 5/2 kernel. Each
parameter has a length scale in both, so one that does not matter fades out. The priors on the
lengths grow with the number of parameters (Hvarfner, Hellsten and Nardi 2024). The departures make
it a multi-task process (Bonilla, Chai and Williams 2008), with the instances as tasks.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy import linalg, optimize

VARIANCES = 6  # hyperparameters besides the length scales


class Features(NamedTuple):
    """Configurations as the kernel reads them."""

    position: np.ndarray  # (n, p) coordinates for the joint effect
    basis: np.ndarray  # (n, b) basis functions of the own effects
    trend: np.ndarray  # (n, t) terms whose slopes have a standard normal prior
    position_owner: np.ndarray  # (p,) the parameter that each column belongs to
    basis_owner: np.ndarray  # (b,)

    def rows(self, rows: np.ndarray) -> Self:
        position, basis, trend = (part[rows] for part in self[:3])
        return self._replace(position=position, basis=basis, trend=trend)


class Observations(NamedTuple):
    """One mean score for each configuration, and how the means are related through their runs."""

    features: Features
    mean: np.ndarray  # (n,) on a scale of about 1
    runs: np.ndarray  # (n,) behind each mean; a run that says little counts as a fraction
    # The rest are (n, n) covariances of two means, each up to a factor:
    levels: np.ndarray  # through errors in their instances' levels; this one is exact
    blocks: np.ndarray  # through the luck of shared seeds and instances
    instances: np.ndarray  # through departures on the same instances
    kinds: np.ndarray  # through departures on similar instances

    def rows(self, rows: np.ndarray) -> "Observations":
        squares = (square[np.ix_(rows, rows)] for square in self[3:])
        return Observations(self.features.rows(rows), self.mean[rows], self.runs[rows], *squares)


class Tasks(NamedTuple):
    """The instances on which to predict, by their (n, t) covariances with the observations."""

    instances: np.ndarray
    kinds: np.ndarray


class Prediction(NamedTuple):
    """The posterior means at some configurations."""

    effect: np.ndarray  # (m,)
    departures: np.ndarray  # (m, t) from it, on each task


class Hyperparameters(NamedTuple):
    """The length scales of each parameter, and the variance of each part of the model."""

    joint_lengths: np.ndarray  # (d,)
    own_lengths: np.ndarray  # (d,) a parameter's own effect has size 1 / length
    joint: float
    nugget: float
    blocks: float
    noise: float
    instances: float  # these two as multiples of the effects' variance
    kinds: float

    @classmethod
    def of(cls, logarithms: np.ndarray) -> Self:
        values = np.exp(logarithms)
        joint_lengths, own_lengths = np.split(values[:-VARIANCES], 2)
        return cls(joint_lengths, own_lengths, *values[-VARIANCES:])

    def scale(self, features: Features) -> Features:
        return features._replace(
            position=features.position / self.joint_lengths[features.position_owner],
            basis=features.basis / self.own_lengths[features.basis_owner],
        )


def prior(parameters: int) -> tuple[np.ndarray, np.ndarray]:
    """Mean and standard deviation of the logarithm of each hyperparameter."""
    counts, root = [parameters, parameters, *[1] * VARIANCES], parameters**0.5
    medians = [0.6 * root, 1.5 * root, 0.3, 0.04, 0.02, 0.3, 0.1, 0.05]
    deviations = [1.2, 1.1, 1, 0.4, 1.5, 1, 1.5, 1.5]  # a free nugget would swallow the noise
    return np.repeat(np.log(medians), counts), np.repeat(deviations, counts)


def fit_hyperparameters(data: Observations, start: np.ndarray, steps: int) -> np.ndarray:
    """Some steps from `start` towards the logarithms of the most probable hyperparameters."""
    fitted = optimize.minimize(
        negative_log_posterior,
        start,
        args=(data,),
        jac=True,
        method="L-BFGS-B",
        bounds=[(-3.5, 7)] * (len(start) - VARIANCES) + [(-9, 5)] * VARIANCES,
        options={"maxfun": steps, "maxiter": steps, "ftol": 1e-4},
    )
    return np.asarray(fitted.x)


def negative_log_posterior(logarithms: np.ndarray, data: Observations) -> tuple[float, np.ndarray]:
    """The loss that fits the hyperparameters, up to a constant, and its gradient."""
    hyper = Hyperparameters.of(logarithms)
    parameters = len(hyper.joint_lengths)
    position, basis, _, position_owner, basis_owner = hyper.scale(data.features)
    distance = _distances(position, position)
    decay = hyper.joint * np.exp(-distance)
    joint = (1 + distance + distance**2 / 3) * decay
    effects = joint + basis @ basis.T
    factor = _factor(effects, data, hyper)
    inverse = linalg.lapack.dpotri(factor, lower=True)[0]
    inverse += np.tril(inverse, -1).T
    pull = inverse @ data.mean
    value = 0.5 * data.mean @ pull + np.log(np.diag(factor)).sum()

    slope = 0.5 * (inverse - np.outer(pull, pull))  # of the value, by the covariance matrix
    by_effects = slope * _task_factor(data, hyper)
    stretch = by_effects * (1 + distance) * decay * (10 / 3)
    by_position = stretch.sum(axis=1) @ position**2 - (position * (stretch @ position)).sum(axis=0)
    by_basis = -2 * (basis * (by_effects @ basis)).sum(axis=0)
    gradient = np.r_[
        np.bincount(position_owner, by_position, parameters),
        np.bincount(basis_owner, by_basis, parameters),
        np.vdot(by_effects, joint),
        hyper.nugget * np.trace(slope),
        hyper.blocks * np.vdot(slope, data.blocks),
        hyper.noise * (np.diag(slope) / data.runs).sum(),
        hyper.instances * np.vdot(slope * effects, data.instances),
        hyper.kinds * np.vdot(slope * effects, data.kinds),
    ]
    centre, spread = prior(parameters)
    surprise = (logarithms - centre) / spread
    return value + 0.5 * surprise @ surprise, gradient + surprise / spread


class GaussianProcess:
    """The posterior of the parameters' effect and of the tasks' departures from it."""

    def __init__(self, data: Observations, hyper: Hyperparameters, tasks: Tasks) -> None:
        self.hyper = hyper
        self._known = known = hyper.scale(data.features)
        effects = self._effects(known, known)
        factor = _factor(effects, data, hyper)
        self._whiten = linalg.lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
        self._pull = self._whiten.T @ (self._whiten @ data.mean)
        precision = np.einsum("ij,ij->j", self._whiten, self._whiten)
        self._task_pull = self._pull[:, None] * (
            hyper.instances * tasks.instances + hyper.kinds * tasks.kinds
        )
        # Of the observed configurations:
        self.fitted = self._prediction(effects, known)
        self.nuggets = hyper.nugget * self._pull
        self.block_effects = (data.levels + hyper.blocks * data.blocks) @ self._pull
        departures = hyper.instances * np.diag(data.instances) + hyper.kinds * np.diag(data.kinds)
        self.scatter = hyper.nugget + hyper.noise / data.runs + departures  # round their effects
        self.errors = self._pull / precision  # each mean, less what all the others predict for it
        self.surprise = self._pull / np.sqrt(precision)  # the same in standard deviations

    def predict(self, features: Features) -> Prediction:
        scaled = self.hyper.scale(features)
        return self._prediction(self._effects(scaled, self._known), scaled)

    def predict_jointly(self, features: Features) -> tuple[Prediction, np.ndarray]:
        """The same, with the covariance matrix of the effects."""
        scaled = self.hyper.scale(features)
        cross = self._effects(scaled, self._known)
        explained = (cross + scaled.trend @ self._known.trend.T) @ self._whiten.T
        prior = self._effects(scaled, scaled) + scaled.trend @ scaled.trend.T
        return self._prediction(cross, scaled), prior - explained @ explained.T

    def _prediction(self, cross: np.ndarray, scaled: Features) -> Prediction:
        trend = scaled.trend @ (self._known.trend.T @ self._pull)
        return Prediction(cross @ self._pull + trend, cross @ self._task_pull)

    def _effects(self, left: Features, right: Features) -> np.ndarray:
        distance = _distances(left.position, right.position)
        matern = (1 + distance * (1 + distance / 3)) * np.exp(-distance)
        return self.hyper.joint * matern + left.basis @ right.basis.T


def _task_factor(data: Observations, hyper: Hyperparameters) -> np.ndarray:
    return 1 + hyper.instances * data.instances + hyper.kinds * data.kinds


def _factor(effects: np.ndarray, data: Observations, hyper: Hyperparameters) -> np.ndarray:
    """The Cholesky factor of the observed means' covariance."""
    covariance = effects * _task_factor(data, hyper) + hyper.blocks * data.blocks
    covariance += data.levels + data.features.trend @ data.features.trend.T
    covariance[np.diag_indices_from(covariance)] += hyper.nugget + hyper.noise / data.runs
    return linalg.cholesky(covariance, lower=True, overwrite_a=True, check_finite=False)


def _distances(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """√5 times the distance of each pair of rows."""
    squares = left @ (-10 * right.T)
    squares += 5 * (left**2).sum(axis=1)[:, None]
    squares += 5 * (right**2).sum(axis=1)
    return np.sqrt(np.maximum(squares, 0, out=squares), out=squares)
