"""A text file as rows of cells, whether it was typed or saved from a spreadsheet."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import chain, islice, product
from pathlib import Path

from solvers.inputs import InputError, read_text, split_lines

MAX_FILE_BYTES = 64 * 2**20
MAX_LINE_LENGTH = 100_000
MAX_TITLES = 50  # rows above the table
SPREADSHEET_ERROR = re.compile(r"#(?:N/A\b|NV\b|[A-Z/0]{3,8}[!?])(?=$|[\s,;|])")

_SAMPLE_LINES, _SAMPLE_LENGTH = 5000, 2**20
_SEPARATORS = "\t;,|"  # a cell often holds a later one of these, and seldom an earlier one
_WORD = re.compile(r"""[^\s,;"'](?:[^\s,;"]*[^\s,;"'])?""")
_QUOTED = re.compile(r'"[^"]*"')
_QUOTED_OR_WORD = re.compile(f"{_QUOTED.pattern}|{_WORD.pattern}")
_TYPOGRAPHY = str.maketrans("‘’“”–—", "''\"\"--")

Row = tuple[int, list[str]]  # a line's number and its cells, of which the last is not empty
Key = tuple[int, str]
HeadingTest = Callable[[list[str]], bool]


class Sheet:
    """The rows of a file, without blank lines and comments.

    The layout is judged from `sample`, the first rows. The others are split as they are asked
    for, so that a file past a limit is refused as soon as that shows. If several separators
    would do, the one that makes a row pass `is_heading` is taken.
    """

    def __init__(self, path: Path, is_heading: HeadingTest | None = None) -> None:
        self.path = path
        self._is_heading = is_heading
        self._text = read_text(path, MAX_FILE_BYTES)
        first_lines = _sample(self._lines())
        self.separator = _separator(first_lines, is_heading)
        self.sample = list(islice(self, len(first_lines)))

    def __iter__(self) -> Iterator[Row]:
        lines, separator = self._lines(), self.separator
        for number, line in lines:
            if separator is None:
                cells = _spaced_cells(line)
            else:
                cells = self._quoted(number, line, lines) if '"' in line else line.split(separator)
                cells = [cell.strip().strip(" ,;") for cell in cells]
                if "'" in line:
                    cells = [_without_single_quotes(cell) for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield number, cells

    def _lines(self) -> Iterator[tuple[int, str]]:
        for number, line in enumerate(split_lines(self._text), start=1):
            if len(line) > MAX_LINE_LENGTH:
                cause = (
                    f"the line has {len(line):,} characters, and the limit is {MAX_LINE_LENGTH:,}"
                )
                raise InputError(cause, "Give one student or enrolment a line", self.path, number)
            if line and not (line.lstrip().startswith("#") and self._is_comment(line)):
                yield number, line

    def _is_comment(self, line: str) -> bool:
        """Not every line that begins with # is one: `#,Student,Exam` and `#N/A,MA1` are rows."""
        if SPREADSHEET_ERROR.match(line.lstrip()):
            return False
        rows = (line.split(separator) for separator in _SEPARATORS if separator in line)
        return not (self._is_heading and any(map(self._is_heading, rows)))

    def _quoted(self, number: int, line: str, rest: Iterator[tuple[int, str]]) -> list[str]:
        """The cells of a line with quotes, which may run on into the next lines."""
        separator = self.separator or " "
        if '" ' in line:
            line = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', line)
        lines = chain([line], ("\n" + following for _, following in rest))
        try:
            return next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
        except csv.Error:
            remedy = 'Put a whole cell in quotes, and write a quote inside it as ""'
            raise InputError("the quotes do not pair up", remedy, self.path, number) from None


def words(text: str) -> list[str]:
    """The pieces of `text` between spaces, commas, semicolons and quotes."""
    return _WORD.findall(text)


def filled(cells: list[str]) -> list[str]:
    """The cells that are not empty."""
    return [cell for cell in cells if cell]


def key_of(name: str) -> Key:
    """Makes 7 and 0007 one exam, as also aa1 and AA1, and sorts numbers by value."""
    name = folded(name)
    plain = name.lstrip("0") if name.isdecimal() else name
    return len(plain), plain


def folded(name: str) -> str:
    """A name without the differences that nobody means: case, spacing and typography."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name).translate(_TYPOGRAPHY)
    return " ".join(name.casefold().split()).rstrip(".")


def _sample(lines: Iterator[tuple[int, str]]) -> list[str]:
    """The first lines that hold something."""
    sample, length = [], 0
    for _, line in lines:
        if _WORD.search(line):
            sample.append(line)
            length += len(line)
            if len(sample) == _SAMPLE_LINES or length > _SAMPLE_LENGTH:
                break
    return sample


def _separator(lines: list[str], is_heading: HeadingTest | None) -> str | None:
    """What parts the cells of most lines; None stands for spaces. Titles do not get a say."""
    body = [_QUOTED.sub("x", line) for line in lines[len(lines) // 2 :][:200]]
    common = [
        separator
        for separator in _SEPARATORS
        if 2 * sum(separator in line.strip(separator + " ") for line in body) > len(body)
    ]
    if is_heading and len(common) > 1:
        for line, separator in product(lines[:MAX_TITLES], common):
            if is_heading(line.split(separator)):
                return separator
    return common[0] if common else None


def _spaced_cells(line: str) -> list[str]:
    if '"' not in line:
        return words(line)
    cells = [cell.strip('" ') for cell in _QUOTED_OR_WORD.findall(line)]
    return words(line) if len(cells) == 1 else cells  # a spreadsheet quotes a whole line


def _without_single_quotes(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell
