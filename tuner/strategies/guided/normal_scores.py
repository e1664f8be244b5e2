"""Puts the losses of all instances on one scale, so that one model can learn from all runs."""

from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.stats import rankdata

from tuner.strategies.history import History

DISASTER = 3.0  # spreads above the good losses


class Scores(NamedTuple):
    """The runs as the model reads them. Instances are numbered as in `Blocks.instances`."""

    # For each run:
    score: np.ndarray  # about standard normal on each instance; lower is better
    excess: np.ndarray  # the loss above the instance's good losses, in their spreads
    harm: np.ndarray  # the same, but less on an instance whose spread is small for the objective
    is_disaster: np.ndarray  # a failure, or a loss far beyond the others
    # For each instance; 0 for one without runs:
    level: np.ndarray  # of its good losses
    hardness: np.ndarray  # its mean log loss
    stake: np.ndarray  # its share in the objective's variation


def score_runs(history: History) -> Scores:
    """The normal scores of the runs so far, and each instance's stake.

    Scores keep outliers and hopeless regions from drowning the small differences between good
    configurations. A run's score is the mean of two: that of its rank on its own instance, which
    assumes nothing, and that of its standardised log loss among all runs, which is finer.
    What scores lose is how much each instance counts, so that is given as its stake.
    """
    runs = history.results()
    seen, group, counts = np.unique(runs.instance, return_inverse=True, return_counts=True)
    logs = _logarithms(runs.cost)
    level, spread = _scales(runs.cost, runs.failed, group)
    log_level, log_spread = _scales(logs, runs.failed, group)
    spread, log_spread = _shrunk(spread, counts, level), _shrunk(log_spread, counts)
    excess = _standardised(runs.cost, level[group], spread[group])
    log_excess = _standardised(logs, log_level[group], log_spread[group])

    among_all = rankdata(log_excess)
    on_instance = rankdata(group * (len(group) + 1) + among_all) - (counts.cumsum() - counts)[group]
    score = special.ndtri((among_all - 0.5) / len(group))
    score += special.ndtri((on_instance - 0.5) / counts[group])

    # The good runs' spread misses time-outs, and the mean deviation is ruled by hopeless settings.
    deviation = np.bincount(group, np.abs(runs.cost - level[group])) / counts
    sway = np.sqrt(spread) * np.sqrt(_shrunk(deviation, counts, level))
    weight = history.objective.weights(seen, history.blocks.class_of) / history.units()[seen]
    stake = weight * sway if sway.any() else weight
    harm = excess * np.minimum(weight * spread / stake.mean(), 1)[group]
    # The long tail of run times is far out only before the logarithm, and is no disaster.
    is_disaster = runs.failed | (np.minimum(harm, log_excess) > DISASTER)
    by_instance = np.zeros((3, len(history.blocks.instances)))
    by_instance[:, seen] = level, np.bincount(group, logs) / counts, stake / stake.sum()
    return Scores(score / 2, excess, harm, is_disaster, *by_instance)


def _logarithms(loss: np.ndarray) -> np.ndarray:
    """Effects on run times and errors multiply. Losses with negative values stay as they are."""
    if loss.min() < 0 or not loss.any():
        return loss
    return np.asarray(np.log(loss + (0 if loss.all() else np.quantile(loss[loss > 0], 0.1))))


def _standardised(loss: np.ndarray, level: np.ndarray, spread: np.ndarray) -> np.ndarray:
    return np.asarray(np.clip((loss - level) / np.where(spread > 0, spread, 1), -1e6, 1e6))


def _scales(loss: np.ndarray, failed: np.ndarray, group: np.ndarray) -> np.ndarray:
    """The level and spread of each instance's better runs: that is where the decision falls."""
    ends = np.bincount(group).cumsum()
    ascending = np.split(loss[np.lexsort((loss, failed, group))], ends[:-1])
    # Failures sort last. Their price must not set the scale on which the others differ.
    finished = np.bincount(group, ~failed).astype(int)
    own = (losses[:n] if n > 1 else losses for losses, n in zip(ascending, finished, strict=True))
    return np.array(list(map(_level_and_spread, own))).T


def _level_and_spread(ascending: np.ndarray) -> tuple[float, float]:
    n = len(ascending)
    low, middle, high = np.interp([0.1, 0.5, 0.7], (np.arange(n) + 0.5) / n, ascending)
    # With many ties the quantiles coincide.
    spread = (high - low) or np.abs(ascending - middle).mean()
    return np.clip(ascending, low, high).mean(), spread


def _shrunk(spread: np.ndarray, counts: np.ndarray, level: np.ndarray | None = None) -> np.ndarray:
    """Empirical Bayes: pull each spread towards the trend of all, as far as it is uncertain.

    The trend is a constant, or grows with the `level` or its root, whichever fits best. An instance
    with one run gets the trend.
    """
    varies = spread > 0
    if varies.sum() < 3:
        return spread
    size = np.abs(level) if level is not None and level[varies].all() else np.ones(len(spread))
    logs, log_sizes = np.log(spread[varies]), np.log(size[varies])
    power = min((0, 0.5, 1), key=lambda power: (logs - power * log_sizes).var())
    offsets = logs - power * log_sizes
    error = 1.2 / counts[varies]  # sampling variance of the logarithm of a quantile range
    real = max(offsets.var(ddof=1) - error.mean(), 0)
    shrunk = size**power * np.exp(offsets.mean())
    shrunk[varies] *= np.exp((offsets - offsets.mean()) * real / (real + error))
    return np.where(varies | (counts == 1), shrunk, 0)
