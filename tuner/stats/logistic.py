"""A small logistic regression that takes only the columns for which there is clear evidence."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

MOST_TERMS = 4
RIDGE = 0.3  # on standardised columns; keeps a perfect separation finite


class Logistic(NamedTuple):
    intercept: float
    slopes: np.ndarray  # one for each column, zero for most

    def chance(self, columns: np.ndarray) -> np.ndarray:
        return np.asarray(expit(self.intercept + columns @ self.slopes))


def forward_logistic(
    columns: np.ndarray, happened: np.ndarray, margin: float = 2
) -> Logistic | None:
    """Add columns one by one while Rao's score test favours one. None if it favours none.

    A column's statistic must beat the best of so many useless ones by `margin`.
    """
    centre, spread = columns.mean(axis=0), columns.std(axis=0) + 1e-9
    standard = (columns - centre) / spread
    threshold = margin + 2 * np.log(columns.shape[1])
    design, chosen = np.ones((len(happened), 1)), list[int]()
    weights = _fit(design, happened)
    while len(chosen) < MOST_TERMS:
        scores = _scores(standard, design, happened, expit(design @ weights))
        scores[chosen] = 0
        if scores.max() < threshold:
            break
        chosen.append(int(scores.argmax()))
        design = np.column_stack([design, standard[:, chosen[-1]]])
        weights = _fit(design, happened)
    if not chosen:
        return None
    slopes = np.zeros(columns.shape[1])
    slopes[chosen] = weights[1:] / spread[chosen]
    return Logistic(float(weights[0] - slopes @ centre), slopes)


def _scores(
    columns: np.ndarray, design: np.ndarray, happened: np.ndarray, chance: np.ndarray
) -> np.ndarray:
    variance = chance * (1 - chance)
    shared = (design.T * variance) @ columns
    information = (design.T * variance) @ design + 1e-6 * np.eye(design.shape[1])
    unexplained = variance @ columns**2 - (shared * np.linalg.solve(information, shared)).sum(0)
    return np.asarray((columns.T @ (happened - chance)) ** 2 / (unexplained + 1))


def _fit(design: np.ndarray, happened: np.ndarray) -> np.ndarray:
    """Newton's method with bounded steps. The first column is the intercept."""
    weights = np.zeros(design.shape[1])
    weights[0] = np.log(happened.mean() / (1 - happened.mean()))
    ridge = np.r_[1e-6, np.full(len(weights) - 1, RIDGE)]
    for _ in range(8):
        chance = expit(design @ weights)
        information = (design.T * (chance * (1 - chance))) @ design + np.diag(ridge)
        step = np.linalg.solve(information, design.T @ (happened - chance) - ridge * weights)
        weights += step / max(1, np.abs(step).max())
    return weights
