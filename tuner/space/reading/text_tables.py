"""Tables as people save them, from a file or a DataFrame.

The separator and the header are found together: the header is the line, under the separator, that
has as many fields as the lines below it and the most names that the caller knows.
"""

import csv
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from tuner.errors import InputError, located, shown
from tuner.space.reading import table_cells as cells
from tuner.space.reading.text_files import read_text

MAX_TABLE_BYTES = 32 * 2**20
MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 500_000, 10_000, 10_000_000

_SEPARATORS = "\t;,| "
_SAMPLE = 50  # lines in which the header is looked for
_COMMENT = re.compile(r"#(?!\d)|```")  # but #1 names an instance
_END = "\x1a"  # which no text from `read_text` holds
_ATTRIBUTE = re.compile(r"""\s*@attribute\s+(?:'([^']*)'|"([^"]*)"|(\S+))""", re.I)

Known = Callable[[str], bool]  # whether a title, as `folded` gives it, is one that the caller wants


@dataclass(frozen=True)
class InputTable:
    """Cells under a header: text from a file, and any value, or None, from a DataFrame."""

    header: list[str]
    columns: list[Sequence[Any]]
    lines: Sequence[int | None]  # where each row stands in the file
    file: Path | None = None
    separator: str = ""

    def find(self, *titles: str) -> int | None:
        """The column of the first of these titles that is there, in any letter case if need be."""
        for title in titles:
            found = self._positions.get(folded(title), [])
            found = [column for column in found if self.header[column] == title] or found
            if any(self.columns[column] != self.columns[found[0]] for column in found[1:]):
                cause = f"{len(found)} columns are called {shown(title)}."
                raise InputError(cause, "Rename or remove all but one.", self.file)
            if found:
                return found[0]
        return None

    def numbers(self, column: int) -> list[int | float | None]:
        """The number in each cell of a column, or None where there is none."""
        values = self.columns[column]
        texts = {cell for cell in values if isinstance(cell, str)}
        doubtful = {text for text in texts if cells.reads_either_way(text)}
        mark = self._decimal_mark(column, doubtful) if doubtful else "."
        read = {text: cells.number_of(text, mark) for text in texts}
        return [read[cell] if isinstance(cell, str) else cells.number_of(cell) for cell in values]

    def error(self, row: int, cause: str, remedy: str) -> InputError:
        line = self.lines[row]
        return InputError(cause if line else f"row {row + 1}: {cause}", remedy, self.file, line)

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for column, title in enumerate(self.header):
            positions.setdefault(folded(title), []).append(column)
        return positions

    @cached_property
    def _has_commas(self) -> bool:
        texts = (cell for column in self.columns for cell in column if isinstance(cell, str))
        return any("," in text and cells.is_numeral(text) for text in texts)

    @cached_property
    def _marks(self) -> set[str]:
        return cells.decimal_marks(cell for column in self.columns for cell in column)

    def _decimal_mark(self, column: int, doubtful: set[str]) -> str:
        """What 1,500 or 1.500 means: the column's other numbers tell, or else the table's."""
        marks = cells.decimal_marks(self.columns[column])
        marks = marks or (self._marks if self._has_commas else {"."})
        used = {mark for mark in ".," if any(mark in text for text in doubtful)}
        if len(marks) == 1:
            return next(iter(marks))
        if used == {"."} or (used == {","} and self.separator == ";" and not marks):
            return used.pop()
        row, text = next((r, c) for r, c in enumerate(self.columns[column]) if c in doubtful)
        cause = f"the mark in {text} may be a decimal one, or stand between thousands."
        raise self.error(row, cause, "Save the numbers with a decimal point and no other mark.")


def folded(title: str) -> str:
    """A column's title without regard to letter case, and with _ for a space."""
    return "_".join(title.casefold().split())


def is_frame(source: object) -> bool:
    return "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame)


def table_of_frame(frame: Any) -> InputTable:
    """A DataFrame's columns, after its index. An index without a name has an empty title."""
    _check_size(*frame.shape)
    index = map(frame.index.get_level_values, range(frame.index.nlevels))
    series = [*index, *(column for _, column in frame.items())]
    return InputTable(
        ["" if title is None else str(title).strip() for title in (*frame.index.names, *frame)],
        [list(map(_frame_cell, one.tolist(), one.isna().tolist())) for one in series],
        [None] * len(frame),
    )


def _frame_cell(value: Any, is_missing: bool) -> Any:
    value = value.tolist() if hasattr(value, "tolist") else value
    return None if is_missing else value.strip() if isinstance(value, str) else value


