"""Compiled expressions, which evaluate alike on one configuration and on columns of many.

Everything is a float. An unknown number is NaN. Truth is 0, UNKNOWN or 1, so that the three-valued
`and`, `or` and `not` are the minimum, the maximum and one minus.
"""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from tuner.space.language.syntax import COMPARISONS, Value

UNKNOWN = 0.5

Floats = Any  # a float, or an array of them with one entry for each configuration
Columns = dict[str, np.ndarray]  # a number's value or a choice's index; NaN where inactive


def _comparison(holds: Callable[[Floats, Floats], Floats]) -> Callable[[Floats, Floats], Floats]:
    return lambda a, b: holds(a, b) + UNKNOWN * ((a != a) | (b != b))


def _finite(function: Callable[..., Floats]) -> Callable[..., Floats]:
    """The function, giving unknown where it has no finite value, as for a division by zero."""

    def guarded(*arguments: Floats) -> Floats:
        with np.errstate(all="ignore"):
            result = function(*arguments)
            return np.where(np.isfinite(result + sum(arguments)), result, np.nan)

    return guarded


def _round(number: Floats, digits: Floats = 0.0) -> Floats:
    scale = np.power(10.0, digits)
    return np.rint(number * scale) / scale


OPERATIONS: dict[str, Callable[..., Floats]] = {
    "and": lambda *truths: reduce(np.minimum, truths),
    "or": lambda *truths: reduce(np.maximum, truths),
    "not": lambda truth: 1 - truth,
    **{symbol: _comparison(holds) for symbol, holds in COMPARISONS.items()},
    "!=": lambda a, b: 1 - OPERATIONS["=="](a, b),  # NaN != NaN would add 1 to UNKNOWN
    "in": lambda number, *members: 1.0 * reduce(operator.or_, (number == m for m in members)),
    "known": lambda number: 1.0 * (number == number),
    "count": lambda truth: np.where(truth == UNKNOWN, np.nan, truth),
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _finite(np.divide),
    "//": _finite(np.floor_divide),
    "%": _finite(np.mod),
    "**": _finite(np.power),
    "negative": operator.neg,
    "min": lambda *numbers: reduce(np.minimum, numbers),
    "max": lambda *numbers: reduce(np.maximum, numbers),
    "abs": np.abs,
    "round": _finite(_round),
    "floor": np.floor,
    "ceil": np.ceil,
    "trunc": np.trunc,
    "sqrt": _finite(np.sqrt),
    "exp": _finite(np.exp),
    "log": _finite(np.log),
    "log2": _finite(np.log2),
    "log10": _finite(np.log10),
}


@dataclass(frozen=True)
class Constant:
    """A number, or a truth value."""

    value: float

    def on_config(self, config: Mapping[str, Any]) -> float:
        return self.value

    def on_columns(self, columns: Columns) -> Floats:
        return self.value


@dataclass(frozen=True)
class Variable:
    """The value of a numeric parameter."""

    name: str

    def on_config(self, config: Mapping[str, Any]) -> float:
        return float(config.get(self.name, np.nan))

    def on_columns(self, columns: Columns) -> Floats:
        return columns[self.name]


class LookupTable:
    """A function of one choice parameter, worked out beforehand for each of its choices."""

    def __init__(self, name: str, by_choice: dict[Value, float], inactive: float) -> None:
        self.name, self.by_choice, self.inactive = name, by_choice, inactive
        self.by_index = np.array([*by_choice.values(), inactive], dtype=float)

    def on_config(self, config: Mapping[str, Any]) -> float:
        return self.by_choice[config[self.name]] if self.name in config else self.inactive

    def on_columns(self, columns: Columns) -> Floats:
        # fmin turns NaN into the last index, which holds the result for "inactive".
        return self.by_index[np.fmin(columns[self.name], len(self.by_choice)).astype(np.intp)]


@dataclass(frozen=True)
class Operation:
    """One of the `OPERATIONS`, applied to other nodes."""

    function: str
    arguments: tuple["Node", ...]

    def on_config(self, config: Mapping[str, Any]) -> float:
        return OPERATIONS[self.function](*[node.on_config(config) for node in self.arguments])

    def on_columns(self, columns: Columns) -> Floats:
        return OPERATIONS[self.function](*[node.on_columns(columns) for node in self.arguments])


Node = Constant | Variable | LookupTable | Operation


@dataclass(frozen=True, eq=False)
class Expression:
    """A compiled condition, forbidden rule or bound, with the parameters that it names."""

    text: str
    names: frozenset[str]
    root: Node

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"Expression({self.text!r})"

    def holds(self, config: Mapping[str, Value]) -> bool:
        """Whether the condition is true: neither false nor unknown."""
        return bool(self.root.on_config(config) == 1)

    def holds_on(self, columns: Columns) -> Floats:
        """A mask of the rows in which the condition is true."""
        return np.equal(self.root.on_columns(columns), 1)
