"""Least squares for factorial models on a table with a row per block and a column per treatment.

Each column of the model matrix is a contrast of the treatments times a contrast of the blocks, so
the normal equations come from two small matrices, however many runs the table holds.
"""

from collections.abc import Collection, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack, solve_triangular
from scipy.sparse.csgraph import connected_components

_NEGLIGIBLE = 1e-9

Factors = Mapping[str, np.ndarray]  # name → the level of each treatment or block, counted from 0


class Term(NamedTuple):
    """A main effect or an interaction."""

    treatments: tuple[str, ...]
    classes: tuple[str, ...] = ()  # factors of the blocks

    def contains(self, other: "Term") -> bool:
        return {*other.treatments} <= {*self.treatments} and {*other.classes} <= {*self.classes}


class Fit(NamedTuple):
    """What some terms explain."""

    explained: float  # sum of squares
    degrees: int  # of freedom


class LinearModel:
    """Fits any subset of `terms` that holds the main effects of its interactions, after blocks."""

    def __init__(
        self, table: np.ndarray, treatments: Factors, classes: Factors, terms: Sequence[Term]
    ) -> None:
        self.within = table - table.mean(axis=1, keepdims=True)
        self.total = float((self.within**2).sum())
        self.degrees = table.size - len(table)
        self.terms = list(terms)
        self._across, self._down, self._owner = _columns(table.shape, treatments, classes, terms)
        self._gram = (self._across.T @ self._across) * (self._down.T @ self._down)
        self._moments = ((self.within.T @ self._down) * self._across).sum(axis=0)
        self._group = self._orthogonal_groups()
        self._fits: dict[tuple[int, ...], Fit] = {}

    def fit(self, terms: Collection[Term]) -> Fit:
        groups: dict[int, list[int]] = {}
        chosen = set(terms)
        for number, term in enumerate(self.terms):
            if term in chosen:
                groups.setdefault(self._group[number], []).append(number)
        fits = [self._fit_group(tuple(members)) for members in groups.values()]
        return Fit(sum(fit.explained for fit in fits), sum(fit.degrees for fit in fits))

    def residuals(self) -> np.ndarray:
        """What blocks and all the terms leave of the table."""
        columns, upper, effects = self._decompose(range(len(self.terms)))
        weights = solve_triangular(upper, effects) if len(columns) else effects
        return self.within - (self._down[:, columns] * weights) @ self._across[:, columns].T

    def _fit_group(self, members: tuple[int, ...]) -> Fit:
        if members not in self._fits:
            columns, _, effects = self._decompose(members)
            self._fits[members] = Fit(float(effects @ effects), len(columns))
        return self._fits[members]

    def _decompose(self, members: Sequence[int]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Independent columns of these terms, their Cholesky factor, and the orthogonal effects."""
        columns = np.flatnonzero(np.isin(self._owner, members))
        if len(columns) == 0:
            return columns, np.empty((0, 0)), np.empty(0)
        factor, order, rank, _ = lapack.dpstrf(self._gram[np.ix_(columns, columns)], _NEGLIGIBLE)
        columns, upper = columns[order[:rank] - 1], factor[:rank, :rank]
        return columns, upper, solve_triangular(upper, self._moments[columns], trans="T")

    def _orthogonal_groups(self) -> list[int]:
        """Groups of terms that can be fitted apart. In a balanced design each term is one."""
        linked = np.zeros((len(self.terms), len(self.terms)), dtype=bool)
        first, second = np.nonzero(np.abs(self._gram) > _NEGLIGIBLE)
        linked[self._owner[first], self._owner[second]] = True
        return list(connected_components(linked, directed=False)[1])


def column_count(treatments: Factors, classes: Factors, term: Term) -> int:
    """The columns that a term takes in the model matrix."""
    levels = [treatments[name] for name in term.treatments] + [classes[n] for n in term.classes]
    return int(np.prod([len(np.unique(one)) - 1 for one in levels]))


def _columns(
    shape: tuple[int, ...], treatments: Factors, classes: Factors, terms: Sequence[Term]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two unit-length halves of each column of the model matrix, and the term that owns it."""
    across, down, owner = [np.empty((shape[1], 0))], [np.empty((shape[0], 0))], [np.empty(0, int)]
    for number, term in enumerate(terms):
        first = _contrasts([treatments[name] for name in term.treatments], shape[1])
        first = _unit_length(first - first.mean(axis=0))
        second = _unit_length(_contrasts([classes[name] for name in term.classes], shape[0]))
        across.append(np.repeat(first, second.shape[1], axis=1))
        down.append(np.tile(second, first.shape[1]))
        owner.append(np.full(first.shape[1] * second.shape[1], number))
    return np.hstack(across), np.hstack(down), np.concatenate(owner)


def _contrasts(factors: Sequence[np.ndarray], size: int) -> np.ndarray:
    """All products of the factors' centred indicators, the first level of each left out."""

    def cross(columns: np.ndarray, levels: np.ndarray) -> np.ndarray:
        indicators = levels[:, None] == np.unique(levels)[1:]
        centred = indicators - indicators.mean(axis=0)
        return (columns[:, :, None] * centred[:, None, :]).reshape(size, -1)

    return reduce(cross, factors, np.ones((size, 1)))


def _unit_length(columns: np.ndarray) -> np.ndarray:
    length = np.linalg.norm(columns, axis=0)
    return columns[:, length > _NEGLIGIBLE] / length[length > _NEGLIGIBLE]
