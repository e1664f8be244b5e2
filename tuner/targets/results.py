"""From what a target gives back to an outcome, and from a failure to its message."""

import json
import math
import re
import reprlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from tuner.targets.outcome import Outcome

MEASURE_CHARACTERS = 10_000  # a larger measure, such as a whole solution, is not recorded
REPEAT = "repeat it with"
_TAIL_BYTES, _TAIL_LINES = 4000, 20
_ESCAPE_CODES = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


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


def with_retries(attempt: Callable[[], Outcome], retries: int) -> Outcome:
    """The first outcome that is neither crashed nor invalid, or else the last."""
    outcome = attempt()
    for _ in range(retries):
        if outcome.status not in ("crashed", "invalid"):
            break
        outcome = attempt()
    return outcome


def decode(output: bytes | bytearray) -> str:
    """A program's output as plain text, whatever its bytes, colours and line ends."""
    text = output.decode(errors="replace")
    if "\x1b" in text:
        text = _ESCAPE_CODES.sub("", text)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


class Tail:
    """The end of a stream of any length."""

    def __init__(self) -> None:
        self._bytes = b""

    def feed(self, chunk: bytes) -> None:
        self._bytes = (self._bytes + chunk[-_TAIL_BYTES:])[-_TAIL_BYTES:]

    def __str__(self) -> str:
        text = _CONTROL_CHARACTERS.sub("\ufffd", decode(self._bytes))
        return "\n".join(text.strip("\n").rstrip().split("\n")[-_TAIL_LINES:])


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
