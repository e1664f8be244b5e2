"""Enumerating configurations: all of a small space, or the factorial of its levels."""

from collections.abc import Callable

import numpy as np

from tuner.space.language.expressions import Columns
from tuner.space.parameters import Choice, Config, Levels, Number, Parameter
from tuner.space.unit_cube import UnitCube, column_of, select, to_configs

# Rules that cannot be applied yet may still thin out a listing that is over its limit.
_ROOM_FOR_RULES = 200_000

Rows = tuple[np.ndarray, np.ndarray]  # for each new row: the row that it extends, its value
Extend = Callable[[Parameter, Columns, np.ndarray, int], Rows | None]


def combinations(cube: UnitCube, extend: Extend, limit: int) -> list[Config] | None:
    """All allowed combinations, grown one parameter at a time; None if they exceed `limit`."""
    columns: Columns = {}
    size, order, waiting = 1, cube.order, list(cube.forbidden)
    for position, parameter in enumerate(order):
        shrinks = waiting or any(isinstance(p, Number) and p.dependent for p in order[position:])
        room = max(limit, _ROOM_FOR_RULES) if shrinks else limit
        active, usable = _activity(parameter, columns, size)
        options = extend(parameter, columns, active & usable, room)
        if options is None:
            return None
        idle = np.flatnonzero(~active)
        rows = np.concatenate([options[0], idle])
        values = np.concatenate([options[1], np.full(len(idle), np.nan)])
        in_order = np.argsort(rows, kind="stable")
        columns = select(columns, rows[in_order]) | {parameter.name: values[in_order]}
        allowed = np.ones(len(rows), dtype=bool)
        for rule in [rule for rule in waiting if rule.names <= columns.keys()]:
            waiting.remove(rule)
            allowed &= ~rule.holds_on(columns)
        columns, size = select(columns, allowed), int(allowed.sum())
    return to_configs(cube.parameters, columns) if size <= limit else None


def _activity(parameter: Parameter, columns: Columns, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows in which the parameter is active, and those in which its range is not empty."""
    active, usable = np.ones(size, dtype=bool), np.ones(size, dtype=bool)
    if parameter.when:
        active &= parameter.when.holds_on(columns)
    if isinstance(parameter, Number):
        low, high = parameter.bounds_on(columns)
        active &= np.isfinite(low + high)
        usable &= np.logical_not(parameter.is_empty(low, high))
    return active, usable


def every_value(
    parameter: Parameter, columns: Columns, active: np.ndarray, room: int
) -> Rows | None:
    """Each active row extended by each value; None if they are endless or exceed `room`."""
    low, high = (
        (0, len(parameter.choices) - 1)
        if isinstance(parameter, Choice)
        else parameter.bounds_on(columns)
    )
    counts = np.where(active, high - low + 1.0, 0)
    continuous = isinstance(parameter, Number) and not parameter.integer
    if counts.sum() > room or (continuous and np.any(active & (high > low))):
        return None
    counts = counts.astype(np.intp)
    rows = np.repeat(np.arange(len(active)), counts)
    steps = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
    return rows, np.broadcast_to(low, active.shape)[rows] + steps


def every_level(
    parameter: Parameter, columns: Columns, active: np.ndarray, room: int
) -> Rows | None:
    """The same for the first `levels` that apply; failing those, all choices or the default."""
    otherwise = parameter.choices if isinstance(parameter, Choice) else (parameter.default,)
    pieces = []
    for levels in (*parameter.levels, Levels(None, otherwise)):
        applies = active & levels.when.holds_on(columns) if levels.when else active
        active = active & ~applies
        if applies.sum() * len(levels.values) > room:
            return None
        rows = np.repeat(np.flatnonzero(applies), len(levels.values))
        values = np.tile(column_of(parameter, levels.values), applies.sum())
        if isinstance(parameter, Number):
            low, high = parameter.bounds_on(select(columns, rows))
            values = np.clip(values, low, high) if levels.values is otherwise else values
            within = (low <= values) & (values <= high)
            rows, values = rows[within], values[within]
        pieces.append((rows, values))
    return np.concatenate([p[0] for p in pieces]), np.concatenate([p[1] for p in pieces])
