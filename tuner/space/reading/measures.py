"""The keys that say what a configuration is judged by: `direction`, `objectives`, `constraints`."""

import math
import re

from tuner.errors import InputError, shown
from tuner.formats import COST
from tuner.space.reading.document import SourceMap
from tuner.space.reading.schema import SpaceFile
from tuner.space.reading.target_spec import TargetSpec
from tuner.stats.objective import Constraint, Objective

MOST_OBJECTIVES, MOST_CONSTRAINTS = 4, 8

_NAME = r"[^\W\d][\w.\-]*"
_SIGN = r"<=?|>=?|≤|≥"
_BOUND = re.compile(rf"\s*(?P<name>{_NAME})\s*(?P<sign>{_SIGN})\s*(?P<bound>\S+)\s*")
_REVERSED = re.compile(rf"\s*(?P<bound>[-+.\d]\S*?)\s*(?P<sign>{_SIGN})\s*(?P<name>{_NAME})\s*")


def parse_bound(text: str) -> Constraint:
    """A bound such as "seconds <= 2". For a mean, `<` says the same as `<=`."""
    match = _BOUND.fullmatch(text) or _REVERSED.fullmatch(text)
    try:
        bound = float(match["bound"]) if match else math.nan
    except ValueError:
        bound = math.nan
    if match is None or not math.isfinite(bound):
        raise InputError(
            f"{shown(text)} is not a bound on a measure.",
            'Write a name, <= or >=, and a plain number, as in "memory <= 4000". '
            "A rule about parameters belongs under `forbidden`.",
        )
    at_least = (match["sign"][0] in ">≥") == (match.re is _BOUND)
    return Constraint(match["name"], bound, at_least)


def build_objective(file: SpaceFile, target: TargetSpec | None, places: SourceMap) -> Objective:
    failure_cost = file.failure_cost
    if target and target.measures_time and file.timeout and failure_cost is None:
        failure_cost = target.par * file.timeout
    constraints = tuple(_constraints(file, places))
    _refuse_conflicts(file, target, places)
    directions = file.objectives or {COST: file.direction}
    first, *further = (Objective(way == "maximize", measure=n) for n, way in directions.items())
    return Objective(
        first.maximize, file.normalize, failure_cost, first.measure, tuple(further), constraints
    )


def stored_keys(objective: Objective) -> dict[str, object]:
    """The keys that `build_objective` reads. The newer ones stand only where they are used."""
    keys: dict[str, object] = {
        "direction": objective.direction,
        "normalize": objective.normalize,
        "failure_cost": objective.failure_cost,
    }
    if objective.further or objective.measure != COST:
        del keys["direction"]
        # As pairs, so that another order counts as a change.
        keys["objectives"] = [{one.measure: one.direction} for one in objective.objectives]
    if objective.constraints:
        keys["constraints"] = list(map(str, objective.constraints))
    return keys


def _constraints(file: SpaceFile, places: SourceMap) -> list[Constraint]:
    constraints = []
    for position, text in enumerate(file.constraints):
        with places.at("constraints", position):
            constraints.append(bound := parse_bound(text))
            if bound.measure in file.parameters:
                raise InputError(
                    f"{bound.measure} is a parameter, and a constraint bounds a measure.",
                    "Narrow its range, or write the opposite rule under `forbidden`.",
                )
    return constraints


def _refuse_conflicts(file: SpaceFile, target: TargetSpec | None, places: SourceMap) -> None:
    def refuse(key: str, cause: str, remedy: str) -> None:
        raise places.error((key,), cause, remedy)

    for key, most in ("objectives", MOST_OBJECTIVES), ("constraints", MOST_CONSTRAINTS):
        if (given := len(getattr(file, key))) > most:
            refuse(key, f"there are {given} {key}.", f"Keep at most {most}.")
    if file.objectives and "direction" in file.model_fields_set:
        refuse("direction", "`objectives` takes the place of `direction`.", "Remove `direction`.")
    if len(file.objectives) > 1 and (file.normalize or file.failure_cost is not None):
        key = "normalize" if file.normalize else "failure_cost"
        cause = f"`{key}` cannot be combined with several objectives."
        refuse(key, cause, "Remove it, and let the target return measures that allow for it.")
    if target and target.protocol and (file.objectives or file.constraints):
        key = "objectives" if file.objectives else "constraints"
        cause = f"`{key}` cannot be combined with a wrapper of {target.protocol}."
        refuse(key, cause, "Remove `protocol`, and let the command print its measures by name.")
    if target and target.measures_time and file.objectives:
        cause = "`cost: runtime` cannot be combined with `objectives`."
        refuse("objectives", cause, "Remove it, and name `seconds` among the objectives.")
