"""The factors of a study, and the words for its configurations."""

import json
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from tuner.space import Config, Instance, Setting, Space, key_of
from tuner.stats.linear import Term

INACTIVE = "(inactive)"


class Factor(NamedTuple):
    """An experimental factor: its levels' names, and which level each unit has."""

    levels: list[str]
    codes: np.ndarray  # position in `levels`, for each configuration or block


def level_name(value: Setting) -> str:
    return json.dumps(value) if isinstance(value, bool | list | None) else str(value)


def settings(config: Config, names: Iterable[str]) -> str:
    return ", ".join(f"{name}={level_name(config[name])}" for name in names if name in config)


def varying(space: Space, configs: Sequence[Config]) -> list[str]:
    return [name for name in space.names if len(set(map(key_of, _values(name, configs)))) > 1]


def _values(name: str, configs: Sequence[Config]) -> list[Setting]:
    return [config.get(name, INACTIVE) for config in configs]


def parameter_factors(
    space: Space, configs: Sequence[Config], names: Iterable[str]
) -> dict[str, Factor]:
    """A factor for each of `names` that varies. Being inactive counts as a level."""
    factors = {}
    for name in names:
        values = _values(name, configs)
        active = {key_of(value): value for value in values if value != INACTIVE}
        levels = sorted(active.values(), key=space.by_name[name].code)
        factors[name] = _factor(values, [*levels, *[INACTIVE] * (INACTIVE in values)])
    return {name: factor for name, factor in factors.items() if len(factor.levels) > 1}


def class_factors(instances: Sequence[Instance]) -> dict[str, Factor]:
    """The factors of the blocks' instances if these explain the classes, else the class itself."""
    names = list(instances[0].factors)
    crossed = {(one.class_name, *map(one.factors.get, names)) for one in instances}
    alike = all(list(one.factors) == names for one in instances)
    columns: dict[str, list[Setting]] = {"class": [one.class_name for one in instances]}
    if names and alike and len(crossed) == len({levels[1:] for levels in crossed}):
        columns = {name: [one.factors[name] for one in instances] for name in names}
    factors = {
        f"instance {name}": _factor(values, list(dict.fromkeys(values)))
        for name, values in columns.items()
    }
    return {name: factor for name, factor in factors.items() if len(factor.levels) > 1}


def nesting(space: Space, factors: dict[str, Factor]) -> dict[str, set[str]]:
    """For each factor that is inactive in places, the factors that its condition depends on."""
    return {
        name: (space.ancestors([name]) - {name}) & factors.keys()
        for name, factor in factors.items()
        if name in space.by_name and factor.levels[-1] == INACTIVE
    }


def term_name(term: Term) -> str:
    return " × ".join((*term.treatments, *term.classes))


def _factor(values: Sequence[Setting], levels: Sequence[Setting]) -> Factor:
    position = {key_of(level): number for number, level in enumerate(levels)}
    return Factor(
        list(map(level_name, levels)), np.array([position[key_of(value)] for value in values])
    )
