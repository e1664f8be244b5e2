"""A Gaussian process for the mean costs of configurations.

    mean cost = Σ each parameter's own effect + their joint effect + the configuration's nugget
                + the effects of the blocks that it ran + noise that shrinks with its runs

Own effects are linear in given basis functions. The joint effect has a Matérn 5/2 kernel. Each
parameter has a length scale in both, so one that does not matter fades out. The priors on the
lengths grow with the number of parameters (Hvarfner, Hellsten and Nardi 2024).
"""

from typing import NamedTuple, Self

import numpy as np
from scipy import linalg, optimize


class Features(NamedTuple):
    position: np.ndarray  # (n, p) coordinates for the joint effect
    basis: np.ndarray  # (n, b) basis functions of the own effects
    position_owner: np.ndarray  # (p,) the parameter that each column belongs to
    basis_owner: np.ndarray  # (b,)

    def rows(self, rows: np.ndarray) -> Self:
        return self._replace(position=self.position[rows], basis=self.basis[rows])


class Observations(NamedTuple):
    features: Features
    mean: np.ndarray  # (n,) mean cost, on a scale of about 1
    runs: np.ndarray  # (n,) number of runs behind each mean
    weight: np.ndarray  # (n,) how much each mean counts; 1 on average
    overlap: np.ndarray  # (n, n) covariance of two means through the blocks that they share

    def rows(self, rows: np.ndarray) -> "Observations":
        mean, runs, weight = self.mean[rows], self.runs[rows], self.weight[rows]
        overlap = self.overlap[np.ix_(rows, rows)]
        return Observations(self.features.rows(rows), mean, runs, weight, overlap)


class Hyperparameters(NamedTuple):
    joint_lengths: np.ndarray  # (d,)
    own_lengths: np.ndarray  # (d,) a parameter's own effect has size 1 / length
    joint: float  # these four are variances
    nugget: float
    blocks: float
    noise: float

    @classmethod
    def of(cls, logarithms: np.ndarray) -> Self:
        values = np.exp(logarithms)
        joint_lengths, own_lengths = np.split(values[:-4], 2)
        return cls(joint_lengths, own_lengths, *values[-4:])

    def scale(self, features: Features) -> Features:
        return features._replace(
            position=features.position / self.joint_lengths[features.position_owner],
            basis=features.basis / self.own_lengths[features.basis_owner],
        )


def prior(parameters: int) -> tuple[np.ndarray, np.ndarray]:
    """Mean and standard deviation of the logarithm of each setting."""
    counts = [parameters, parameters, 1, 1, 1, 1]
    medians = [0.5 * parameters**0.5, 1.5 * parameters**0.5, 0.5, 0.02, 0.02, 0.2]
    return np.repeat(np.log(medians), counts), np.repeat([1.2, 1, 1, 1.5, 1.5, 2], counts)


def fit_settings(data: Observations, start: np.ndarray, steps: int) -> np.ndarray:
    """Some steps from `start` towards the logarithms of the most probable settings."""
    fitted = optimize.minimize(
        negative_log_posterior,
        start,
        args=(data,),
        jac=True,
        method="L-BFGS-B",
        bounds=[(-3.5, 7)] * (len(start) - 4) + [(-9, 5)] * 4,
        options={"maxfun": steps, "maxiter": steps, "ftol": 1e-4},
    )
    return np.asarray(fitted.x)


