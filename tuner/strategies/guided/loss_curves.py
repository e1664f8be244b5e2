"""From scores on single instances back to the objective, which is a mean of losses."""

import numpy as np
from scipy import special

from tuner.strategies.guided.normal_scores import Scores
from tuner.strategies.history import History

GRID = np.linspace(-4, 4, 81)  # scores
NODES = np.array([-1.22, 0, 1.22])  # three equally likely values of a standard normal
FINE_NODES = special.ndtri((np.arange(40) + 0.5) / 40)
LINEAR_SHARE = 0.2


class LossCurves:
    """What each of some instances adds to the objective, as a function of the score on it.

    Where instances agree, the lowest mean score is the lowest mean loss. Where they do not, it is
    not: scores would favour pleasing one instance over a compromise that loses little on any.
    """

    def __init__(
        self, history: History, scores: Scores, instances: np.ndarray, scatter: float
    ) -> None:
        """`scatter` is the standard deviation of a run's score round what is expected."""
        runs = history.results()
        weight = history.objective.weights(instances, history.blocks.class_of)
        weight /= history.units()[instances]
        curves = []
        for instance in instances:
            own = runs.instance == instance
            quantiles = np.sort(scores.score[own]), np.sort(runs.cost[own])
            curves.append(np.interp(GRID[:, None] + scatter * NODES, *quantiles).mean(axis=1))
        losses = np.array(curves)
        losses = weight[:, None] * (losses - losses[:, :1])
        # A slope by the stakes keeps each curve rising where its runs tie, and beyond them.
        low, high = np.interp([-1, 0.5], GRID, losses.sum(axis=0))
        slopes = LINEAR_SHARE * (scores.stake[instances] + 1e-6)
        self._curves = (losses / (high - low) if high > low else 0) + slopes[:, None] * GRID

    def overall(self, by_instance: np.ndarray) -> np.ndarray:
        """For each row of scores, the one score on all instances that has the same objective."""
        place = (by_instance - GRID[0]) / (GRID[1] - GRID[0])
        left = np.clip(place.astype(int), 0, len(GRID) - 2)
        below, above = (self._curves[np.arange(len(self._curves)), at] for at in (left, left + 1))
        objective = (below + (place - left) * (above - below)).sum(axis=1)
        return np.asarray(np.interp(objective, self._curves.sum(axis=0), GRID))


def instance_curves(
    score: np.ndarray,
    loss: np.ndarray,
    instance: np.ndarray,
    scatter: float,
    grid: np.ndarray = GRID,
) -> np.ndarray:
    """A row for each instance: the mean loss of runs that scatter round each score of the grid."""
    curves = np.zeros((instance.max() + 1, len(grid)))
    order = np.argsort(instance, kind="stable")
    numbers, starts = np.unique(instance[order], return_index=True)
    for number, own in zip(numbers, np.split(order, starts[1:]), strict=True):
        quantiles = np.sort(score[own]), np.sort(loss[own])
        curves[number] = np.interp(grid[:, None] + scatter * FINE_NODES, *quantiles).mean(axis=1)
    return curves


def instance_weights(history: History, instance: np.ndarray) -> np.ndarray:
    """The objective's weights. An instance that met only the finalists cannot price the others."""
    early = np.unique(instance[: len(instance) // 2 + 1])
    class_of = history.blocks.class_of
    used = np.union1d(early, instance[~np.isin(class_of[instance], class_of[early])])
    weights = np.zeros(instance.max() + 1)
    weights[used] = history.objective.weights(used, class_of)
    return weights
