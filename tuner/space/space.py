"""The set of configurations that may be tried."""

import graphlib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from tuner.errors import InputError, shown, suggestion
from tuner.space import columns as columnwise
from tuner.space.language.expressions import Columns, Expression
from tuner.space.language.syntax import Value
from tuner.space.listing import every_level, every_value, listing
from tuner.space.parameters import Choice, Config, Number, Parameter
from tuner.space.sampling import allowed_points

MAX_GRID = 100_000

Pick = Callable[[Parameter, Any, Any], Value]  # a Number's evaluated bounds; None for a Choice
NOTHING: Mapping[str, Any] = MappingProxyType({})


class Space:
    """Parameters with their conditions, and the rules that forbid combinations of them."""

    def __init__(
        self,
        parameters: Sequence[Parameter],
        forbidden: Sequence[Expression] = (),
        stand_ins: Collection[str] = (),
    ) -> None:
        self.parameters = tuple(parameters)
        self.forbidden = tuple(forbidden)
        self.names = tuple(parameter.name for parameter in parameters)
        self.stand_ins = tuple(name for name in self.names if name in stand_ins)
        self.by_name = dict(zip(self.names, parameters, strict=True))
        self.order = _dependency_order(self.by_name)
        self.has_levels = all(isinstance(p, Choice) or p.levels for p in parameters)
        self._dependent = [p for p in parameters if isinstance(p, Number) and p.dependent]
        self._more_than = 0  # the space is known to hold more configurations than this

    def ancestors(self, names: Collection[str]) -> set[str]:
        """These names, and all that decide whether they are active or what range they have."""
        found = set(names)
        for parameter in reversed(self.order):
            if parameter.name in found:
                found |= parameter.needs
        return found

    # One configuration

    def build(self, pick: Pick) -> Config:
        """Ask `pick` for the value of each active parameter, in dependency order."""
        config: Config = {}
        for parameter in self.order:
            if parameter.when and not parameter.when.holds(config):
                continue
            if isinstance(parameter, Choice):
                config[parameter.name] = _as_choice(parameter, pick(parameter, None, None))
            elif bounds := parameter.bounds(config):
                kind = int if parameter.integer else float
                low, high = parameter.usable(*bounds)
                config[parameter.name] = kind(pick(parameter, kind(low), kind(high)))
        return {name: config[name] for name in self.names if name in config}

    def baseline(self) -> Config:
        return self.complete({})

    def complete(self, values: Mapping[str, Any], fallback: Mapping[str, Any] = NOTHING) -> Config:
        """Fill in what is active from `fallback`, else the defaults; drop or clip the rest."""

        def pick(parameter: Parameter, low: Any, high: Any) -> Value:
            value = values.get(parameter.name, fallback.get(parameter.name, parameter.default))
            return value if low is None else min(max(value, low), high)

        return self.build(pick)

    def allows(self, config: Mapping[str, Value]) -> bool:
        return self.objection(config) is None

    def objection(self, config: Mapping[str, Value]) -> str | None:
        """Why the configuration is not allowed, if it is not."""
        for rule in self.forbidden:
            if rule.holds(config):
                return f"the rule {shown(rule.text)} forbids it"
        for parameter in self._dependent:
            bounds = parameter.name in config and parameter.bounds(config)
            if bounds and parameter.is_empty(*bounds):
                return f"it leaves {parameter.name} an empty range"
        return None

    def check(self, config: Mapping[str, Any], *, fill: bool = False) -> Config:
        """The configuration in canonical form, or an InputError. `fill` lets defaults stand in."""
        for name in config:
            if name not in self.by_name:
                raise InputError(f"{name!r} is not a parameter.", suggestion(name, self.names))

        def pick(parameter: Parameter, low: Any, high: Any) -> Value:
            if parameter.name in config:
                return checked_value(parameter, config[parameter.name], low, high)
            if not fill:
                raise InputError(f"{parameter.name} is active but has no value.", "Give it one.")
            return parameter.default if low is None else min(max(parameter.default, low), high)

        checked = self.build(pick)
        for name in config:
            if name not in checked:
                reason = self.by_name[name].when or "its bounds are known"
                cause = f"{name} has a value, but it is active only when {reason}."
                raise InputError(cause, "Leave it out.")
        if objection := self.objection(checked):
            raise InputError(f"the configuration is not allowed: {objection}.", "Change a value.")
        return checked

    # Sets of configurations

    def sample(self, rng: np.random.Generator, n: int) -> list[Config]:
        """`n` distinct allowed configurations, spread evenly; fewer only if there are no more."""
        found: dict[tuple[Any, ...], Config] = {}
        for config in self._draws(rng, n) if n > 0 else ():
            found.setdefault(tuple(config.items()), config)
            if len(found) == n:
                break
        if n > 0 and not found:
            raise InputError("the rules forbid every configuration.", "Loosen one of them.")
        return list(found.values())

    def _draws(self, rng: np.random.Generator, n: int) -> Iterator[Config]:
        for attempt, columns in enumerate(allowed_points(self, rng, n)):
            yield from columnwise.to_configs(self.parameters, columns)
            # Drawing finds the last few configurations of a small space only by luck.
            if attempt == 2 and (everything := self.enumerate(4 * n)) is not None:
                yield from (everything[index] for index in rng.permutation(len(everything)))
                return

    def grid(self, limit: int = MAX_GRID) -> list[Config]:
        """The factorial of the levels. A number without levels stays at its default."""
        columns = listing(self.order, self.forbidden, every_level, limit)
        if columns is None:
            cause = f"the grid of levels has more than the limit of {limit:,} configurations."
            raise InputError(cause, "Give fewer `levels`; a parameter with choices takes them too.")
        return columnwise.to_configs(self.parameters, columns)

    def enumerate(self, limit: int) -> list[Config] | None:
        """Every allowed configuration, or None if there are more than `limit`."""
        if limit <= self._more_than:
            return None
        columns = listing(self.order, self.forbidden, every_value, limit)
        if columns is None:
            self._more_than = limit
            return None
        return columnwise.to_configs(self.parameters, columns)

    # The unit cube: one row for each configuration, one column for each parameter in file order

    def encode(self, configs: Sequence[Mapping[str, Value]]) -> np.ndarray:
        """Points of the unit cube, with NaN where a parameter is inactive."""
        return self._to_unit(columnwise.from_configs(self.parameters, configs))

    def decode(self, unit: np.ndarray) -> list[Config]:
        return columnwise.to_configs(self.parameters, self.columns_at(unit))

    def snap(self, unit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What `encode(decode(unit))` gives, and which of its rows are allowed."""
        columns = self.columns_at(unit)
        return self._to_unit(columns), self.allowed(columns)

    def columns_at(self, unit: np.ndarray) -> Columns:
        # NaN marks an inactive parameter in `encode`; should it become active, take the middle.
        inside = np.minimum(np.maximum(np.where(np.isnan(unit), 0.5, unit), 0.0), 1.0)
        by_column = np.ascontiguousarray(inside.reshape(-1, len(self.names)).T)
        return columnwise.from_unit(self.order, dict(zip(self.names, by_column, strict=True)))

    def allowed(self, columns: Columns) -> np.ndarray:
        excluded = np.zeros(len(columns[self.names[0]]), dtype=bool)
        for _, rows in columnwise.violations(self._dependent, self.forbidden, columns):
            excluded |= rows
        return ~excluded

    def _to_unit(self, columns: Columns) -> np.ndarray:
        return np.column_stack([columnwise.to_unit(p, columns) for p in self.parameters])


def _dependency_order(by_name: Mapping[str, Parameter]) -> tuple[Parameter, ...]:
    """Each parameter after those that it needs. Raises graphlib.CycleError if none can be."""
    sorter = graphlib.TopologicalSorter[str](dict.fromkeys(by_name, ()))
    for name, parameter in by_name.items():
        for_levels = (levels.when.names for levels in parameter.levels if levels.when)
        sorter.add(name, *sorted(parameter.needs.union(*for_levels)))
    return tuple(by_name[name] for name in sorter.static_order())


def _as_choice(parameter: Choice, value: Any) -> Value:
    if matches := parameter.matching(value.item() if isinstance(value, np.generic) else value):
        return matches[0]
    cause = f"{shown(value)} is not a choice of {parameter.name}."
    raise InputError(cause, suggestion(value, parameter.choices))


def checked_value(parameter: Parameter, value: Any, low: Any, high: Any) -> Value:
    """A value of the parameter in canonical form, or an InputError."""
    if isinstance(parameter, Choice):
        return _as_choice(parameter, value)
    value = value.item() if isinstance(value, np.generic) else value
    kind = "a whole number" if parameter.integer else "a number"
    remedy = f"Give {kind} from {parameter.low} to {parameter.high}."
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{parameter.name} cannot be {shown(value)}: it is {kind}.", remedy)
    if not low <= value <= high or abs(value) > 1e300:
        cause = f"{value} is outside the range of {parameter.name}, {low:g} to {high:g}."
        raise InputError(cause, remedy)
    if parameter.integer and value != int(value):
        raise InputError(f"{parameter.name} cannot be {value}: it is {kind}.", remedy)
    return int(value) if parameter.integer else float(value)
