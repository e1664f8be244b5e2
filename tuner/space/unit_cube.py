"""Many configurations at once: as points of the unit cube, and as columns.

A column holds codes: a choice's position, a number's value or the code of a special value, and NaN
where the parameter is inactive.
"""

import graphlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from tuner.space.language.expressions import Columns, Expression
from tuner.space.parameters import Choice, Config, Number, Parameter


class UnitCube:
    """The vectorised part of a `Space`. A point has one axis for each parameter, in file order."""

    def __init__(self, parameters: Sequence[Parameter], forbidden: Sequence[Expression]) -> None:
        self.parameters = tuple(parameters)
        self.forbidden = tuple(forbidden)
        self.names = tuple(parameter.name for parameter in parameters)
        self.by_name = dict(zip(self.names, parameters, strict=True))
        self.order = _dependency_order(self.by_name)
        self.rank = {parameter.name: rank for rank, parameter in enumerate(self.order)}
        self.dependent = [p for p in parameters if isinstance(p, Number) and p.dependent]

    def ancestors(self, names: Iterable[str]) -> set[str]:
        """These names, and all that decide whether they are active or what range they have."""
        found = set(names)
        waiting = list(found)
        while waiting:
            new = self.by_name[waiting.pop()].needs - found
            found |= new
            waiting += new
        return found

    def restricted(self) -> set[str]:
        """The parameters that have a say in whether a configuration is allowed."""
        in_rules = (name for rule in self.forbidden for name in rule.names)
        return self.ancestors([*in_rules, *(parameter.name for parameter in self.dependent)])

    def encode(self, configs: Sequence[Mapping[str, Any]]) -> np.ndarray:
        """Points of the unit cube, one a row, with NaN where a parameter is inactive."""
        return self._to_unit({p.name: _column(p, configs) for p in self.parameters})

    def decode(self, unit: np.ndarray) -> list[Config]:
        """The configurations at these points, allowed or not."""
        return to_configs(self.parameters, self.columns_at(unit))

    def snap(self, unit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What `encode(decode(unit))` gives, and which of its rows are allowed."""
        columns = self.columns_at(unit)
        return self._to_unit(columns), self.allowed(columns)

    def columns_at(self, unit: np.ndarray) -> Columns:
        """The configurations at these points, as columns."""
        # NaN marks an inactive parameter in `encode`; should it become active, take the middle.
        inside = np.minimum(np.maximum(np.where(np.isnan(unit), 0.5, unit), 0.0), 1.0)
        by_column = np.ascontiguousarray(inside.reshape(-1, len(self.names)).T)
        axes = dict(zip(self.names, by_column, strict=True))
        columns: Columns = {}
        for p in self.order:
            if isinstance(p, Choice):
                column = p.category_at(axes[p.name])
            else:
                column = p.code_at(axes[p.name], *p.usable(*p.bounds_on(columns)))
            if p.when:
                column = np.where(p.when.holds_on(columns), column, np.nan)
            columns[p.name] = column
        return columns

    def allowed(self, columns: Columns) -> np.ndarray:
        """A mask of the rows that break no rule and leave no range empty."""
        excluded = np.zeros(len(columns[self.names[0]]), dtype=bool)
        for _, rows in self.violations(columns):
            excluded |= rows
        return ~excluded

    def violations(self, columns: Columns) -> Iterator[tuple[frozenset[str], np.ndarray]]:
        """For each rule and dependent range: the names involved, and the rows that it excludes."""
        for rule in self.forbidden:
            yield rule.names, rule.holds_on(columns)
        for parameter in self.dependent:
            active = ~np.isnan(columns[parameter.name])
            yield parameter.needs, active & parameter.is_empty(*parameter.bounds_on(columns))

    def _to_unit(self, columns: Columns) -> np.ndarray:
        axes = [
            p.centre_of(columns[p.name])
            if isinstance(p, Choice)
            else p.to_unit(columns[p.name], *p.usable(*p.bounds_on(columns)))
            for p in self.parameters
        ]
        return np.column_stack(axes)


def _dependency_order(by_name: Mapping[str, Parameter]) -> tuple[Parameter, ...]:
    """Each parameter after those that it needs. Raises graphlib.CycleError if none can be."""
    sorter = graphlib.TopologicalSorter[str](dict.fromkeys(by_name, ()))
    for name, parameter in by_name.items():
        sorter.add(name, *sorted(inputs_of(parameter)))
    return tuple(by_name[name] for name in sorter.static_order())


def inputs_of(parameter: Parameter) -> frozenset[str]:
    """The parameters that its condition, its bounds and the conditions of its levels name."""
    return parameter.needs.union(*(levels.when.names for levels in parameter.levels if levels.when))


def _column(parameter: Parameter, configs: Sequence[Mapping[str, Any]]) -> np.ndarray:
    name, code = parameter.name, parameter.code
    return np.array([code(one[name]) if name in one else np.nan for one in configs], dtype=float)


def to_configs(parameters: Sequence[Parameter], columns: Columns) -> list[Config]:
    """Plain configurations, with their keys in the order of `parameters`."""
    configs: list[Config] = [{} for _ in range(len(columns[parameters[0].name]))]
    for parameter in parameters:
        name, decoded, column = parameter.name, parameter.decoded, columns[parameter.name]
        active = np.flatnonzero(column == column)
        for row, code in zip(active.tolist(), column[active].tolist(), strict=True):
            configs[row][name] = decoded(code)
    return configs


def select(columns: Columns, rows: np.ndarray) -> Columns:
    """Some rows of the columns, given by a mask or by their indices."""
    return {name: column[rows] for name, column in columns.items()}
