"""The checks of `tune check` that need no run: conditions and rules that can have no effect."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tuner.errors import InputError, shown
from tuner.space.language.expressions import Columns
from tuner.space.reading.document import SourceMap
from tuner.space.reading.scenario import Scenario
from tuner.space.sampling import latin_hypercube
from tuner.space.satisfiability import Prover
from tuner.space.space import Space

_POINTS = 2000
_MOST_CELLS = 2_000_000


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
    columns, prover, switched_off = _random_columns(space), Prover(space), _switched_off(space)
    for name in _never_active(prover, columns):
        if name not in switched_off:
            when = space.by_name[name].when
            cause = f"the condition of {name}, {shown(str(when))}, can never hold."
            remedy = (
                "Hold it against the ranges and conditions of the parameters in it. "
                "To switch a parameter off on purpose, write `when: false`."
            )
            raise places.error(("parameters", name, "when"), cause, remedy)
    oddities = [*_always_forbidden(prover, places, columns), *_idle_rules(prover, places, columns)]
    return SpaceCheck(
        parameters=len(space.parameters),
        conditional=sum(parameter.when is not None for parameter in space.parameters),
        forbidden=len(space.forbidden),
        warnings=tuple(map(str, oddities)),
    )


def never_active(space: Space) -> Iterator[str]:
    """The parameters whose conditions are proven never to hold, parents first."""
    return _never_active(Prover(space), _random_columns(space))


def _never_active(prover: Prover, columns: Columns) -> Iterator[str]:
    for parameter in prover.space.order:
        unseen = np.isnan(columns[parameter.name]).all()
        if unseen and parameter.when and prover.is_impossible(parameter.when):
            prover.never_active.add(parameter.name)
            yield parameter.name


def _switched_off(space: Space) -> set[str]:
    """The parameters with `when: false`, and all that depend on one."""
    names: set[str] = set()
    for parameter in space.order:
        if str(parameter.when) == "false" or not names.isdisjoint(parameter.needs):
            names.add(parameter.name)
    return names


def _random_columns(space: Space) -> Columns:
    """A fixed sample of configurations. What it shows to be possible needs no search."""
    size = len(space.names)
    points = latin_hypercube(np.random.default_rng(0), min(_POINTS, _MOST_CELLS // size), size)
    return space.columns_at(points)


def _always_forbidden(prover: Prover, places: SourceMap, columns: Columns) -> Iterator[InputError]:
    allowed = prover.space.allowed(columns)
    for parameter in prover.space.parameters:
        active = ~np.isnan(columns[parameter.name])
        is_suspect = active.any() and not np.any(active & allowed)
        if is_suspect and parameter.when and prover.is_always_forbidden(parameter.when):
            cause = f"{parameter.name} is active only in configurations that are forbidden."
            remedy = "Loosen a rule, or remove the parameter."
            yield places.error(("parameters", parameter.name, "when"), cause, remedy)


def _idle_rules(prover: Prover, places: SourceMap, columns: Columns) -> Iterator[InputError]:
    for position, rule in enumerate(prover.space.forbidden):
        if not np.any(rule.holds_on(columns)) and prover.is_impossible(rule):
            cause = f"the rule {shown(rule.text)} can never apply."
            yield places.error(("forbidden", position), cause, "Correct it or remove it.")
