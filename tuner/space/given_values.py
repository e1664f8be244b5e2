"""Holding a value that someone gave against its parameter."""

import math
from typing import Any

import numpy as np

from tuner.errors import InputError
from tuner.space.language.values import Setting, quoted, suggested
from tuner.space.parameters import Choice, Number, Parameter

MAX_FLOAT = 1e300

_ROUND_OFF = 1e-12  # relative. A value that was computed may miss a bound or a step by this much


def checked_matches(choice: Choice, value: Any) -> list[Setting]:
    """The choices that a value stands for, or an InputError if there is none."""
    if matches := choice.matching(value):
        return matches
    cause = f"{quoted(value)} is not a choice of {choice.name}."
    raise InputError(cause, suggested(value, choice.choices))


def checked_value(parameter: Parameter, value: Any, low: Any = None, high: Any = None) -> Setting:
    """A value of the parameter in canonical form, or an InputError. A Number needs its bounds."""
    value = value.item() if isinstance(value, np.generic) else value
    value = list(value) if isinstance(value, tuple) else value
    if isinstance(parameter, Choice):
        return checked_matches(parameter, value)[0]
    if parameter.is_special(value):
        return parameter.nearest(value, low, high)
    return _checked_number(parameter, value, low, high)


def _checked_number(number: Number, value: Any, low: float, high: float) -> Setting:
    kind = "a whole number" if number.integer else "a number"
    others = "".join(f", or {quoted(special)}" for special in number.special[:10])
    remedy = f"Give {kind} from {number.low} to {number.high}{others}."
    beside = f"{remedy} A value beside the range goes under `special`."
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{number.name} cannot be {quoted(value)}: it is {kind}.", beside)
    within = min(max(value, low), high)
    if not abs(value) <= MAX_FLOAT or not _is_same(number, value, within):
        cause = f"{value} is outside the range of {number.name}, {low:.15g} to {high:.15g}."
        raise InputError(cause, beside)
    if number.integer and not _is_same(number, within, round(within)):
        raise InputError(f"{number.name} cannot be {value}: it is {kind}.", remedy)
    within = round(within) if number.integer else within
    if not number.step or not math.isfinite(low):
        return number.decoded(within)
    nearest = number.nearest(within, low, high)
    if not _is_same(number, within, nearest):
        cause = f"{number.name} goes from {low:.15g} in steps of {number.step}, which miss {value}."
        raise InputError(cause, f"Give a step, such as {nearest}, or list {value} under `special`.")
    return nearest


def _is_same(number: Number, given: Any, exact: Any) -> bool:
    """Whether two values differ by round-off at most. Near 0, the range says how much that is."""
    ends = [abs(end) for end in (number.low, number.high) if isinstance(end, int | float)]
    size = abs(exact) or min(max(ends, default=1), 1)
    return bool(abs(given - exact) <= min(_ROUND_OFF * size, number.spacing / 1000 or math.inf))
