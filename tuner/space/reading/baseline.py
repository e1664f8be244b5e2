"""Settling the defaults, so that together they make a configuration that is allowed."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tuner.errors import InputError
from tuner.space.language.syntax import Value
from tuner.space.parameters import Config, Number, checked_value
from tuner.space.reading.document import SourceMap
from tuner.space.satisfiability import find_witness
from tuner.space.space import Space

_TRIES = 500


def with_settled_defaults(space: Space, places: SourceMap) -> Space:
    """The space with its stand-in defaults moved until the baseline is allowed."""
    space = _with_defaults(space, _dependent_defaults(space, places))
    baseline = space.baseline()
    if (objection := space.objection(baseline)) is None:
        return space
    broken = [index for index, rule in enumerate(space.forbidden) if rule.holds(baseline)]
    keys = ("forbidden", broken[0]) if broken else ("parameters",)
    answer = find_witness(space, None, space.forbidden)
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
    return _with_defaults(space, {name: moved[name] for name in space.stand_ins if name in moved})


def _dependent_defaults(space: Space, places: SourceMap) -> Config:
    """The defaults, of which some can be made up or judged only once the bounds have theirs."""
    defaults: Config = {}
    active = space.baseline().keys()
    for parameter in space.order:
        name = parameter.name
        defaults[name] = parameter.default
        if isinstance(parameter, Number) and parameter.dependent:
            bounds = parameter.bounds(defaults)
            if bounds and name in space.stand_ins:
                defaults[name] = parameter.middle(*bounds)
            elif bounds and name in active and parameter.needs.isdisjoint(space.stand_ins):
                with places.at("parameters", name, "default"):
                    checked_value(parameter, parameter.default, *bounds)
    return defaults


def _with_defaults(space: Space, defaults: Mapping[str, Value]) -> Space:
    parameters = [replace(p, default=defaults.get(p.name, p.default)) for p in space.parameters]
    return Space(parameters, space.forbidden, space.stand_ins)


def _nearest(space: Space, allowed: list[Config]) -> Config | None:
    """An allowed configuration that keeps the given defaults, and the made-up ones that it can."""
    given = {p.name: p.default for p in space.parameters if p.name not in space.stand_ins}
    found = next(filter(space.allows, (space.complete(config | given) for config in allowed)), None)
    if found is None:
        return None
    for name in space.stand_ins:
        back = space.complete(found | given | {name: space.by_name[name].default})
        found = back if space.allows(back) else found
    return found
