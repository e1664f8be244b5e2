"""Means, spreads and effects by group. Arguments hold one entry per run."""

import numpy as np


def group_means(values: np.ndarray, group: np.ndarray, size: int = 0) -> np.ndarray:
    """Mean of each group, numbered from 0; zero for a group without members."""
    counts = np.bincount(group, minlength=size)
    return np.bincount(group, values, minlength=size) / np.maximum(counts, 1)


def spreads(cost: np.ndarray, instance: np.ndarray, size: int) -> np.ndarray:
    """Standard deviation of each of `size` instances' finished costs, to divide them by.

    An instance whose costs do not vary gets the median of the others.
    """
    finished = ~np.isnan(cost)
    cost, instance = cost[finished], instance[finished]
    means = group_means(cost, instance, size)
    squares = np.bincount(instance, (cost - means[instance]) ** 2, minlength=size)
    spread = np.sqrt(squares / np.maximum(np.bincount(instance, minlength=size) - 1, 1))
    varies = spread > 1e-12 * np.abs(means)
    return np.where(varies, spread, np.median(spread[varies]) if varies.any() else 1.0)


def adjusted_means(cost: np.ndarray, candidate: np.ndarray, block: np.ndarray) -> np.ndarray:
    """Each candidate's effect in cost = candidate + block, also where their blocks differ."""
    effects = np.zeros(candidate.max() + 1)
    for _ in range(20):  # backfitting
        block_effects = group_means(cost - effects[candidate], block)
        effects = group_means(cost - block_effects[block], candidate)
    return effects
