"""The two kinds of parameter, and how each maps to the interval from 0 to 1."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tuner.errors import InputError, shown, suggestion
from tuner.space.language.expressions import Columns, Expression, Floats, Node
from tuner.space.language.syntax import Value, number_in

Config = dict[str, Value]

_SIGNIFICANT_DIGITS = 4
_SLACK = 1e-9  # so that a bound such as 0.07 * 100 counts as the integer 7


@dataclass(frozen=True)
class Levels:
    """The values of a parameter in a factorial design, where the condition holds."""

    when: Expression | None
    values: tuple[Value, ...]


@dataclass(frozen=True, kw_only=True)
class _Parameter:
    """What every parameter has. It is active only where `when` holds."""

    name: str
    default: Value
    when: Expression | None = None
    flag: str | None = None
    levels: tuple[Levels, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Choice(_Parameter):
    """A categorical parameter, or an ordinal one if it is `ordered`."""

    choices: tuple[Value, ...]
    ordered: bool = False

    @cached_property
    def index(self) -> dict[Value, int]:
        return {value: position for position, value in enumerate(self.choices)}

    @property
    def needs(self) -> frozenset[str]:
        """The parameters that must have their values before this one can."""
        return self.when.names if self.when else frozenset()

    def matching(self, value: object) -> list[Value]:
        """The choice that equals `value`, or else those that are the same number."""
        if isinstance(value, Value) and value in self.index:
            return [self.choices[self.index[value]]]
        number = number_in(value)
        return [c for c in self.choices if number is not None and number_in(c) == number]


@dataclass(frozen=True, kw_only=True)
class Number(_Parameter):
    """An integer or real parameter. Its bounds may depend on other parameters."""

    low: float | Expression
    high: float | Expression
    integer: bool = False
    log: bool = False
    digits: int | None = None  # decimal places; by default, four significant digits of the range

    @cached_property
    def dependent(self) -> bool:
        return isinstance(self.low, Expression) or isinstance(self.high, Expression)

    @property
    def needs(self) -> frozenset[str]:
        """The parameters that must have their values before this one can."""
        parts = (self.when, self.low, self.high)
        return frozenset().union(*(part.names for part in parts if isinstance(part, Expression)))

    def bounds(self, config: Mapping[str, Value]) -> tuple[float, float] | None:
        """The lowest and highest value in this configuration; None if either is unknown."""
        if not isinstance(self.low, Expression) and not isinstance(self.high, Expression):
            return self.low, self.high
        low, high = self._evaluated(lambda node: node.on_config(config))
        if not math.isfinite(low + high):
            return None
        return (int(low), int(high)) if self.integer else (float(low), float(high))

    def bounds_on(self, columns: Columns) -> tuple[Floats, Floats]:
        """The bounds in many configurations, with NaN for unknown."""
        if not self.dependent:
            return self.low, self.high
        return self._evaluated(lambda node: node.on_columns(columns))

    def _evaluated(self, value: Callable[[Node], Floats]) -> tuple[Floats, Floats]:
        ends = (self.low, self.high)
        return self.inward(*(value(e.root) if isinstance(e, Expression) else e for e in ends))

    def inward(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The bounds, rounded towards each other for an integer."""
        return (np.ceil(low - _SLACK), np.floor(high + _SLACK)) if self.integer else (low, high)

    def is_empty(self, low: Floats, high: Floats) -> Floats:
        """Whether dependent bounds leave no value. Such a configuration is not allowed."""
        return (low > high) | (self.log & (low <= 0))

    def usable(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The bounds, with an empty range replaced by one point so that there is a value."""
        if not self.dependent:
            return low, high
        if self.log:
            low = np.where(low <= 0, 1.0, low)
        return low, np.maximum(low, high)

    def middle(self, low: float, high: float) -> Value:
        """The middle of the range on its own scale, which stands in for a missing default."""
        value = self.from_unit(0.5, *self.usable(low, high))
        return int(value) if self.integer else float(value)

    def from_unit(self, unit: Floats, low: Floats, high: Floats) -> Floats:
        """The rounded value at a position from 0 to 1. `to_unit` is the inverse."""
        start, end = self._scale(low, high)
        value = start + unit * (end - start)
        value = np.exp(value) if self.log else value
        rounded = np.rint(value) if self.integer else self._readable(value, high - low)
        return np.minimum(np.maximum(rounded, low), high) + 0.0  # adding 0 turns -0.0 into 0.0

    def to_unit(self, value: Floats, low: Floats, high: Floats) -> Floats:
        start, end = self._scale(low, high)
        offset = (np.log(value) if self.log else value) - start
        single = end == start  # a range of one point maps to the middle
        return np.clip((offset + 0.5 * single) / (end - start + single), 0, 1)

    def _scale(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        if self.integer:  # each integer owns the cell round it, so the ends get a full share
            low, high = low - 0.5, high + 0.5
        return (np.log(low), np.log(high)) if self.log else (low, high)

    def _readable(self, value: Floats, span: Floats) -> Floats:
        if self.digits is not None:
            return np.rint(value * 10.0**self.digits) / 10.0**self.digits
        size = np.minimum(value, span) if self.log else span
        size = size + (size == 0)  # a range of one point is clipped to that point afterwards
        decimals = _SIGNIFICANT_DIGITS - np.ceil(np.log10(size))
        # Only positive powers of ten are exact, so scale up with one and down with another.
        up, down = 10.0 ** np.maximum(decimals, 0), 10.0 ** np.maximum(-decimals, 0)
        return np.rint(value * up / down) * down / up


Parameter = Choice | Number


def checked_matches(choice: Choice, value: Any) -> list[Value]:
    """The choices that a value stands for, or an InputError if there is none."""
    if matches := choice.matching(value):
        return matches
    cause = f"{shown(value)} is not a choice of {choice.name}."
    raise InputError(cause, suggestion(value, choice.choices))


def checked_value(parameter: Parameter, value: Any, low: Any = None, high: Any = None) -> Value:
    """A value of the parameter in canonical form, or an InputError. A Number needs its bounds."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(parameter, Choice):
        return checked_matches(parameter, value)[0]
    kind = "a whole number" if parameter.integer else "a number"
    remedy = f"Give {kind} from {parameter.low} to {parameter.high}."
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{parameter.name} cannot be {shown(value)}: it is {kind}.", remedy)
    if not low <= value <= high or abs(value) > 1e300:
        cause = f"{value} is outside the range of {parameter.name}, {low:g} to {high:g}."
        raise InputError(cause, remedy)
    if parameter.integer and value != int(value):
        raise InputError(f"{parameter.name} cannot be {value}: it is {kind}.", remedy)
    return int(value) if parameter.integer else float(value)
