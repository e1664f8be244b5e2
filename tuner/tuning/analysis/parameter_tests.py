"""Which parameters the runs show to matter."""

import math

import numpy as np
import pandas as pd

from tuner.space import Number, Space
from tuner.stats.screening import ScaledRuns, screen
from tuner.strategies.guided.embedding import Embedding
from tuner.strategies.guided.normal_scores import score_runs
from tuner.strategies.history import History

MOST_CONFIGS = 2000  # an even sample of more
SMALL_GRID = 40  # configurations


def parameter_p_values(history: History, accidents: np.ndarray) -> dict[str, float]:
    """For each parameter the p-value that it has no effect, without the runs in `accidents`.

    Three scales are tried. The model's normal scores withstand outliers and know of failures. But
    they blur a small effect beside a large one, which shows in the losses or their logarithms.
    """
    space, runs = history.space, history.results()
    row, candidates = pd.factorize(runs.candidate)
    stride = math.ceil(len(candidates) / MOST_CONFIGS)
    used, unit = ~accidents & (row % stride == 0), row // stride
    points = space.encode([history.configs[candidate] for candidate in candidates[::stride]])
    if _is_small_grid(space, points):
        points, unit = points[unit], np.arange(len(unit))
    finished = used & ~runs.failed & np.isnan(runs.cap)
    scales = [(score_runs(history).score[used], used), (runs.cost[finished], finished)]
    signs = np.sign(runs.cost[finished])
    if abs(signs.sum()) == len(signs):
        scales.append((signs * np.log(np.abs(runs.cost[finished])), finished))
    responses = [ScaledRuns(v, unit[rows], runs.block[rows]) for v, rows in scales if rows.any()]
    columns, unordered, owner = _columns(space, points)
    p_values = pd.Series(screen(columns, unordered, responses)).groupby(owner)
    return dict(zip(space.names, (p_values.min() * p_values.size()).clip(upper=1), strict=True))


def _columns(space: Space, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The columns to test, which of them are unordered, and the parameter that each belongs to.

    A number with special values has two: its place in the range, and the choice between those.
    """
    embedding = Embedding(space)
    kinds = {
        n: parameter.category_at(points[:, n])
        for n, parameter in enumerate(space.parameters)
        if isinstance(parameter, Number) and parameter.special
    }
    return (
        np.column_stack([embedding.within_ranges(points), *kinds.values()]),
        np.array([*embedding.unordered, *[True] * len(kinds)]),
        np.array([*range(len(space.names)), *kinds]),
    )


def _is_small_grid(space: Space, points: np.ndarray) -> bool:
    """Whether these few configurations are all combinations of their values.

    Then no parameter can pass for another, and each run is evidence of its own. Elsewhere it takes
    many configurations to tell them apart, however often each has run.
    """
    if len(points) > SMALL_GRID:
        return False
    combinations = math.prod(len(np.unique(values)) for values in points.T)
    return combinations == len(points) or space.enumerate(len(points)) is not None