def negative_log_posterior(logarithms: np.ndarray, data: Observations) -> tuple[float, np.ndarray]:
    """The negative log posterior of the settings, up to a constant, and its gradient."""
    settings = Hyperparameters.of(logarithms)
    parameters = len(settings.joint_lengths)
    position, basis, position_owner, basis_owner = settings.scale(data.features)
    distance = _distances(position, position)
    decay = settings.joint * np.exp(-distance)
    joint = (1 + distance + distance**2 / 3) * decay
    factor = _factor(joint + basis @ basis.T, data, settings)
    inverse = linalg.lapack.dpotri(factor, lower=True)[0]
    inverse += np.tril(inverse, -1).T
    pull = inverse @ data.mean
    value = 0.5 * data.mean @ pull + np.log(np.diag(factor)).sum()

    slope = 0.5 * (inverse - np.outer(pull, pull))  # of the value, by the covariance matrix
    stretch = slope * (1 + distance) * decay * (10 / 3)
    by_position = stretch.sum(axis=1) @ position**2 - (position * (stretch @ position)).sum(axis=0)
    by_basis = -2 * (basis * (slope @ basis)).sum(axis=0)
    gradient = np.r_[
        np.bincount(position_owner, by_position, parameters),
        np.bincount(basis_owner, by_basis, parameters),
        np.vdot(slope, joint),
        settings.nugget * (np.diag(slope) / data.weight).sum(),
        settings.blocks * np.vdot(slope, data.overlap),
        settings.noise * (np.diag(slope) / data.weight / data.runs).sum(),
    ]
    centre, spread = prior(parameters)
    surprise = (logarithms - centre) / spread
    return value + 0.5 * surprise @ surprise, gradient + surprise / spread


class GaussianProcess:
    """Predicts the effect of the parameters, which leaves out nuggets, blocks and noise."""

    def __init__(self, data: Observations, settings: Hyperparameters) -> None:
        self.settings, self._observed = settings, data.mean
        self._known = settings.scale(data.features)
        covariance = self._kernel(self._known, self._known)
        self._factor = _factor(covariance, data, settings)
        self._pull = linalg.cho_solve((self._factor, True), data.mean, check_finite=False)
        self.effects = covariance @ self._pull  # of the observed configurations
        self.nuggets = settings.nugget * self._pull

    def left_out(self) -> np.ndarray:
        """Each observed mean as all the others predict it."""
        inverse = linalg.lapack.dtrtri(self._factor, lower=True)[0]
        return np.asarray(self._observed - self._pull / (inverse**2).sum(axis=0))

    def mean(self, features: Features) -> np.ndarray:
        return self._kernel(self.settings.scale(features), self._known) @ self._pull

    def mean_and_deviation(self, features: Features) -> tuple[np.ndarray, np.ndarray]:
        scaled = self.settings.scale(features)
        mean, explained = self._condition(scaled)
        variance = self.settings.joint + (scaled.basis**2).sum(axis=1) - (explained**2).sum(axis=0)
        return mean, np.sqrt(np.maximum(variance, 0))

    def mean_and_covariance(self, features: Features) -> tuple[np.ndarray, np.ndarray]:
        scaled = self.settings.scale(features)
        mean, explained = self._condition(scaled)
        return mean, self._kernel(scaled, scaled) - explained.T @ explained

    def _condition(self, scaled: Features) -> tuple[np.ndarray, np.ndarray]:
        cross = self._kernel(scaled, self._known)
        explained = linalg.solve_triangular(self._factor, cross.T, lower=True, check_finite=False)
        return cross @ self._pull, explained

    def _kernel(self, left: Features, right: Features) -> np.ndarray:
        distance = _distances(left.position, right.position)
        matern = (1 + distance * (1 + distance / 3)) * np.exp(-distance)
        return self.settings.joint * matern + left.basis @ right.basis.T


def _factor(effects: np.ndarray, data: Observations, settings: Hyperparameters) -> np.ndarray:
    """The Cholesky factor of the observed means' covariance."""
    covariance = effects + settings.blocks * data.overlap
    scatter = (settings.nugget + settings.noise / data.runs) / data.weight
    covariance[np.diag_indices_from(covariance)] += scatter
    return linalg.cholesky(covariance, lower=True, overwrite_a=True, check_finite=False)


def _distances(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """√5 times the distance of each pair of rows."""
    squares = left @ (-10 * right.T)
    squares += 5 * (left**2).sum(axis=1)[:, None]
    squares += 5 * (right**2).sum(axis=1)
    return np.sqrt(np.maximum(squares, 0, out=squares), out=squares)
