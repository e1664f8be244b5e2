"""What goes into one run of a target, and what comes out."""

import json
import math
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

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


def from_value(value: Any, seconds: float) -> Outcome:
    """The outcome of a run that gave a number, or a mapping with `cost` and further measures."""
    measures = {}
    if isinstance(value, Mapping):
        measures = measures_of(value)
        if "cost" not in value:
            cause = f"the result has no key 'cost', only {reprlib.repr(list(value))}"
            return Outcome("invalid", None, seconds, measures, cause)
        value = value["cost"]
    if (cost := _finite_number(value)) is None:
        cause = f"the cost must be a finite number, but is {reprlib.repr(value)}"
        return Outcome("invalid", None, seconds, measures, cause)
    return Outcome("ok", cost, seconds, measures)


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
        if name != "cost" and len(text) <= MEASURE_CHARACTERS:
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
