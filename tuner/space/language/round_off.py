"""Arithmetic that gives what it would on paper: 0.7 + 0.2 is 0.9, and 0.3 % 0.1 is 0.

People write decimals, and floats hold most of them only nearly. So a result that lies within
round-off of a short decimal is taken to be that decimal. Any other is left as it is.
"""

from functools import reduce

import numpy as np

from tuner.space.language.values import Floats

_SHORT = 12  # significant digits
_ROUND_OFF = 2e-15  # relative; about ten units in the last place
_EXACT_POWERS = 22  # of ten, in a float


def tidied(result: Floats, *terms: Floats) -> Floats:
    """The result without its round-off. That of a sum is as large as its `terms` make it."""
    if isinstance(result, int) or (isinstance(result, float) and result.is_integer()):
        return result
    with np.errstate(all="ignore"):
        size = reduce(np.maximum, map(np.abs, terms), np.abs(result))
        decimals = np.minimum(np.maximum(_SHORT - np.ceil(np.log10(size)), 0), _EXACT_POWERS)
        short = np.rint(result * 10.0**decimals) / 10.0**decimals
        return np.where(np.abs(short - result) <= _ROUND_OFF * size, short, result)[()]


def add(a: Floats, b: Floats) -> Floats:
    return tidied(a + b, a, b)


def subtract(a: Floats, b: Floats) -> Floats:
    return tidied(a - b, a, b)


def multiply(a: Floats, b: Floats) -> Floats:
    return tidied(a * b)


def remainder(a: Floats, b: Floats) -> Floats:
    rest = np.mod(a, b)
    is_whole = subtract(subtract(a, rest) + b, a) == 0  # the rest is all but a further `b`
    return np.where(is_whole, 0.0, tidied(rest, a))[()]


def quotient(a: Floats, b: Floats) -> Floats:
    return np.rint((a - remainder(a, b)) / b)


def to_digits(value: Floats, digits: int, size: Floats) -> Floats:
    """The value, rounded at the place where `size` has this many significant digits."""
    decimals = digits - np.ceil(np.log10(size))
    # Only positive powers of ten are exact, so scale up with one and down with another.
    up, down = 10.0 ** np.maximum(decimals, 0), 10.0 ** np.maximum(-decimals, 0)
    return np.rint(value * up / down) * down / up
