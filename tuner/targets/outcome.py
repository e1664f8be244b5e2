"""What goes into one run of a target, and what comes out."""

import json
import math
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from tuner.formats import COST, SECONDS

Status = Literal["ok", "timeout", "crashed", "invalid", "capped", "rejected"]

MEASURE_CHARACTERS = 10_000  # a larger measure, such as a whole solution, is not recorded
REPEAT = "repeat it with"


@dataclass(frozen=True, slots=True)
class Task:
    """One run to make: a configuration, an instance and a seed."""

    config: dict[str, Any]  # the tuned parameters; the target adds the fixed ones
    instance: Any
    seed: int
    config_id: int = 0  # irace's target runners are told these two numbers
    instance_id: int = 0
    cap: float | None = None  # seconds after which the run is no longer worth finishing
    worker: int = 0  # set by the executor: no other running run on the machine has this number
    number: int = 0  # of the run in the store


@dataclass(frozen=True, slots=True)
class Outcome:
    """How one run ended, and what it measured."""

    status: Status
    cost: float | None  # as the target gave it; for a capped run the time reached; else None
    seconds: float
    measures: dict[str, Any] = field(default_factory=dict)  # further results, fit for JSON
    message: str = ""  # of a failure: the cause, the tail of the output, how to repeat the run
    worker: int = 0  # the number of the worker process that made it, if one did; not stored


def from_value(
    value: Any,
    seconds: float,
    names: Sequence[str] = (COST,),
    clocked: Mapping[str, float] | None = None,
) -> Outcome:
    """The outcome of a run that gave a number, or a mapping of measures.

    `names` are the measures that it must have, the cost first. `clocked` are those that the
    run's own time stands in for. A bare number is the one measure that is left.
    """
    clocked = {SECONDS: seconds, **(clocked or {})}
    needed = [name for name in names if name not in clocked]
    if not isinstance(value, Mapping) and len(needed) > 1:
        cause = f"the result must be a mapping with {', '.join(needed)}, not {reprlib.repr(value)}"
        return Outcome("invalid", None, seconds, message=cause)
    told = dict(value) if isinstance(value, Mapping) else dict.fromkeys(needed, value)
    measures, numbers = measures_of(told), {}
    for name in names:
        if name not in told and name not in clocked:
            cause = f"the result has no key {name!r}, only {reprlib.repr(list(told))}"
            return Outcome("invalid", None, seconds, measures, cause)
        given = clocked[name] if name == COST and name in clocked else (clocked | told)[name]
        if (number := _finite_number(given)) is None:
            subject = "the cost" if name == COST else name
            cause = f"{subject} must be a finite number, but is {reprlib.repr(given)}"
            return Outcome("invalid", None, seconds, measures, cause)
        numbers[name] = number
    cost = numbers.pop(COST) if names[0] == COST else numbers[names[0]]
    return Outcome("ok", cost, seconds, measures | numbers)


def _finite_number(value: Any) -> float | None:
    try:
        value = value.item() if hasattr(value, "item") else value  # numpy's and torch's scalars
        if isinstance(value, bool) or not hasattr(value, "__float__"):
            return None
        number = float(value)
    except Exception:
        return None
    return number if math.isfinite(number) else None


def measures_of(result: Mapping[Any, Any]) -> dict[str, Any]:
    """The entries beside the cost that JSON can hold."""
    measures = {}
    for name, value in result.items():
        try:
            text = json.dumps(value, default=lambda array: array.tolist())
        except (AttributeError, TypeError, ValueError, RecursionError):
            continue
        if name != COST and len(text) <= MEASURE_CHARACTERS:
            measures[str(name)] = json.loads(text, parse_constant=lambda _: None)
    return measures


def with_details(outcome: Outcome, sections: Mapping[str, object]) -> Outcome:
    """Add titled blocks of text to a failure's message. Empty ones are left out."""
    if outcome.status in ("ok", "capped"):
        return outcome
    lines = [outcome.message]
    for title, body in sections.items():
        if text := str(body):
            lines += [f"{title}:", *(f"  {line}" for line in text.split("\n"))]
    # A file name that is not UTF-8 leaves surrogates, which can be neither stored nor printed.
    return replace(outcome, message="\n".join(lines).encode(errors="backslashreplace").decode())
