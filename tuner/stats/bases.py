"""Columns for a regression on parameters whose effects have no known shape."""

from itertools import combinations

import numpy as np


def curve(values: np.ndarray, unordered: bool, size: int) -> np.ndarray:
    """Centred columns for a function of one parameter, the simplest first; 0 where it is NaN.

    A number gets at most `size`: powers, then kinks at quantiles, which are dense where a search
    has looked closely. An unordered choice gets an indicator for each value but one.
    """
    active = ~np.isnan(values)
    own = values[active]
    levels = np.unique(own)
    if len(levels) < 2:
        return np.empty((len(values), 0))
    if unordered:
        columns = (own[:, None] == levels[1:]).astype(float)
    else:
        own = (own - own.mean()) / np.ptp(own)
        size = min(size, len(levels) - 1)
        powers = min(size, 2 if size < 6 else 3)
        knots = np.sort(own)[len(own) * np.arange(1, size - powers + 1) // (size - powers + 1)]
        columns = np.hstack([own[:, None] ** np.arange(1, powers + 1), abs(own[:, None] - knots)])
    whole = np.zeros((len(values), columns.shape[1]))
    whole[active] = columns - columns.mean(axis=0)
    return whole


def interactions(effects: np.ndarray, size: int) -> np.ndarray:
    """Columns for a curve in the sum of some effects, and for products of the `size` largest."""
    effects = effects - effects.mean(axis=0)
    largest = effects.T[np.argsort(-effects.std(axis=0), kind="stable")[:size]]
    products = [first * second for first, second in combinations(largest, 2)]
    return np.column_stack([curve(effects.sum(axis=1).round(12), False, size + 1), *products])


def orthonormal(columns: np.ndarray) -> np.ndarray:
    """An orthonormal basis by Gram and Schmidt's method, which keeps the columns' order."""
    basis, found = np.empty(columns.shape, order="F"), 0
    for column in columns.T:
        rest = without(basis[:, :found], without(basis[:, :found], column))
        if (length := (rest @ rest) ** 0.5) > 1e-7:
            basis[:, found] = rest / length
            found += 1
    return basis[:, :found]


def without(basis: np.ndarray, values: np.ndarray) -> np.ndarray:
    """What is left of the values after a regression on an orthonormal basis."""
    return np.asarray(values - basis @ (basis.T @ values))
