"""Puts the costs of all instances on one scale, so that one model can learn from all runs."""

from typing import NamedTuple

import numpy as np

from tuner.strategies.history import History


class StandardCosts(NamedTuple):
    value: np.ndarray  # of each run: its distance from the instance's good costs, in their spreads
    importance: np.ndarray  # what one such unit counts in the objective; 1 on average
    skew: float  # spread over level; large for run times, whose effects multiply

    def compress(self, value: np.ndarray) -> np.ndarray:
        """A logarithm, which with little skew is a straight line; then asinh, against outliers."""
        return np.asarray(np.arcsinh(np.log1p(self.skew * value) / self.skew))

    def expand(self, compressed: np.ndarray) -> np.ndarray:
        logarithm = self.skew * np.sinh(np.clip(compressed, -20, 20))
        return np.asarray(np.expm1(np.clip(logarithm, -20, 20)) / self.skew)


def standardise(history: History) -> StandardCosts:
    """Only an instance's better runs set its scale: that is where the decision falls."""
    runs = history.results()
    order = np.lexsort((runs.cost, runs.failed, runs.instance))
    _, group, counts = np.unique(runs.instance, return_inverse=True, return_counts=True)
    ascending = np.split(runs.cost[order], np.cumsum(counts)[:-1])
    # Failures sort last. Their penalty must not set the scale on which the others differ.
    finished = np.bincount(group, ~runs.failed).astype(int)
    ascending = [
        costs[:n] if n > 1 else costs for costs, n in zip(ascending, finished, strict=True)
    ]
    level, spread = np.array([_level_and_spread(costs) for costs in ascending]).T
    spread = _shrunk(spread, np.abs(level), counts)
    value = (runs.cost - level[group]) / np.where(spread > 0, spread, 1)[group]

    importance = history.objective.weights(runs.instance, history.blocks.class_of) * spread[group]
    importance /= history.units()[runs.instance]
    importance[runs.cap < level[group]] = 0  # even a good run would have hit so short a cap
    importance = importance / importance.mean() if importance.any() else np.ones(len(value))
    value, skew = np.clip(value, -1e6, 1e6), 0.0
    if runs.cost.min() >= 0 and value.min() < 0 and level.any():
        typical = np.median(spread[level > 0] / level[level > 0])
        skew = min(typical, 0.9 / -value.min())  # no run falls off the logarithm
    return StandardCosts(value, importance, max(float(skew), 1e-9))


def _level_and_spread(ascending: np.ndarray) -> tuple[float, float]:
    n = len(ascending)
    low, middle, high = np.interp([0.1, 0.5, 0.7], (np.arange(n) + 0.5) / n, ascending)
    # With many ties the quantiles coincide.
    spread = (high - low) or np.abs(ascending - middle).mean()
    return ascending[: max(1, int(0.6 * n))].mean(), spread


def _shrunk(spread: np.ndarray, level: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Empirical Bayes: pull each spread towards the trend of all, as far as it is uncertain.

    The trend is a constant, or grows with the level or its root, whichever fits best.
    """
    varies = spread > 0
    if varies.sum() < 3:
        return spread
    logarithm, level = np.log(spread[varies]), level[varies]
    powers = (0, 0.5, 1) if level.all() else (0,)
    trend = min((np.log(level**power) for power in powers), key=lambda t: (logarithm - t).var())
    trend += (logarithm - trend).mean()
    error = 1.2 / counts[varies]  # sampling variance of the logarithm of a quantile range
    real = max((logarithm - trend).var(ddof=1) - error.mean(), 0)
    shrunk = spread.copy()
    shrunk[varies] = np.exp(trend + (logarithm - trend) * real / (real + error))
    return shrunk
