"""The configurations of a study, and how they fall into nested designs and into races."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tuner.errors import InputError
from tuner.space import Choice, Config, Number, Parameter, Setting, Space, key_of
from tuner.space.parameters import Levels

AUTOMATIC_GRID = 500  # configurations, when the levels are not the user's own

# Where in its range a number without levels is tried: the middles of three, or two, equal parts.
_POSITIONS = (np.array([1, 3, 5]) / 6, np.array([1, 3]) / 4)


class Grid(NamedTuple):
    """The configurations of a study, and what was decided to get them."""

    configs: list[Config]
    made_up: dict[str, list[Setting]]  # levels of the numbers that had none
    held: list[str]  # parameters left at their defaults, to keep the grid small


def make_grid(space: Space) -> Grid:
    """The factorial of the levels. Where the space gives none, a grid of a useful size."""
    if space.has_levels and any(parameter.levels for parameter in space.parameters):
        return Grid(space.grid(), {}, [])
    unset = [parameter for parameter in space.parameters if not parameter.levels]
    for positions in _POSITIONS:
        levels = {p.name: _levels(space, p, positions) for p in unset}
        if configs := _grid(space, levels, AUTOMATIC_GRID):
            return Grid(configs, _of_numbers(space, levels), [])
    return _partial_grid(space, levels)


def is_qualitative(parameter: Parameter) -> bool:
    """Whether a parameter is a choice, other than an ordered one among numbers."""
    if isinstance(parameter, Number):
        return False
    numeric = all(type(choice) in (int, float) for choice in parameter.choices)
    return not (parameter.ordered and numeric)


def combinations(space: Space, configs: Sequence[Config]) -> list[list[int]]:
    """Positions in `configs`, grouped by the values of the qualitative parameters."""
    names = [parameter.name for parameter in space.parameters if is_qualitative(parameter)]
    return _grouped([tuple(key_of(config.get(n, ...)) for n in names) for config in configs])


def nested_designs(space: Space, configs: Sequence[Config]) -> list[list[int]]:
    """Positions in `configs`, grouped so that a group has the same parameters and levels."""

    def layout(config: Config) -> Hashable:
        return tuple((name, _levels_in(space.by_name[name], config)) for name in config)

    return _grouped(list(map(layout, configs)))


def _levels_in(parameter: Parameter, config: Config) -> frozenset[Hashable]:
    applying = (one for one in parameter.levels if not one.when or one.when.holds(config))
    return next((frozenset(map(key_of, one.values)) for one in applying), frozenset())


def _grouped(keys: Sequence[Hashable]) -> list[list[int]]:
    groups: dict[Hashable, list[int]] = {}
    for position, key in enumerate(keys):
        groups.setdefault(key, []).append(position)
    return list(groups.values())


def _partial_grid(space: Space, levels: Mapping[str, list[Setting]]) -> Grid:
    """Let the parameters without levels vary, in the file's order, as far as there is room."""
    varied: dict[str, list[Setting]] = {}
    configs = _with_levels(space, varied).grid()
    for name, values in levels.items():
        if len(configs) >= AUTOMATIC_GRID * 0.9:
            break
        # A single long list of choices is still better than nothing to compare.
        limit = max(AUTOMATIC_GRID, len(values) * (len(configs) == 1))
        larger = _grid(space, varied | {name: values}, limit)
        if len(larger) >= max(len(configs), 1):
            varied[name], configs = values, larger
        elif len(values) <= 2 and 2 * len(configs) > limit:
            break
    return Grid(configs, _of_numbers(space, varied), [n for n in levels if n not in varied])


def _grid(space: Space, levels: Mapping[str, list[Setting]], limit: int) -> list[Config]:
    """The grid with these levels added; empty if it is over the limit."""
    try:
        return _with_levels(space, levels).grid(limit)
    except InputError:
        return []


def _with_levels(space: Space, levels: Mapping[str, list[Setting]]) -> Space:
    """The space with these levels added. Whatever has none then stays at its default."""

    def changed(parameter: Parameter) -> Parameter:
        if parameter.levels or (isinstance(parameter, Number) and parameter.name not in levels):
            return parameter
        values = levels.get(parameter.name, [parameter.default])
        return replace(parameter, levels=(Levels(None, tuple(values)),))

    return Space(list(map(changed, space.parameters)), space.forbidden)


def _levels(space: Space, parameter: Parameter, positions: np.ndarray) -> list[Setting]:
    if isinstance(parameter, Choice):
        return list(parameter.choices)
    if parameter.dependent:  # the same values under all bounds, so that the factors cross
        sample = space.sample(np.random.default_rng(0), 200)
        active = (config[parameter.name] for config in sample if parameter.name in config)
        seen = [value for value in active if not parameter.is_special(value)]
        if not seen and parameter.special:
            return list(parameter.special)
        values = np.quantile(np.array(seen or [parameter.default]), positions, method="nearest")
    else:
        values = parameter.from_unit(positions * parameter.range_share, *parameter.bounds_on({}))
    numbers = set(map(int if parameter.integer else float, np.asarray(values).tolist()))
    return [*sorted(n for n in numbers if not parameter.is_special(n)), *parameter.special]


def _of_numbers(space: Space, levels: Mapping[str, list[Setting]]) -> dict[str, list[Setting]]:
    return {name: one for name, one in levels.items() if isinstance(space.by_name[name], Number)}
