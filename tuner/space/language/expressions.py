"""Compiled expressions, which evaluate alike on one configuration and on columns of many.

Everything is a float. An unknown number is NaN. Truth is 0, UNKNOWN or 1, so that the three-valued
`and`, `or` and `not` are the minimum, the maximum and one minus.
"""

import operator
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from tuner.space.language import round_off
from tuner.space.language.syntax import COMPARISONS
from tuner.space.language.values import SPECIAL_CODE, Floats, key_of

UNKNOWN = 0.5

Columns = dict[str, np.ndarray]  # each parameter's `code` of its values; NaN where inactive


def _comparison(holds: Callable[[Floats, Floats], Floats]) -> Callable[[Floats, Floats], Floats]:
    return lambda a, b: holds(a, b) + UNKNOWN * ((a != a) | (b != b))


def _finite(function: Callable[..., Floats]) -> Callable[..., Floats]:
    """The function, giving unknown where it has no finite value, as for a division by zero."""

    def guarded(*arguments: Floats) -> Floats:
        with np.errstate(all="ignore"):
            result = function(*arguments)
            return np.where(np.isfinite(result + sum(arguments)), round_off.tidied(result), np.nan)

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
    "+": round_off.add,
    "-": round_off.subtract,
    "*": round_off.multiply,
    "/": _finite(np.divide),
    "//": _finite(round_off.quotient),
    "%": _finite(round_off.remainder),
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


class SpecialVariable:
    """The value of a numeric parameter, with a number or NaN put for each special value."""

    def __init__(self, name: str, index: Mapping[Hashable, int], numbers: Sequence[float]) -> None:
        self.name, self.index, self.numbers = name, index, np.array(numbers, dtype=float)

    def on_config(self, config: Mapping[str, Any]) -> float:
        value = config.get(self.name, np.nan)
        position = self.index.get(key_of(value))
        return float(value if position is None else self.numbers[position])

    def on_columns(self, columns: Columns) -> Floats:
        column = columns[self.name]
        position = np.fmax(column / SPECIAL_CODE - 1, 0).astype(np.intp)
        return np.where(column >= SPECIAL_CODE, self.numbers[position], column)


class LookupTable:
    """A function of one choice parameter, worked out beforehand.

    `results` are for the choices from position `first` on. Its ends also hold for all choices
    beyond them, so that a test for one choice among thousands takes three entries.
    """

    def __init__(
        self,
        name: str,
        index: Mapping[Hashable, int],
        results: Sequence[float],
        inactive: float,
        first: int = 0,
    ) -> None:
        self.name, self.index, self.inactive, self.first = name, index, inactive, first
        self.results = np.array([*results, inactive], dtype=float)
        self._last = len(results) - 1

    def entry(self, position: float) -> int:
        """Where in `results` the choice at this position has its result."""
        return min(max(int(position) - self.first, 0), self._last)

    def on_config(self, config: Mapping[str, Any]) -> float:
        if self.name not in config:
            return self.inactive
        return float(self.results[self.entry(self.index[key_of(config[self.name])])])

    def on_columns(self, columns: Columns) -> Floats:
        entries = np.minimum(np.maximum(columns[self.name] - self.first, 0), self._last)
        # fmin turns NaN into the last index, which holds the result for "inactive".
        return self.results[np.fmin(entries, self._last + 1).astype(np.intp)]


@dataclass(frozen=True)
class Operation:
    """One of the `OPERATIONS`, applied to other nodes."""

    function: str
    arguments: tuple["Node", ...]

    def on_config(self, config: Mapping[str, Any]) -> float:
        return OPERATIONS[self.function](*[node.on_config(config) for node in self.arguments])

    def on_columns(self, columns: Columns) -> Floats:
        return OPERATIONS[self.function](*[node.on_columns(columns) for node in self.arguments])


Node = Constant | Variable | SpecialVariable | LookupTable | Operation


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

    def holds(self, config: Mapping[str, Any]) -> bool:
        """Whether the condition is true: neither false nor unknown."""
        return bool(self.root.on_config(config) == 1)

    def holds_on(self, columns: Columns) -> Floats:
        """A mask of the rows in which the condition is true."""
        return np.equal(self.root.on_columns(columns), 1)
