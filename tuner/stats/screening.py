"""Which of many parameters have an effect, by a test of each with the others held fixed.

A search is no designed experiment: it breeds from its best configurations, so an idle parameter's
value travels with the good values of those that matter. Each test is therefore an F-test in a
regression that is generous to the other explanations: the blocks, the other parameters, and their
interactions.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse, special
from scipy.stats import rankdata

from tuner.stats.bases import curve, interactions, orthonormal, without

MOST_SELECTED, MOST_SWITCH_VALUES = 20, 12
UNITS_PER_COLUMN = 15  # of a parameter's curve
UNITS_PER_PARAMETER = 2  # with fewer, selection is stricter
FEWEST_COLUMNS, MOST_COLUMNS, MOST_TESTED_COLUMNS = 2, 8, 4
SHARED_VARIANCE = 0.1  # of a run, that the other runs of its unit share; it only sets weights
MISFIT = 3  # a scale that leaves this many times as much unexplained as another is the wrong one
NEGLIGIBLE = 1e-9


class ScaledRuns(NamedTuple):
    """Runs measured on one scale, an entry for each."""

    value: np.ndarray
    unit: np.ndarray  # its row of the points; the runs of a unit are not independent evidence
    block: np.ndarray


def screen(
    points: np.ndarray, unordered: np.ndarray, responses: Sequence[ScaledRuns]
) -> np.ndarray:
    """For each parameter, the p-value that it has no effect on any of these scales.

    `points` has a row for each unit, with NaN where a parameter is inactive. Stepwise selection,
    with a low bar, gathers the parameters that may matter. Each of them is then tested beside the
    others, and the rest get 1. The p-values do not allow for the number of parameters.
    """
    size = int(np.clip(len(points) // UNITS_PER_COLUMN, FEWEST_COLUMNS, MOST_COLUMNS))
    scales = [_Regression(points, unordered, size, response) for response in responses]
    scales = [scale for scale in scales if np.abs(scale.response).max() > NEGLIGIBLE]
    bar, selected = min(0.05, 0.5 / len(unordered)), list[int]()
    # Among few units each chance pick takes so much of the noise that the next seems significant.
    entry = bar / 10 if len(points) < UNITS_PER_PARAMETER * len(unordered) else bar
    while len(selected) < MOST_SELECTED and (best := _likeliest(scales, selected, selected, entry)):
        selected += best
    scales = _well_fitting(scales, selected)

    def tests(parameter: int, others: list[int]) -> np.ndarray:
        return _combined([scale.test(parameter, scale.fit(others, parameter)) for scale in scales])

    for parameter in list(selected):  # an early one may only have stood in for later ones
        others = [other for other in selected if other != parameter]
        selected = others if tests(parameter, others)[0] > 0.05 else selected
    p_values = np.ones(len(unordered))
    for parameter in selected:
        others = [other for other in selected if other != parameter]
        # If another parameter could take its place, it must hold up beside that one too.
        others += _likeliest(scales, others, selected, bar / 100)
        p_values[parameter] = tests(parameter, others)[1]
    return p_values


def _likeliest(
    scales: list["_Regression"], fitted: list[int], barred: list[int], bar: float
) -> list[int]:
    """The parameter that adds most to those `fitted`, if one has a p-value under the bar."""
    tried = [entry for scale in scales for entry in scale.promising(fitted, barred)]
    return [parameter for p_value, parameter in sorted(tried)[:1] if p_value < bar]


class _Fit(NamedTuple):
    """A regression on some parameters."""

    basis: np.ndarray  # orthonormal
    residuals: np.ndarray  # as normal scores, so that no outlier can carry a test
    partners: np.ndarray  # a column for each of the first parameters, to test interactions with


class _Regression:
    """Weighted least squares on the units' means of one response, within blocks."""

    def __init__(
        self, points: np.ndarray, unordered: np.ndarray, size: int, response: ScaledRuns
    ) -> None:
        rows, unit, runs = np.unique(response.unit, return_inverse=True, return_counts=True)
        _, first, block = np.unique(response.block, return_index=True, return_inverse=True)
        weight = 1 / (1 + SHARED_VARIANCE * (runs - 1))
        share = weight[unit] / np.bincount(block, weight[unit])[block]
        self._on_blocks = sparse.csr_array((1 / runs[unit], (unit, block)))
        self._in_blocks = sparse.csr_array((share, (block, unit)))
        self._root = np.sqrt(weight * runs)[:, None]
        self._block_leverage = np.bincount(unit, share) / runs
        value = response.value - response.value[first][block]
        value = value / (np.abs(value).max() or 1)
        value -= np.bincount(block, share * value)[block]
        self.response, self.runs = self._root[:, 0] * np.bincount(unit, value) / runs, len(value)

        self._points, self._unordered, self._size = points[rows], unordered, size
        shapes = [
            orthonormal(self._within(self._curve(parameter, min(size, MOST_TESTED_COLUMNS))))
            for parameter in range(len(unordered))
        ]
        self._shapes = np.hstack(shapes)
        self._owner = np.repeat(np.arange(len(shapes)), [shape.shape[1] for shape in shapes])

    def fit(self, parameters: list[int], tested: int | None = None) -> _Fit:
        """The fit of some parameters, to try `tested` beside.

        That a parameter is active at all is the doing of its switch, which may be `tested`.
        """
        curves = [
            np.hstack(
                [self._curve(n, self._size), self._active([n] * (not self._switches(tested, n)))]
            )
            for n in parameters
        ]
        columns = self._within(
            np.hstack([*curves, self._active([] if tested is None else [tested])])
        )
        if curves and self._size > FEWEST_COLUMNS:
            slopes = np.linalg.lstsq(columns, self.response, rcond=NEGLIGIBLE)[0]
            own = np.split(slopes, np.cumsum([one.shape[1] for one in curves]))
            effects = np.column_stack([c @ s for c, s in zip(curves, own, strict=False)])
            columns = np.hstack([columns, self._within(interactions(effects, self._size // 2))])
        basis = orthonormal(columns)
        residuals = without(basis, self.response)
        residuals *= np.abs(residuals).max() > NEGLIGIBLE
        scores = special.ndtri((rankdata(residuals.round(12)) - 0.5) / len(residuals))
        partners = np.hstack([self._active([]), *(one[:, :1] for one in curves[:2])])
        return _Fit(basis, without(basis, scores), partners)

    def unexplained(self, parameters: list[int]) -> float:
        """The part of the units' ranks that the fit of these parameters misses."""
        fitted = self.response - without(self.fit(parameters).basis, self.response)
        ranks, guesses = (rankdata(values.round(9)) for values in (self.response, fitted))
        return float(np.mean((ranks - guesses) ** 2) / len(ranks) ** 2)

    def promising(self, fitted: list[int], barred: list[int]) -> list[tuple[float, int]]:
        """The p-values and the numbers of the few parameters that seem to add most."""
        fit = self.fit(fitted)
        lengths = np.maximum(1 - ((fit.basis.T @ self._shapes) ** 2).sum(axis=0), NEGLIGIBLE)
        squares = (fit.residuals @ self._shapes) ** 2 / lengths / (fit.residuals.var() or 1)
        size = len(self._unordered)
        sums, degrees = (np.bincount(self._owner, w, size) for w in (squares, lengths > NEGLIGIBLE))
        promise = (sums - degrees) / np.sqrt(degrees + 0.1)
        order = [int(n) for n in np.argsort(-promise, kind="stable") if n not in barred]
        return [(self.test(parameter, fit)[0], parameter) for parameter in order[:6]]

    def test(self, parameter: int, fit: _Fit) -> np.ndarray:
        """`f_test` for a line, a parabola, a freer curve, and a slope that depends on others."""
        whole = orthonormal(without(fit.basis, self._shapes[:, self._owner == parameter]))
        shapes = [whole]
        if not self._unordered[parameter]:
            shapes += [whole[:, :size] for size in (1, 2) if size < whole.shape[1]]
            if fit.partners.size and whole.size:
                line = self._curve(parameter, 1)
                slopes = self._within(np.hstack([line, line * fit.partners]))
                shapes.append(orthonormal(without(fit.basis, slopes)))
        leverage = self._block_leverage + (fit.basis**2).sum(axis=1)
        return _combined([f_test(shape, fit.residuals, leverage) for shape in shapes])

    def _curve(self, parameter: int, size: int) -> np.ndarray:
        return curve(self._points[:, parameter], self._unordered[parameter], size)

    def _active(self, parameters: list[int]) -> np.ndarray:
        return np.asarray(1.0 - np.isnan(self._points[:, parameters]))

    def _switches(self, switch: int | None, parameter: int) -> bool:
        """Whether one parameter's few values alone decide if another is active."""
        inactive = np.isnan(self._points[:, parameter])
        if switch is None or not inactive.any():
            return False
        values = np.nan_to_num(self._points[:, switch], nan=-1)
        off, on = np.unique(values[inactive]), np.unique(values[~inactive])
        return len(off) + len(on) <= MOST_SWITCH_VALUES and not np.isin(off, on).any()

    def _within(self, columns: np.ndarray) -> np.ndarray:
        return np.asarray(self._root * (columns - self._on_blocks @ (self._in_blocks @ columns)))


def f_test(shape: np.ndarray, residuals: np.ndarray, leverage: np.ndarray) -> np.ndarray:
    """Two p-values for some orthonormal columns, given the leverage of those fitted before them.

    The first is the F-test's. The second is larger if the units that carry the effect scatter more
    than the others: it takes their own variance (HC2 of MacKinnon and White 1985).
    """
    effect = shape @ (residuals @ shape)
    explained, rest = effect @ effect, residuals - effect
    free = 1 - leverage - (shape**2).sum(axis=1)
    if free.sum() < 2 or explained < NEGLIGIBLE:
        return np.ones(2)
    common = max(rest @ rest / free.sum(), NEGLIGIBLE)
    own = effect**2 @ (rest**2 / np.maximum(free, 0.01)) / explained
    statistics = explained / shape.shape[1] / np.array([common, max(common, own)])
    return np.asarray(special.fdtrc(shape.shape[1], free.sum(), statistics))


def _well_fitting(scales: list[_Regression], selected: list[int]) -> list[_Regression]:
    """What a wrong scale leaves over is not noise, and an idle parameter could seem to explain it.

    A scale gives way only to one that has as many runs.
    """
    missed = {scale: scale.unexplained(selected) for scale in scales}
    return [
        scale
        for scale in scales
        if missed[scale] <= MISFIT * min(missed[s] for s in scales if s.runs >= scale.runs)
    ]


def _combined(p_values: Sequence[np.ndarray]) -> np.ndarray:
    """One p-value from several tests of a hypothesis that depend on each other.

    It is their harmonic mean, which is nearly exact where it is small (Wilson 2019).
    """
    return np.asarray(1 / np.mean(1 / np.maximum(p_values, 1e-300), axis=0))
