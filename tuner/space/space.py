"""The set of configurations that may be tried."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np

from tuner.errors import InputError, shown, suggestion
from tuner.space.enumeration import combinations, every_level, every_value
from tuner.space.language.expressions import Expression
from tuner.space.language.syntax import Value
from tuner.space.parameters import Choice, Config, Parameter, checked_value
from tuner.space.sampling import allowed_batches, random_walk
from tuner.space.unit_cube import UnitCube, to_configs

MAX_GRID = 100_000

Pick = Callable[[Parameter, Any, Any], Value]  # a Number's evaluated bounds; None for a Choice
NOTHING: Mapping[str, Any] = MappingProxyType({})


class Space(UnitCube):
    """Parameters with their conditions, and the rules that forbid combinations of them."""

    def __init__(
        self,
        parameters: Sequence[Parameter],
        forbidden: Sequence[Expression] = (),
        stand_ins: Collection[str] = (),
    ) -> None:
        super().__init__(parameters, forbidden)
        self.stand_ins = tuple(name for name in self.names if name in stand_ins)
        self.has_levels = all(isinstance(p, Choice) or p.levels for p in parameters)
        self._more_than = 0  # the space is known to hold more configurations than this

    # One configuration

    def build(self, pick: Pick) -> Config:
        """The configuration whose active values `pick` gives, asked for in dependency order."""
        config: Config = {}
        for parameter in self.order:
            if parameter.when and not parameter.when.holds(config):
                continue
            if isinstance(parameter, Choice):
                config[parameter.name] = checked_value(parameter, pick(parameter, None, None))
            elif bounds := parameter.bounds(config):
                kind = int if parameter.integer else float
                low, high = parameter.usable(*bounds)
                config[parameter.name] = kind(pick(parameter, kind(low), kind(high)))
        return {name: config[name] for name in self.names if name in config}

    def baseline(self) -> Config:
        """The configuration of the defaults."""
        return self.complete({})

    def complete(self, values: Mapping[str, Any], fallback: Mapping[str, Any] = NOTHING) -> Config:
        """A configuration of `values`, clipped, with gaps filled from `fallback` or defaults."""

        def pick(parameter: Parameter, low: Any, high: Any) -> Value:
            value = values.get(parameter.name, fallback.get(parameter.name, parameter.default))
            return value if low is None else min(max(value, low), high)

        return self.build(pick)

    def allows(self, config: Mapping[str, Value]) -> bool:
        """Whether the configuration breaks no rule and leaves no range empty."""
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
        for attempt, columns in enumerate(allowed_batches(self, rng, n)):
            yield from to_configs(self.parameters, columns)
            # Drawing finds the last few configurations of a small space only by luck.
            if attempt == 2 and (everything := self.enumerate(4 * n)) is not None:
                yield from (everything[index] for index in rng.permutation(len(everything)))
                return
        if self.allows(baseline := self.baseline()):
            starts = self.encode([baseline] * max(2 * n, 200))
            yield from to_configs(self.parameters, random_walk(self, rng, starts))

    def grid(self, limit: int = MAX_GRID) -> list[Config]:
        """The factorial of the levels. A number without levels stays at its default."""
        if (configs := combinations(self, every_level, limit)) is None:
            cause = f"the grid of levels has more than the limit of {limit:,} configurations."
            raise InputError(cause, "Give fewer `levels`; a parameter with choices takes them too.")
        return configs

    def enumerate(self, limit: int) -> list[Config] | None:
        """Every allowed configuration, or None if there are more than `limit`."""
        if limit <= self._more_than:
            return None
        if (configs := combinations(self, every_value, limit)) is None:
            self._more_than = limit
        return configs