def read_table(path: Path, known: Known, wanted: str) -> InputTable:
    """The table in a CSV or ARFF file. `wanted` is the remedy for a file without a header."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".parquet") and path.is_file():
        cause = f"{path.suffix} files cannot be read."
        raise InputError(cause, "Save the table as CSV, or from Python give a DataFrame.", path)
    lines = read_text(path, MAX_TABLE_BYTES).split("\n")
    with located(path, None):
        if not any(lines):
            raise InputError("the file is empty.", wanted)
        if (table := _arff(lines, path) or parse_table(lines, known, path)) is None:
            raise InputError("no line of the file is the header of a table.", wanted)
        if not table.lines:
            raise InputError("the table has a header, but no rows.", wanted)
        return table


def parse_table(lines: Sequence[str], known: Known, file: Path | None = None) -> InputTable | None:
    """The table in these lines, or None if none of them looks like a header."""
    filled = (number for number, line in enumerate(lines) if line.strip(_SEPARATORS))
    sample = [number for _, number in zip(range(2 * _SAMPLE), filled, strict=False)]
    separators = _SEPARATORS
    if sample and (stated := re.fullmatch(r'"?sep=(.?)"?[,;]*', lines[sample[0]], re.I)):
        separators, sample = stated[1].strip('"') or "\t", sample[1:]
    found = [one for mark in separators for one in _headers(lines, sample, mark, known)]
    if not found:
        return None
    _, start, separator, header = max(found, key=lambda one: one[0])
    return _table(header, lines, start + 1, separator, file)


def _headers(
    lines: Sequence[str], sample: list[int], separator: str, known: Known
) -> Iterator[tuple[tuple[float, ...], int, str, list[str]]]:
    """The lines that may be the header, each after its merit."""
    rows = [_fields(re.sub(r"^#(?!\d)\s*", "", lines[number]), separator) for number in sample]
    is_data = [not _COMMENT.match(lines[number]) for number in sample]
    has_number = [any(map(cells.is_numeral, row)) for row in rows]
    for position, row in enumerate(rows[:_SAMPLE]):
        names = sum(known(folded(title)) for title in row)
        words = sum(not cells.is_gap(title) for title in row)
        if not names and (has_number[position] or words < 2 - (row[:1] == [""])):
            continue
        below = [other for other in range(position + 1, len(rows)) if is_data[other]]
        # A known header may have rows that leave out their empty ends.
        least = 1 if names and separator != " " else len(row)
        fitting = [other for other in below if least <= len(rows[other]) <= len(row) + 1]
        fits = 2 * len(fitting) >= len(below) > 0
        if names or fits:
            leads_numbers = bool(below) and below[0] in fitting and has_number[below[0]]
            is_exact = bool(below) and len(rows[below[0]]) == len(row) and separator != " "
            is_row = fits and len(row) > 1
            merit = (is_row or names > 1, names, fits, leads_numbers, is_exact, is_data[position])
            yield merit, sample[position], separator, row


def _fields(line: str, separator: str) -> list[str]:
    try:
        return [field.strip() for field in next(_reader([line], separator), [])]
    except csv.Error:
        return []


def _reader(lines: Sequence[str], separator: str, quote: str = '"') -> Any:
    spaced = (line.replace("\t", " ").strip() for line in lines) if separator == " " else lines
    return csv.reader(
        (f"{line}\n" for line in spaced),
        delimiter=separator,
        quotechar=quote,
        skipinitialspace=True,
    )


def _rows(
    lines: Sequence[str], start: int, separator: str, quote: str
) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold something, each after its line number."""
    body = ["" if _COMMENT.match(line) else line for line in lines[start:]]
    reader, line = _reader([*body, _END], separator, quote), start + 1
    try:
        for fields in reader:
            if fields == [_END]:
                return
            if fields and _END in fields[-1]:
                break
            if any(row := [field.strip() for field in fields]):
                yield line, row
            line = start + reader.line_num + 1
    except csv.Error:
        pass
    cause = f"a quote is not closed, or a cell has more than {csv.field_size_limit():,} characters."
    raise InputError(cause, "Close the quote, or remove it.", line=line)


def _table(
    header: list[str],
    lines: Sequence[str],
    start: int,
    separator: str,
    file: Path | None,
    quote: str = '"',
) -> InputTable:
    _check_size(sum(map(bool, lines[start:])), len(header))
    # Files that were joined repeat their header.
    rows = {line: row for line, row in _rows(lines, start, separator, quote) if row != header}
    if rows and all(len(row) == len(header) + 1 for row in rows.values()):
        # R starts each row with its name. Between commas it quotes that, unlike half a number.
        is_quoted = all(lines[line - 1].startswith('"') for line in rows)
        if is_quoted or (separator != "," and any(row[-1] for row in rows.values())):
            header = ["", *header]
    width = len(header)
    for line, row in rows.items():
        if any(row[width:]) or (separator == " " and len(row) < width):
            remedy = "Give each column one value, or NA. Put quotes round a value with "
            remedy += "a space." if separator == " " else f"{separator!r} in it."
            cause = f"the row has {len(row)} values, but the header has {width}."
            raise InputError(cause, remedy, line=line)
        row[width:] = []
        row += [""] * (width - len(row))
    columns: list[Sequence[Any]] = list(zip(*rows.values(), strict=True)) or [()] * width
    return InputTable(list(map(cells.unguarded, header)), columns, list(rows), file, separator)


def _arff(lines: list[str], file: Path) -> InputTable | None:
    """Weka's format, in which ASlib keeps its features."""
    first = next((line.strip() for line in lines if line and line.lstrip()[0] != "%"), "")
    if not first.lower().startswith(("@relation", "@attribute")):
        return None
    start = next((n for n, line in enumerate(lines, 1) if line.strip().lower() == "@data"), None)
    if start is None:
        raise InputError("this ARFF file has no line @DATA.", "Check that the file is whole.")
    header = ["".join(m.groups("")) for line in lines[:start] if (m := _ATTRIBUTE.match(line))]
    lines = ["" if line.lstrip().startswith("%") else line for line in lines]
    starts = {line.lstrip()[:1] for line in lines[start:]}
    if "{" in starts:
        raise InputError("sparse ARFF cannot be read.", "Save it with every value written out.")
    return _table(header, lines, start, ",", file, "'" if "'" in starts else '"')


def _check_size(rows: int, columns: int) -> None:
    sizes = {"rows": rows, "columns": columns, "cells": rows * columns}
    for (what, size), limit in zip(sizes.items(), (MAX_ROWS, MAX_COLUMNS, MAX_CELLS), strict=True):
        if size > limit:
            cause = f"the table's {size:,} {what} are more than the limit of {limit:,}."
            raise InputError(cause, "Keep only the rows and columns that matter.")
