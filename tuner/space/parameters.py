"""The two kinds of parameter, and how each maps to the interval from 0 to 1."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tuner.space.language import round_off
from tuner.space.language.expressions import Columns, Expression, Node
from tuner.space.language.syntax import number_in
from tuner.space.language.values import (
    SPECIAL_CODE,
    Floats,
    Setting,
    is_setting,
    key_of,
    positions_of,
)

Config = dict[str, Any]  # a `Setting` for each active parameter

_SIGNIFICANT_DIGITS = 4
_SLACK = 1e-9  # so that a bound such as 0.07 * 100 counts as the integer 7
_RANGE_CELLS = 4  # a range is drawn as often as this many special values


@dataclass(frozen=True)
class Levels:
    """The values of a parameter in a factorial design, where the condition holds."""

    when: Expression | None
    values: tuple[Setting, ...]


@dataclass(frozen=True, kw_only=True)
class _Parameter:
    """What every parameter has. It is active only where `when` holds.

    A `code` is a value as a float, for columns of many configurations. `categories` counts the
    parts of the unit interval that have no order, and so are nobody's neighbours.
    """

    name: str
    default: Any
    when: Expression | None = None
    flag: str | None = None
    levels: tuple[Levels, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Choice(_Parameter):
    """A categorical parameter, or an ordinal one if it is `ordered`."""

    choices: tuple[Any, ...]
    ordered: bool = False

    @cached_property
    def index(self) -> dict[Hashable, int]:
        return positions_of(self.choices)

    @property
    def needs(self) -> frozenset[str]:
        """The parameters that must have their values before this one can."""
        return self.when.names if self.when else frozenset()

    @property
    def categories(self) -> int:
        return 0 if self.ordered else len(self.choices)

    def category_at(self, unit: Floats) -> Floats:
        """The position in the list of the choice that lies at `unit`."""
        return np.minimum(np.floor(unit * len(self.choices)), len(self.choices) - 1)

    def centre_of(self, category: Floats) -> Floats:
        return (category + 0.5) / len(self.choices)

    def code(self, value: Setting) -> int:
        return self.index[key_of(value)]

    def decoded(self, code: float) -> Setting:
        return self.choices[int(code)]

    def matching(self, value: object) -> list[Any]:
        """The choice that equals `value`, or else those that are the same number."""
        if is_setting(value) and key_of(value) in self.index:
            return [self.choices[self.index[key_of(value)]]]
        number = number_in(value)
        same = [c for c in self.choices if number is not None and number_in(c) == number]
        if same or not isinstance(value, float):
            return same
        # A computed choice, such as 3 * 0.1, stands for the decimal that it nearly is.
        floats = (choice for choice in self.choices if isinstance(choice, float))
        return [choice for choice in floats if math.isclose(choice, value, rel_tol=1e-14)]


@dataclass(frozen=True, kw_only=True)
class Number(_Parameter):
    """An integer or real parameter. Its bounds may depend on other parameters.

    The range is category 0, and takes the unit interval up to `range_share`. The `special` values
    follow it as the categories from 1 on.
    """

    low: float | Expression
    high: float | Expression
    integer: bool = False
    log: bool = False
    digits: int | None = None  # decimal places; by default, four significant digits of the range
    step: float | None = None  # counted from `low`
    special: tuple[Any, ...] = ()

    @cached_property
    def dependent(self) -> bool:
        return isinstance(self.low, Expression) or isinstance(self.high, Expression)

    @cached_property
    def needs(self) -> frozenset[str]:
        """The parameters that must have their values before this one can."""
        parts = (self.when, self.low, self.high)
        return frozenset().union(*(part.names for part in parts if isinstance(part, Expression)))

    @property
    def spacing(self) -> float:
        """The distance between neighbouring values of the range; 0 if it is continuous."""
        return self.step or float(self.integer)

    # Special values

    @cached_property
    def index(self) -> dict[Hashable, int]:
        return positions_of(self.special)

    @property
    def range_share(self) -> float:
        return _RANGE_CELLS / (_RANGE_CELLS + len(self.special))

    @property
    def categories(self) -> int:
        return len(self.special) + bool(self.special)

    def is_special(self, value: object) -> bool:
        return bool(self.special) and is_setting(value) and key_of(value) in self.index

    def category_at(self, unit: Floats) -> Floats:
        cells = np.ceil((unit - self.range_share) * (_RANGE_CELLS + len(self.special)))
        return np.minimum(np.maximum(cells, 0), len(self.special))

    def centre_of(self, category: Floats) -> Floats:
        """Where a special value lies in the unit interval."""
        return (_RANGE_CELLS + category - 0.5) / (_RANGE_CELLS + len(self.special))

    def code(self, value: Any) -> float:
        return SPECIAL_CODE * (self.index[key_of(value)] + 1) if self.is_special(value) else value

    def decoded(self, code: float) -> Setting:
        if self.special and code >= SPECIAL_CODE:
            return self.special[int(code / SPECIAL_CODE) - 1]
        return int(code) if self.integer else float(code)

    # The range

    def bounds(self, config: Mapping[str, Any]) -> tuple[float, float] | None:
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
        ends = (value(e.root) if isinstance(e, Expression) else e for e in (self.low, self.high))
        low, high = self.inward(*ends)
        return low, self.last_step(low, high)

    def inward(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The bounds, rounded towards each other for an integer."""
        return (np.ceil(low - _SLACK), np.floor(high + _SLACK)) if self.integer else (low, high)

    def last_step(self, low: Floats, high: Floats) -> Floats:
        """The highest value that steps from `low` reach without passing `high`."""
        if not self.step:
            return high
        return self.stepped(low, round_off.quotient(round_off.subtract(high, low), self.step))

    def stepped(self, low: Floats, steps: Floats) -> Floats:
        return round_off.add(low, steps * self.spacing)

    def on_step(self, value: Floats, low: Floats) -> Floats:
        """The nearest value that whole steps from `low` reach."""
        return self.stepped(low, np.rint((value - low) / self.step)) if self.step else value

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

    def nearest(self, value: Any, low: float, high: float) -> Setting:
        """A special value as it is, and for any other the nearest of the range."""
        if self.is_special(value):
            return self.decoded(self.code(value))
        return self.decoded(min(max(self.on_step(value, low), low), high))

    def middle(self, low: float, high: float) -> Setting:
        """The middle of the range on its own scale, which stands in for a missing default."""
        return self.decoded(self.from_unit(self.range_share / 2, *self.usable(low, high)))

    # The unit interval

    def code_at(self, unit: Floats, low: Floats, high: Floats) -> Floats:
        """The code of the value at a position from 0 to 1. `to_unit` is the inverse."""
        number = self.from_unit(unit, low, high)
        if not self.special:
            return number
        for value in self.special:  # one that the range reaches too has a single code
            if isinstance(value, int | float):
                number = np.where(number == value, self.code(value), number)
        is_special = (unit > self.range_share) & np.isfinite(low + high)
        return np.where(is_special, self.category_at(unit) * SPECIAL_CODE, number)

    def from_unit(self, unit: Floats, low: Floats, high: Floats) -> Floats:
        """The rounded number at a position from 0 to 1; NaN where a special value lies."""
        if self.special:
            unit = np.where(unit > self.range_share, np.nan, unit / self.range_share)
        start, end = self._scale(low, high)
        value = start + unit * (end - start)
        rounded = self._rounded(np.exp(value) if self.log else value, low, high)
        return np.minimum(np.maximum(rounded, low), high) + 0.0  # adding 0 turns -0.0 into 0.0

    def to_unit(self, code: Floats, low: Floats, high: Floats) -> Floats:
        value = np.minimum(code, high) if self.special else code
        start, end = self._scale(low, high)
        offset = (np.log(value) if self.log else value) - start
        single = end == start  # a range of one point maps to the middle
        unit = np.clip((offset + 0.5 * single) / (end - start + single), 0, 1)
        if not self.special:
            return unit
        special = self.centre_of(code / SPECIAL_CODE)
        return np.where(code >= SPECIAL_CODE, special, unit * self.range_share)

    def _scale(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        # Each integer or step owns the cell round it, so the ends get a full share.
        start, end = low - self.spacing / 2, high + self.spacing / 2
        return (np.log(np.maximum(start, low / 2)), np.log(end)) if self.log else (start, end)

    def _rounded(self, value: Floats, low: Floats, high: Floats) -> Floats:
        if self.step:
            return self.on_step(value, low)
        if self.integer:
            return np.rint(value)
        if self.digits is not None:
            return np.rint(value * 10.0**self.digits) / 10.0**self.digits
        size = np.minimum(value, high - low) if self.log else high - low
        # A range of one point is clipped to that point afterwards.
        return round_off.to_digits(value, _SIGNIFICANT_DIGITS, size + (size == 0))


Parameter = Choice | Number
