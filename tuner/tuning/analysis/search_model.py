"""The search's own model, fitted again to the stored runs, with its estimates as losses."""

import weakref
from collections.abc import Collection

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from tuner.engine.record import Record
from tuner.formats import Memory, StageName
from tuner.stats.groups import group_means
from tuner.strategies.guided.loss_curves import instance_curves, instance_weights
from tuner.strategies.guided.model import Model
from tuner.tuning.analysis.stored_history import overall_runs, rebuild_history

GRID = np.linspace(-4, 4, 161)  # scores
BAND_ENDS = (1 / 3, 2 / 3)  # quantiles of the runs' expected scores
STRETCHES = (1, 1.1, 1.2, 1.35, 1.5, 1.75)

_fitted: "dict[int, SearchModel]" = {}


def search_model(record: Record) -> "SearchModel | None":
    """The model of a record's search, fitted once; None unless two configurations have run."""
    if id(record) not in _fitted:
        runs = overall_runs(record)
        if runs.config_id.nunique() < 2:
            return None
        _fitted[id(record)] = SearchModel(record, runs)
        weakref.finalize(record, _fitted.pop, id(record))
    return _fitted[id(record)]


class SearchModel:
    """The `Model` of `auto` on some rows of `scored_runs`, whichever tuner made them.

    The model speaks in normal scores. Each instance's own runs turn a score back into a loss, and
    the objective averages those. A configuration that has run is then moved towards its own
    results, as far as these are more than noise. Crashes by chance are left out of both steps.

    With a `focus`, the model sees only those parameters. Otherwise it gives a part of each real
    effect to the idle values that happened to travel with it.

    Attributes:
        history, model: The runs as the search saw them, and what it would make of them.
        configs: By config id, in the order of their first runs: `runs`, the `estimated` loss, and
            the `measured` one, which is adjusted for the instances run.
        points: Their places in the unit cube.
    """

    def __init__(
        self, record: Record, runs: pd.DataFrame, focus: Collection[str] | None = None
    ) -> None:
        self.space, self.history = record.scenario.space, rebuild_history(record, runs)
        self._seen = np.array([focus is None or name in focus for name in self.space.names])
        state = record.stages[StageName.SEARCH].state if StageName.SEARCH in record.stages else {}
        if focus is None and Memory.HYPERPARAMETERS in state:  # a better start than the prior
            self.history.state[Memory.HYPERPARAMETERS] = state[Memory.HYPERPARAMETERS]
        row, config_ids = pd.factorize(runs.config_id)
        self.points = self.space.encode([record.configs[number] for number in config_ids])
        encoded = np.zeros((config_ids.max() + 1, len(self.space.names)))
        encoded[config_ids] = self._as_seen(self.points)
        with threadpool_limits(1, "blas"):  # sums must not depend on the number of cores
            self.model = Model(self.history, encoded, np.random.default_rng(0))

        kept = ~self.model.accidents
        instance, loss = self.history.results().instance[kept], runs.loss.to_numpy()[kept]
        curves = instance_curves(
            self.model.scores.score[kept], loss, instance, self.model.scatter, GRID
        )
        scores = self._scores(self.points)
        place = np.rint(np.interp(scores, GRID, np.arange(len(GRID)))).astype(int)[row[kept]]
        if focus is not None:
            curves = _stretched(curves, instance, place, loss)
        self._curve = instance_weights(self.history, instance) @ curves
        residuals, smooth = loss - curves[instance, place], np.interp(scores, GRID, self._curve)
        alike, keys = pd.factorize(pd.Series(self._keys(self.points)))
        # Bad configurations scatter far more than good ones, whose luck would pass for merit.
        band = np.searchsorted(np.quantile(place, BAND_ENDS), place)
        shifts = np.sum(
            [
                _own_shifts(residuals[band == one], alike[row[kept]][band == one], len(keys))
                for one in np.unique(band)
            ],
            axis=0,
        )
        self._shifts = dict(zip(keys, shifts, strict=True))
        measured = smooth + group_means(residuals, row[kept], len(config_ids))
        losses = pd.DataFrame(
            {"estimated": smooth + shifts[alike], "measured": measured}, config_ids
        )
        self.configs = losses.clip(self._curve.min(), self._curve.max()).assign(
            runs=np.bincount(row)
        )

    def losses(self, points: np.ndarray) -> np.ndarray:
        """The estimated objective at points of the unit cube."""
        shifts = [self._shifts.get(key, 0.0) for key in self._keys(points)]
        return np.clip(self.smooth_losses(points) + shifts, self._curve.min(), self._curve.max())

    def smooth_losses(self, points: np.ndarray) -> np.ndarray:
        """The same, without regard to what these very configurations have measured."""
        return np.asarray(np.interp(self._scores(points), GRID, self._curve))

    def _scores(self, points: np.ndarray) -> np.ndarray:
        parts = np.array_split(points, len(points) // 1000 + 1)  # the kernel's matrix is large
        return np.concatenate([self.model.mean(self._as_seen(part)) for part in parts])

    def _as_seen(self, points: np.ndarray) -> np.ndarray:
        return np.where(self._seen, points, np.nan)

    def _keys(self, points: np.ndarray) -> list[bytes]:
        return [point.tobytes() for point in np.nan_to_num(points[:, self._seen], nan=-1).round(9)]


def _stretched(
    curves: np.ndarray, instance: np.ndarray, place: np.ndarray, loss: np.ndarray
) -> np.ndarray:
    """The curves, made as steep as fits the runs best: the model draws scores to the middle."""
    steps, middle = np.arange(len(GRID)), np.median(place)
    options = [
        curves[:, np.clip(np.rint(middle + factor * (steps - middle)), 0, steps[-1]).astype(int)]
        for factor in STRETCHES
    ]
    return min(options, key=lambda option: np.hypot.reduce(loss - option[instance, place]))


def _own_shifts(residuals: np.ndarray, group: np.ndarray, size: int) -> np.ndarray:
    """Each group's mean residual, shrunk by the part of it that is likely to be noise."""
    scale = np.abs(residuals).max() or 1.0
    means, runs = group_means(residuals / scale, group, size), np.bincount(group, minlength=size)
    groups = np.count_nonzero(runs)
    noise = ((residuals / scale - means[group]) ** 2).sum() / max(len(group) - groups, 1)
    real = max((runs @ means**2 - noise * groups) / len(group), 0)
    return np.asarray(scale * means * runs * real / (runs * real + noise + 1e-300))
