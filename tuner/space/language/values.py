"""What a parameter can be set to: a word, a number, true or false, null, or a list of these.

Null is None in a configuration, and an inactive parameter is absent from it.
"""

import math
from collections.abc import Hashable, Iterable
from typing import Any

from tuner.errors import shown, suggestion

Value = str | int | float | bool
Setting = Value | list[Any] | None
Floats = Any  # a float, or an array of them with one entry for each configuration

# A column of numbers holds the n-th special value as n times this, far above any range.
SPECIAL_CODE = 2.0**1000


def is_setting(value: object) -> bool:
    """Whether a parameter may take this value: JSON must hold it, and give it back the same."""
    if isinstance(value, list):
        return all(map(is_setting, value))
    if isinstance(value, float):
        return math.isfinite(value)
    return value is None or isinstance(value, Value)


def key_of(value: Any) -> Hashable:
    """A setting as a key of a dict, which a list cannot be."""
    return tuple(map(key_of, value)) if isinstance(value, list | tuple) else value


def positions_of(values: Iterable[Setting]) -> dict[Hashable, int]:
    """Each value's position, under its `key_of`."""
    return {key_of(value): position for position, value in enumerate(values)}


class _Null:
    def __repr__(self) -> str:
        return "null"


def quoted(value: object) -> str:
    """A setting as a message shows it."""
    return shown(_named(value))


def suggested(value: object, known: Iterable[Setting]) -> str:
    """The remedy for a setting that is not among the known ones."""
    return suggestion(_named(value), map(_named, known))


def _named(value: object) -> object:
    return _Null() if value is None else value
