"""Interval arithmetic: what an expression can come to while its parameters range over a box."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from tuner.space.language.expressions import (
    OPERATIONS,
    UNKNOWN,
    Constant,
    LookupTable,
    Node,
    SpecialVariable,
    Variable,
)
from tuner.space.language.values import SPECIAL_CODE


class Interval(NamedTuple):
    """The numbers from `low` to `high` (none if they cross), and perhaps NaN."""

    low: float
    high: float
    nan: bool = False

    @property
    def has_numbers(self) -> bool:
        return self.low <= self.high


ONLY_NAN = Interval(math.inf, -math.inf, True)
_ANYTHING = Interval(-math.inf, math.inf, True)
# These reach their extremes at the corners of the box of their arguments.
_MONOTONE = ("not", "+", "-", "*", "negative", "floor", "ceil", "trunc", "exp")
_MONOTONE_ABOVE_ZERO = ("/", "//", "**", "sqrt", "log", "log2", "log10", "abs")


def hull(values: Iterable[float]) -> Interval:
    """The smallest interval that holds all the values."""
    values = [float(value) for value in values]
    numbers = [value for value in values if not math.isnan(value)]
    if not numbers:
        return ONLY_NAN
    return Interval(min(numbers), max(numbers), len(numbers) < len(values))


def enclose(node: Node, box: Mapping[str, Interval]) -> Interval:
    """An interval that holds every value of `node`. The box holds the parameters' codes."""
    if isinstance(node, Constant):
        return hull([node.value])
    if isinstance(node, Variable):
        return box[node.name]
    if isinstance(node, LookupTable):
        low, high, nan = box[node.name]
        chosen = slice(node.entry(low), node.entry(high) + 1) if low <= high else slice(0)
        return hull([*node.results[chosen], *[node.inactive] * nan])
    if isinstance(node, SpecialVariable):
        return _with_special_values(node, box[node.name])
    return _operation(node.function, [enclose(argument, box) for argument in node.arguments])


def _with_special_values(node: SpecialVariable, codes: Interval) -> Interval:
    if codes.high < SPECIAL_CODE:
        return codes
    if codes.low < SPECIAL_CODE:
        return _ANYTHING
    chosen = slice(int(codes.low / SPECIAL_CODE) - 1, int(codes.high / SPECIAL_CODE))
    return hull([*node.numbers[chosen], *[math.nan] * codes.nan])


def _operation(function: str, arguments: list[Interval]) -> Interval:
    operation = OPERATIONS[function]
    nan = any(argument.nan for argument in arguments)
    if function in ("and", "or", "min", "max") and all(a.has_numbers for a in arguments):
        lows, highs, _ = zip(*arguments, strict=True)
        return Interval(float(operation(*lows)), float(operation(*highs)), nan)
    if function == "count":
        low, high, _ = arguments[0]
        return hull(operation(truth) for truth in (0, UNKNOWN, 1) if low <= truth <= high)
    corners = [[a.low, a.high] * a.has_numbers + [math.nan] * a.nan for a in arguments]
    results = [operation(*corner) for corner in itertools.product(*corners)]
    if function in ("==", "!=", "in"):
        left, right = arguments
        if (shared := max(left.low, right.low)) <= min(left.high, right.high):
            results.append(operation(shared, shared))
        return hull(results)
    if function in ("<", "<=", ">", ">=", "known"):
        return hull(results)
    bounded = all(math.isfinite(a.low + a.high) or not a.has_numbers for a in arguments)
    exact = all(a.low >= a.high for a in arguments)
    monotone = function in _MONOTONE or (function == "round" and len(arguments) == 1)
    monotone |= function in _MONOTONE_ABOVE_ZERO and all(a.low > 0 for a in arguments)
    enclosure = hull(results)
    overflowed = enclosure.nan and function in ("exp", "**", "/", "//")
    return enclosure if bounded and (exact or (monotone and not overflowed)) else _ANYTHING
