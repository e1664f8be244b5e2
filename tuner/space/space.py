"""The set of configurations that may be tried."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from tuner.errors import InputError, shown, suggestion
from tuner.space.enumeration import combinations, every_level, every_value
from tuner.space.given_values import checked_value
from tuner.space.language.expressions import Expression
from tuner.space.language.values import Setting, key_of
from tuner.space.parameters import Choice, Config, Parameter
from tuner.space.sampling import allowed_batches, random_walk
from tuner.space.unit_cube import UnitCube, to_configs

MAX_GRID = 100_000

Pick = Callable[[Parameter, Any, Any], Setting]  # a Number's evaluated bounds; None for a Choice
NOTHING: Mapping[str, Any] = MappingProxyType({})


class Space(UnitCube):
    """Parameters with their conditions, and the rules that forbid combinations of them.

    A configuration is a dict of the active parameters' values.
    """

    def __init__(
        self,
        parameters: Sequence[Parameter],
        forbidden: Sequence[Expression] = (),
        made_up: Collection[str] = (),
    ) -> None:
        super().__init__(parameters, forbidden)
        self.made_up = frozenset(made_up)  # the parameters without a default from the user
        self.has_levels = all(isinstance(p, Choice) or p.levels for p in parameters)
        self._more_than = 0  # the space is known to hold more configurations than this

    @cached_property
    def stand_ins(self) -> tuple[str, ...]:
        """The parameters that have a made-up default in the baseline. An inactive one has none."""
        return tuple(name for name in self.baseline() if name in self.made_up)

    # One configuration

    def build(self, pick: Pick) -> Config:
        """The configuration whose active values `pick` gives, asked for in dependency order."""
        config: Config = {}
        for parameter in self.order:
            config |= setting_for(parameter, config, pick)
        return {name: config[name] for name in self.names if name in config}

    def baseline(self) -> Config:
        """The configuration of the defaults."""
        return self.complete({})

    def complete(self, values: Mapping[str, Any], fallback: Mapping[str, Any] = NOTHING) -> Config:
        """A configuration of `values`, clipped, with gaps filled from `fallback` or defaults."""
        return self.build(lambda p, *_: values.get(p.name, fallback.get(p.name, p.default)))

    def allows(self, config: Mapping[str, Any]) -> bool:
        """Whether the configuration breaks no rule and leaves no range empty."""
        return self.objection(config) is None

    def objection(self, config: Mapping[str, Any]) -> str | None:
        """Why the configuration is not allowed, if it is not."""
        for rule in self.forbidden:
            if rule.holds(config):
                return f"the rule {shown(rule.text)} forbids it"
        for parameter in self.dependent:
            if has_no_room(parameter, config):
                return f"it leaves {parameter.name} an empty range"
        return None

    def check(self, config: Mapping[str, Any], *, fill: bool = False) -> Config:
        """The configuration in canonical form, or an InputError. `fill` lets defaults stand in."""
        for name in config:
            if name not in self.by_name:
                raise InputError(f"{name!r} is not a parameter.", suggestion(name, self.names))

        def pick(parameter: Parameter, low: Any, high: Any) -> Setting:
            if parameter.name in config:
                return checked_value(parameter, config[parameter.name], low, high)
            if not fill:
                raise InputError(f"{parameter.name} is active but has no value.", "Give it one.")
            return parameter.default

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
            found.setdefault((*config, *map(key_of, config.values())), config)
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


def has_no_room(parameter: Parameter, config: Mapping[str, Any]) -> bool:
    """Whether the parameter is active, but with bounds that leave it no value."""
    if isinstance(parameter, Choice) or parameter.name not in config:
        return False
    bounds = parameter.bounds(config)
    return bool(bounds and parameter.is_empty(*bounds))


def setting_for(parameter: Parameter, config: Config, pick: Pick) -> Config:
    """The parameter with the valid value nearest to its pick; empty if it is inactive here."""
    if parameter.when and not parameter.when.holds(config):
        return {}
    if isinstance(parameter, Choice):
        return {parameter.name: checked_value(parameter, pick(parameter, None, None))}
    if not (bounds := parameter.bounds(config)):
        return {}
    low, high = map(int if parameter.integer else float, parameter.usable(*bounds))
    return {parameter.name: parameter.nearest(pick(parameter, low, high), low, high)}
