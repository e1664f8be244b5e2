"""Settling the defaults, so that together they make a configuration that is allowed."""

import heapq
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tuner.errors import InputError
from tuner.space.given_values import checked_value
from tuner.space.language.expressions import Expression
from tuner.space.language.values import Setting
from tuner.space.parameters import Config, Number, Parameter
from tuner.space.reading.document import SourceMap
from tuner.space.satisfiability import find_witness
from tuner.space.space import Space, has_no_room, setting_for

_TRIES = 500


def with_settled_defaults(space: Space, places: SourceMap) -> Space:
    """The space with its stand-in defaults moved until the baseline is allowed."""
    space = _with_defaults(space, _dependent_defaults(space, places))
    baseline = space.baseline()
    if (objection := space.objection(baseline)) is None:
        return space
    broken = [index for index, rule in enumerate(space.forbidden) if rule.holds(baseline)]
    keys = ("forbidden", broken[0]) if broken else ("parameters",)
    answer = find_witness(space, space.forbidden)
    if answer == "impossible":
        raise places.error(keys, "the rules forbid every configuration.", "Loosen one of them.")
    allowed = [answer] if isinstance(answer, dict) and space.allows(answer) else []
    with suppress(InputError):  # sampling found none
        allowed = space.sample(np.random.default_rng(0), _TRIES) + allowed
    if not allowed:
        cause = (
            f"every configuration is forbidden, or all but a few; for the defaults, {objection}."
        )
        remedy = "Loosen a rule or a range. If a few are allowed, give one as the `default`s."
        raise places.error(keys, cause, remedy)
    if (moved := _nearest(space, allowed)) is None:
        cause = f"the defaults make the baseline, but {objection}."
        raise places.error(keys, cause, "Change a `default`, or the rule.")
    return _with_defaults(space, {name: moved[name] for name in space.made_up & moved.keys()})


def _dependent_defaults(space: Space, places: SourceMap) -> Config:
    """The defaults, of which some can be made up or judged only once the bounds have theirs."""
    defaults: Config = {}
    active = space.baseline().keys()
    for parameter in space.order:
        name = parameter.name
        defaults[name] = parameter.default
        if isinstance(parameter, Number) and parameter.dependent:
            bounds = parameter.bounds(defaults)
            if bounds and name in space.made_up:
                defaults[name] = parameter.middle(*bounds)
            elif bounds and name in active and parameter.needs.isdisjoint(space.made_up):
                with places.at("parameters", name, "default"):
                    checked_value(parameter, parameter.default, *bounds)
    return defaults


def _with_defaults(space: Space, defaults: Config) -> Space:
    parameters = [replace(p, default=defaults.get(p.name, p.default)) for p in space.parameters]
    return Space(parameters, space.forbidden, space.made_up)


def _nearest(space: Space, allowed: list[Config]) -> Config | None:
    """An allowed configuration that keeps the given defaults, and the made-up ones that it can."""
    given = {p.name: p.default for p in space.parameters if p.name not in space.made_up}
    found = next(filter(space.allows, (space.complete(config | given) for config in allowed)), None)
    if found is None:
        return None
    editor = _Editor(space, found)
    for parameter in space.parameters:
        if parameter.name in space.made_up:
            editor.try_default(parameter)
    return found


class _Editor:
    """Changes an allowed configuration in place, and looks only at what each change touches."""

    def __init__(self, space: Space, config: Config) -> None:
        self.space, self.config = space, config
        self.children: dict[str, list[int]] = defaultdict(list)
        self.rules: dict[str, list[Expression]] = defaultdict(list)
        for rank, parameter in enumerate(space.order):
            for name in parameter.needs:
                self.children[name].append(rank)
        for rule in space.forbidden:
            for name in rule.names:
                self.rules[name].append(rule)

    def try_default(self, parameter: Parameter) -> None:
        """Give the parameter its default, unless the configuration is then not allowed."""
        config, before = self.config, self._spread(parameter)
        rules = {rule for name in before for rule in self.rules[name]}
        touched = map(self.space.by_name.__getitem__, before)
        if any(rule.holds(config) for rule in rules) or any(
            has_no_room(p, config) for p in touched
        ):
            for name, setting in before.items():
                config.pop(name, None)
                config |= setting

    def _spread(self, changed: Parameter) -> dict[str, Config]:
        """Reset the parameter and let its descendants follow. Returns what each was before."""

        def pick(parameter: Parameter, *_: object) -> Setting:
            keeps = parameter is not changed and parameter.name in self.space.made_up
            return (before[parameter.name] if keeps else {}).get(parameter.name, parameter.default)

        config, waiting = self.config, [self.space.rank[changed.name]]
        before: dict[str, Config] = {}
        while waiting:
            parameter = self.space.order[heapq.heappop(waiting)]
            if (name := parameter.name) in before:
                continue
            before[name] = {name: config.pop(name)} if name in config else {}
            config |= (after := setting_for(parameter, config, pick))
            for child in self.children[name] if after != before[name] else ():
                heapq.heappush(waiting, child)
        return before
