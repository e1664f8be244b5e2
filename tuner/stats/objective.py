"""The one objective: the mean over the classes of the class's mean cost.

Arguments hold one entry per run unless they say otherwise. Lower costs are better.
"""

import numpy as np

# Solvers report "infeasible" as the largest float. Clipping keeps the squares finite.
LARGEST_COST = 1e100


def group_means(values: np.ndarray, group: np.ndarray, size: int = 0) -> np.ndarray:
    """Mean of each group, numbered from 0; zero for a group without members."""
    counts = np.bincount(group, minlength=size)
    return np.bincount(group, values, minlength=size) / np.maximum(counts, 1)


def fill_failures(
    cost: np.ndarray, instance: np.ndarray, failure_cost: float | None = None
) -> np.ndarray:
    """Replace each NaN by `failure_cost`, else by a cost clearly worse than all on its instance.

    That is the instance's worst cost plus its range, or plus a tenth of its size if that is more.
    """
    failed = np.isnan(cost)
    if not failed.any():
        return cost
    if failure_cost is not None:
        return np.where(failed, failure_cost, cost)
    worst = np.full(instance.max() + 1, np.nan)
    best = worst.copy()
    np.fmax.at(worst, instance, cost)
    np.fmin.at(best, instance, cost)
    margin = np.maximum(worst - best, 0.1 * np.abs(worst))
    penalty = worst + np.where(margin > 0, margin, 1)
    # Where nothing finished, any constant makes a tie. This one does not look like a success.
    known = penalty[~np.isnan(penalty)]
    penalty[np.isnan(penalty)] = known.max() if len(known) else 1
    return np.where(failed, penalty[instance], cost)


def fill_capped(cost: np.ndarray, instance: np.ndarray, capped: np.ndarray) -> np.ndarray:
    """A capped run would have gone on: it counts as twice its cap.

    A short cap must not make it look fast, so it counts at least as the upper quartile of the runs
    that finished on its instance.
    """
    filled = np.where(capped, 2 * cost, cost)
    for one in np.unique(instance[capped]):
        here = instance == one
        finished = cost[here & ~capped & ~np.isnan(cost)]
        if len(finished):
            filled[here & capped] = np.maximum(filled[here & capped], np.quantile(finished, 0.75))
    return filled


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


def block_weights(instance: np.ndarray, class_of: np.ndarray) -> np.ndarray:
    """Weights, summing to 1, under which classes count alike, and so do the instances of a class.

    `instance` has one entry per block and `class_of` one per instance.
    """
    repeats = np.bincount(instance, minlength=len(class_of))
    members = np.bincount(class_of[repeats > 0], minlength=class_of.max() + 1)
    return 1 / (repeats[instance] * members[class_of[instance]] * np.count_nonzero(members))


def adjusted_means(cost: np.ndarray, candidate: np.ndarray, block: np.ndarray) -> np.ndarray:
    """Each candidate's effect in cost = candidate + block, also where their blocks differ."""
    effects = np.zeros(candidate.max() + 1)
    for _ in range(20):  # backfitting
        block_effects = group_means(cost - effects[candidate], block)
        effects = group_means(cost - block_effects[block], candidate)
    return effects
