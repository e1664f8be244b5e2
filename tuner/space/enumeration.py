"""Enumerating configurations: all of a small space, or the factorial of its levels."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from tuner.space.language.expressions import Columns, Expression
from tuner.space.language.values import SPECIAL_CODE
from tuner.space.parameters import Choice, Config, Levels, Number, Parameter
from tuner.space.unit_cube import UnitCube, inputs_of, select, to_configs

# Rules that cannot be applied yet may still thin out a listing that is over its limit.
_ROOM_FOR_RULES = 200_000

Rows = tuple[np.ndarray, np.ndarray]  # for each new row: the row that it extends, its value
Extend = Callable[[Parameter, Columns, np.ndarray, int], Rows | None]


def combinations(cube: UnitCube, extend: Extend, limit: int) -> list[Config] | None:
    """All allowed combinations, grown one parameter at a time; None if they exceed `limit`.

    Only the columns that are still needed are carried along. The others are read off at the end,
    by following each row back to those that it extends.
    """
    if _is_surely_over(cube, extend, limit):
        return None
    rules_at, last_use = _schedule(cube)
    last_cut = max([*rules_at, *(cube.rank[p.name] for p in cube.dependent)], default=-1)
    columns: Columns = {}
    size, trail = 1, []
    for position, parameter in enumerate(cube.order):
        room = max(limit, _ROOM_FOR_RULES) if position <= last_cut else limit
        if (extended := _extended(parameter, extend, columns, size, room)) is None:
            return None
        rows, values = extended
        columns = select(columns, rows) | {parameter.name: values}
        allowed = np.ones(len(rows), dtype=bool)
        for rule in rules_at.get(position, ()):
            allowed &= ~rule.holds_on(columns)
        columns = {name: one[allowed] for name, one in columns.items() if last_use[name] > position}
        trail.append((rows[allowed].astype(np.int32), values[allowed]))
        if (size := int(allowed.sum())) > limit and position >= last_cut:
            return None
    rows = np.arange(size)
    for parameter in reversed(cube.order):
        parents, values = trail.pop()
        columns[parameter.name], rows = values[rows], parents[rows]
    return to_configs(cube.parameters, columns)


def _is_surely_over(cube: UnitCube, extend: Extend, limit: int) -> bool:
    """Whether the parameters that nothing restricts make too many combinations by themselves."""
    restricted = cube.restricted()
    size = 1
    for parameter in cube.order:
        if parameter.name not in restricted and not parameter.when and not inputs_of(parameter):
            options = extend(parameter, {}, np.ones(1, dtype=bool), limit)
            if options is None or (size := size * len(options[0])) > limit:
                return True
    return False


def _schedule(cube: UnitCube) -> tuple[dict[int, list[Expression]], dict[str, int]]:
    """The rules that can be applied at each position, and where each column is last needed."""
    rules_at, last_use = defaultdict(list), dict(cube.rank)
    for position, parameter in enumerate(cube.order):
        last_use.update(dict.fromkeys(inputs_of(parameter), position))
    for rule in cube.forbidden:
        position = max((cube.rank[name] for name in rule.names), default=0)
        rules_at[position].append(rule)
        last_use.update({name: max(last_use[name], position) for name in rule.names})
    return rules_at, last_use


def _extended(
    parameter: Parameter, extend: Extend, columns: Columns, size: int, room: int
) -> Rows | None:
    """The rows with each value of the parameter, or with NaN where it is inactive."""
    active, usable = np.ones(size, dtype=bool), np.ones(size, dtype=bool)
    if parameter.when:
        active &= parameter.when.holds_on(columns)
    if isinstance(parameter, Number):
        low, high = parameter.bounds_on(columns)
        active &= np.isfinite(low + high)
        usable &= np.logical_not(parameter.is_empty(low, high))
    if (options := extend(parameter, columns, active & usable, room)) is None:
        return None
    idle = np.flatnonzero(~active)
    rows = np.concatenate([options[0], idle])
    values = np.concatenate([options[1], np.full(len(idle), np.nan)])
    in_order = np.argsort(rows, kind="stable")
    return rows[in_order], values[in_order]


def every_value(
    parameter: Parameter, columns: Columns, active: np.ndarray, room: int
) -> Rows | None:
    """Each active row extended by each value; None if they are endless or exceed `room`."""
    if isinstance(parameter, Choice):
        return _counted(active * len(parameter.choices), room)
    low, high = (np.broadcast_to(end, active.shape) for end in parameter.bounds_on(columns))
    if not parameter.spacing and np.any(active & (high > low)):
        return None
    in_range = np.rint((high - low) / (parameter.spacing or 1)) + 1
    if (counted := _counted(np.where(active, in_range + len(parameter.special), 0), room)) is None:
        return None
    rows, steps = counted
    numbers = parameter.stepped(low[rows], steps) if parameter.spacing else low[rows]
    category = np.maximum(steps - in_range[rows] + 1, 0)
    twice = np.isin(numbers, [s for s in parameter.special if isinstance(s, int | float)])
    kept = (category > 0) | ~twice
    return rows[kept], np.where(category > 0, category * SPECIAL_CODE, numbers)[kept]


def _counted(counts: np.ndarray, room: int) -> Rows | None:
    """Each row as often as its count, with the numbers from 0 on."""
    if counts.sum() > room:
        return None
    counts = counts.astype(np.intp)
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows), dtype=float) - (np.cumsum(counts) - counts)[rows]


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
        codes = np.tile(np.array(list(map(parameter.code, levels.values)), float), applies.sum())
        if isinstance(parameter, Number) and parameter.dependent:
            low, high = parameter.bounds_on(select(columns, rows))
            nearest = np.clip(parameter.on_step(np.clip(codes, low, high), low), low, high)
            nearest = np.where(codes >= SPECIAL_CODE, codes, nearest)
            kept = (nearest == codes) | (levels.values is otherwise)
            rows, codes = rows[kept], nearest[kept]
        pieces.append((rows, codes))
    return np.concatenate([p[0] for p in pieces]), np.concatenate([p[1] for p in pieces])
