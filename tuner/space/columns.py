"""Many configurations at once, as one array for each parameter.

A column holds a number's value or a choice's index, and NaN where the parameter is inactive.
The parameters must be given in dependency order unless a function says otherwise.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from tuner.space.language.expressions import Columns, Expression
from tuner.space.language.syntax import Value
from tuner.space.parameters import Choice, Config, Number, Parameter


def from_unit(order: Iterable[Parameter], unit: Mapping[str, np.ndarray]) -> Columns:
    """The configurations at these points of the unit cube."""
    columns: Columns = {}
    for parameter in order:
        position = unit[parameter.name]
        if isinstance(parameter, Choice):
            count = len(parameter.choices)
            column = np.minimum(np.floor(position * count), count - 1)
        else:
            column = parameter.from_unit(position, *parameter.usable(*parameter.bounds_on(columns)))
        if parameter.when:
            column = np.where(parameter.when.holds_on(columns), column, np.nan)
        columns[parameter.name] = column
    return columns


def to_unit(parameter: Parameter, columns: Columns) -> np.ndarray:
    column = columns[parameter.name]
    if isinstance(parameter, Choice):
        return (column + 0.5) / len(parameter.choices)
    return parameter.to_unit(column, *parameter.usable(*parameter.bounds_on(columns)))


def violations(
    parameters: Iterable[Parameter], rules: Iterable[Expression], columns: Columns
) -> Iterable[tuple[frozenset[str], np.ndarray]]:
    """For each rule and each dependent range: the names involved, and the rows that it excludes."""
    for rule in rules:
        yield rule.names, rule.holds_on(columns)
    for parameter in parameters:
        if isinstance(parameter, Number) and parameter.dependent:
            active = ~np.isnan(columns[parameter.name])
            yield parameter.needs, active & parameter.is_empty(*parameter.bounds_on(columns))


def column_of(parameter: Parameter, values: Iterable[Value | None]) -> np.ndarray:
    if isinstance(parameter, Choice):
        values = (None if value is None else parameter.index[value] for value in values)
    return np.array(list(values), dtype=float)


def from_configs(
    parameters: Iterable[Parameter], configs: Sequence[Mapping[str, Value]]
) -> Columns:
    return {p.name: column_of(p, [config.get(p.name) for config in configs]) for p in parameters}


def to_configs(parameters: Sequence[Parameter], columns: Columns) -> list[Config]:
    """Plain configurations, with their keys in the order of `parameters`."""
    configs: list[Config] = [{} for _ in columns[parameters[0].name]]
    for parameter in parameters:
        name = parameter.name
        for config, value in zip(configs, columns[name].tolist(), strict=True):
            if value != value:
                continue
            if isinstance(parameter, Choice):
                config[name] = parameter.choices[int(value)]
            else:
                config[name] = int(value) if parameter.integer else value
    return configs


def select(columns: Columns, rows: np.ndarray) -> Columns:
    return {name: column[rows] for name, column in columns.items()}
