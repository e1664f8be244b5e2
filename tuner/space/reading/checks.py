"""The checks of `tune check` that need no run: conditions and rules that can have no effect."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tuner.errors import InputError, shown
from tuner.space.language.expressions import Columns
from tuner.space.reading.document import SourceMap
from tuner.space.reading.scenario import Scenario
from tuner.space.sampling import latin_hypercube
from tuner.space.satisfiability import find_witness
from tuner.space.space import Space

_POINTS = 2000


@dataclass(frozen=True)
class SpaceCheck:
    """The size of a space, and what is odd about it without being wrong."""

    parameters: int
    conditional: int
    forbidden: int
    warnings: tuple[str, ...]


def check_space(scenario: Scenario) -> SpaceCheck:
    """The space's counts and warnings; an InputError for a condition that can never hold."""
    # Rules that forbid everything need no check here: a space without a baseline fails to load.
    space, places = scenario.space, scenario.places
    switched_off = [p.name for p in space.parameters if p.when and p.when.text == "false"]
    for name in never_active(space):
        if space.ancestors([name]).isdisjoint(switched_off):
            when = space.by_name[name].when
            cause = f"the condition of {name}, {shown(str(when))}, can never hold."
            remedy = (
                "Hold it against the ranges and conditions of the parameters in it. "
                "To switch a parameter off on purpose, write `when: false`."
            )
            raise places.error(("parameters", name, "when"), cause, remedy)
    columns = _random_columns(space)
    oddities = [*_always_forbidden(space, places, columns), *_idle_rules(space, places, columns)]
    return SpaceCheck(
        parameters=len(space.parameters),
        conditional=sum(parameter.when is not None for parameter in space.parameters),
        forbidden=len(space.forbidden),
        warnings=tuple(map(str, oddities)),
    )


def never_active(space: Space) -> Iterator[str]:
    """The parameters whose conditions are proven never to hold, parents first."""
    columns = _random_columns(space)
    for parameter in space.order:
        unseen = parameter.when and np.isnan(columns[parameter.name]).all()
        if unseen and find_witness(space, parameter.when) == "impossible":
            yield parameter.name


def _random_columns(space: Space) -> Columns:
    """A fixed sample of configurations. What it shows to be possible needs no search."""
    return space.columns_at(latin_hypercube(np.random.default_rng(0), _POINTS, len(space.names)))


def _always_forbidden(space: Space, places: SourceMap, columns: Columns) -> Iterator[InputError]:
    allowed = space.allowed(columns)
    for parameter in space.parameters:
        active = ~np.isnan(columns[parameter.name])
        if parameter.when and active.any() and not np.any(active & allowed):
            related = space.ancestors(parameter.when.names)
            rules = [rule for rule in space.forbidden if rule.names <= related]
            if find_witness(space, parameter.when, rules) == "impossible":
                cause = f"{parameter.name} is active only in configurations that are forbidden."
                remedy = "Loosen a rule, or remove the parameter."
                yield places.error(("parameters", parameter.name, "when"), cause, remedy)


def _idle_rules(space: Space, places: SourceMap, columns: Columns) -> Iterator[InputError]:
    for position, rule in enumerate(space.forbidden):
        if not np.any(rule.holds_on(columns)) and find_witness(space, rule) == "impossible":
            cause = f"the rule {shown(rule.text)} can never apply."
            yield places.error(("forbidden", position), cause, "Correct it or remove it.")
