"""Drawing allowed points, also where the rules allow very few."""

from collections.abc import Iterator

import numpy as np

from tuner.space.language.expressions import Columns
from tuner.space.unit_cube import UnitCube, select

_PLAIN_BATCHES = 5
_REPAIRED_BATCHES = 6
_REPAIR_STEPS = 40
_MAX_CELLS = 2_000_000


def latin_hypercube(rng: np.random.Generator, n: int, dimensions: int) -> np.ndarray:
    """`n` points, of which each of the `n` slices of every axis holds one."""
    slices = rng.random((n, dimensions)).argsort(axis=0)
    return (slices + rng.random((n, dimensions))) / n


def allowed_batches(cube: UnitCube, rng: np.random.Generator, n: int) -> Iterator[Columns]:
    """A few batches of allowed configurations, each found with more effort than the last."""
    dimensions = len(cube.names)
    for attempt in range(_PLAIN_BATCHES):
        size = max(n, min((n + 2) * 3**attempt, _MAX_CELLS // dimensions)) if attempt else n
        yield _allowed_at(cube, latin_hypercube(rng, size, dimensions))
    for _ in range(_REPAIRED_BATCHES):
        yield _resampled(cube, rng, rng.random((max(2 * n, 1000), dimensions)))


def random_walk(cube: UnitCube, rng: np.random.Generator, unit: np.ndarray) -> Columns:
    """The ends of walks from allowed points, which take only the steps that are allowed."""
    for _ in range(_REPAIR_STEPS):
        change = rng.random(unit.shape) < 1 / (1 + unit.shape[1])
        moved = np.where(change, rng.random(unit.shape), unit)
        unit = np.where(cube.allowed(cube.columns_at(moved))[:, None], moved, unit)
    return _allowed_at(cube, unit)


def _resampled(cube: UnitCube, rng: np.random.Generator, unit: np.ndarray) -> Columns:
    """The points that become allowed when the parameters of broken rules are drawn again.

    This is Moser and Tardos's resampling. Unlike rejection, it does not need every rule to be met
    by the same lucky draw. Some draws go to the ends of a range, where tight rules leave room.
    """
    axis = {name: position for position, name in enumerate(cube.names)}
    involved: dict[frozenset[str], list[int]] = {}
    for _ in range(_REPAIR_STEPS):
        again = np.zeros(unit.shape, dtype=bool)
        for names, rows in cube.violations(cube.columns_at(unit)):
            if len(broken := np.flatnonzero(np.broadcast_to(rows, len(unit)))):
                if names not in involved:
                    involved[names] = [axis[name] for name in cube.ancestors(names)]
                again[broken[:, None], involved[names]] = True
        if not again.any():
            break
        unit = np.where(again, rng.uniform(-0.1, 1.1, unit.shape), unit)
    return _allowed_at(cube, unit)


def _allowed_at(cube: UnitCube, unit: np.ndarray) -> Columns:
    columns = cube.columns_at(unit)
    allowed = cube.allowed(columns)
    return columns if allowed.all() else select(columns, allowed)
