"""Ways to make the costs of unlike instances comparable. Rows are blocks, lower is better."""

import numpy as np

from tuner.stats.groups import group_means, spreads


def z_scores(costs: np.ndarray, instance: np.ndarray) -> np.ndarray:
    """(cost − mean) / standard deviation, both over all rows of the same instance.

    An instance whose costs do not vary gives zeros.
    """
    size = np.zeros(instance.max() + 1)
    np.maximum.at(size, instance, np.abs(costs).max(axis=1))
    scaled = costs / np.where(size > 0, size, 1)[instance, None]  # huge squares would overflow
    centred = scaled - group_means(scaled.mean(axis=1), instance)[instance, None]
    spread = spreads(scaled.ravel(), np.repeat(instance, costs.shape[1]), len(size))
    return np.where(np.abs(centred) > 1e-14, centred, 0) / spread[instance, None]


def relative_errors(costs: np.ndarray, best: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """e = (cost − best) / (reference − best), with a `best` and a `reference` for each row.

    A row is NaN unless its best cost beats its reference.
    """
    gap = reference - best
    defined = gap > 1e-12 * np.abs(best)
    return (costs - best[:, None]) / np.where(defined, gap, np.nan)[:, None]
