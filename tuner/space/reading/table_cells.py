"""What the cells of a table mean: numbers as any country writes them, gaps, and settings."""

import ast
import json
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from numbers import Real
from typing import Any

from tuner.space.language.syntax import number_in
from tuner.space.language.values import is_setting
from tuner.space.parameters import Choice, Parameter
from tuner.space.reading.document import plain_data

_GAP = re.compile(
    r"|na|n/a|n\.a\.|<na>|-?nan|null|none|missing|[?.–—-]|--|\\n|#n/a|#nv|#[a-z/0]+[!?]", re.I
)
_WORDS = {"true": True, "false": False, "null": None, "none": None}
_GROUPED = r"[1-9]\d{{0,2}}(?:[{0} '’\u202f\u2009]\d{{3}})+"
_NUMBER = r"([-+−]?)({1}|\d+|(?=[{0}]\d))(?:[{0}](\d*))?([eE][-+−]?\d+)?( ?%)?"
_NUMBER_WITH = {
    mark: re.compile(_NUMBER.format(mark, _GROUPED.format(other)), re.ASCII)
    for mark, other in (".,", ",.")
}
_PLAIN_DECIMAL = re.compile(r"-?[0-9]+\.[0-9]+")
_EITHER_WAY = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}(?: ?%)?")
_FULL_WIDTH = {code + 0xFEE0: code for code in map(ord, "0123456789+-.,")}
_LONGEST_LIST = 10_000  # characters


def is_gap(cell: Any) -> bool:
    """Whether a cell has no value: it is empty, NA, ?, a spreadsheet's #N/A, or the like."""
    return cell is None or (isinstance(cell, str) and _GAP.fullmatch(cell) is not None)


def is_numeral(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in _NUMBER_WITH.values())


def reads_either_way(text: str) -> bool:
    """Whether the mark in a number may be the decimal one or stand between thousands."""
    return _EITHER_WAY.fullmatch(text) is not None


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that these cells prove: 0,5 does, but 1,500 does not."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or cell.count(".") > ("." in marks)):
            valid = [mark for mark, pattern in _NUMBER_WITH.items() if pattern.fullmatch(cell)]
            marks.update(valid if len(valid) == 1 else ())
    return marks


def number_of(cell: Any, mark: str = ".") -> int | float | None:
    """The number in a cell, if any. `mark` is the decimal mark wherever there is doubt."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, int | float) else _as_float(cell)
    if mark == "." and _PLAIN_DECIMAL.fullmatch(cell):  # nearly every cell of a large table
        return float(cell)
    cell = cell if cell.isascii() else cell.translate(_FULL_WIDTH)
    if (mark == "." or "." not in cell) and (plain := number_in(cell)) is not None:
        return plain
    for one in (mark, ".,".replace(mark, "")):
        if match := _NUMBER_WITH[one].fullmatch(cell):
            sign, whole, fraction, exponent, percent = match.groups()
            digits = re.sub(r"\D", "", whole) + ("" if fraction is None else f".{fraction}")
            number = number_in(f"{sign}{digits}{exponent or ''}".replace("−", "-"))
            return float(f"{number / 100:.15g}") if percent and number else number
    return float(cell) if re.fullmatch(r"[-+]?inf(inity)?", cell, re.I | re.ASCII) else None


def _as_float(value: Any) -> float | None:
    return float(value) if isinstance(value, Real) or hasattr(value, "as_tuple") else None


def finite(number: float | None) -> float | None:
    """The number as a float, or None if it is infinite or too large for one."""
    return float(number) if number is not None and abs(number) <= sys.float_info.max else None


def unguarded(text: str) -> str:
    """Text without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return text[1:] if re.match(r"'\s*[=+@-]", text) else text


def setting_of(parameter: Parameter, cell: Any, number: float | None = None) -> Any:
    """The parameter's value that a cell spells, given the `number` in it; else the cell itself.

    A table has only text, so TRUE, null and [1, 2] are looked for among the listed values.
    """
    if not isinstance(cell, str):
        return plain_data(cell)
    text = unguarded(cell)
    number = number_in(text) if number is None else number
    listed = parameter.choices if isinstance(parameter, Choice) else parameter.special
    if text in parameter.index:
        return text
    if number is not None:
        same = parameter.matching(number) if isinstance(parameter, Choice) else [number]
        return same[0] if same else number
    for value in listed:
        if isinstance(value, str) and value.casefold() == text.casefold():
            return value
    meant = _WORDS.get(text.lower(), text) if text[:1] not in "[(" else _list_in(text)
    return next((value for value in listed if value == meant), text)


def _list_in(text: str) -> Any:
    """A list as JSON or as Python prints it."""
    for parse in (json.loads, ast.literal_eval) if len(text) <= _LONGEST_LIST else ():
        with suppress(ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            if is_setting(value := plain_data(parse(text))):
                return value
    return text
