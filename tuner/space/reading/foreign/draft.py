"""A space file in the making, which remembers where in the foreign files each part came from."""

import csv
import os
import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from tuner.errors import InputError, located, shown
from tuner.space.language.syntax import Value, number_in
from tuner.space.reading.document import SourceMap
from tuner.space.reading.schema import SpaceFile, validated
from tuner.space.reading.size_limits import check_parameter_count
from tuner.space.reading.space_builder import build_space
from tuner.space.reading.text_files import read_text
from tuner.space.reading.yaml_reader import Keys
from tuner.space.space import Space


class Line(NamedTuple):
    """A line of a foreign file, without its comment."""

    file: Path
    number: int | None
    text: str = ""
    comment: str = ""

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self.file, self.number)

    def split(self, text: str) -> list[str]:
        """The words of some text from this line, as a shell would split it."""
        try:
            return shlex.split(text)
        except ValueError:
            raise self.error("a quote is never closed.", "Close it.") from None

    def cells(self, separator: str) -> list[str]:
        """The line as a row of a CSV file."""
        try:
            row = next(csv.reader([self.text], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise self.error(f"the row cannot be read: {error}.", "Check its quotes.") from None
        return [cell.strip() for cell in row]


def lines_of(path: Path) -> Iterator[Line]:
    """The lines that hold more than a comment. As in irace and PCS, quotes do not shield a `#`."""
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        text, _, comment = line.partition("#")
        if text.strip():
            yield Line(path, number, text.strip(), comment.strip("# \t"))


def rows_of(path: Path) -> list[Line]:
    """The lines of a table or list, without the empty rows and column that a spreadsheet adds."""
    rows = [row for row in lines_of(path) if not re.fullmatch(r'sep=.?|[\s",;]*|```\w*', row.text)]
    if all(row.text.endswith((",", ";")) for row in rows):
        return [row._replace(text=row.text[:-1].rstrip()) for row in rows]
    return rows


@dataclass
class ForeignSourceMap(SourceMap):
    """A source map over several foreign files."""

    by_keys: dict[Keys, Line] = field(default_factory=dict)

    def line_of(self, *keys: Any) -> Line:
        lines = (self.by_keys.get(keys[:length]) for length in range(len(keys), 0, -1))
        return next(filter(None, lines), Line(Path(self.file or ""), None))

    def locate(self, *keys: Any) -> tuple[str | None, int | None]:
        line = self.line_of(*keys)
        return str(line.file), line.number


class Draft:
    """The keys of the space file that is to be written into `folder`, and notes for its owner."""

    def __init__(self, source: Path, folder: Path) -> None:
        self.source, self.folder = source, folder
        self.parameters: dict[str, dict[str, Any]] = {}
        self.forbidden: list[str] = []
        self.target: dict[str, Any] | None = None
        self.settings: dict[str, Any] = {}  # the other top-level keys
        self.origins = ForeignSourceMap(str(source))
        self.notes: dict[str, None] = {}  # an ordered set

    def note(self, line: Line, text: str) -> None:
        """Tell the owner, once, of something on this line that was lost or changed."""
        place = line.file.name + (f", line {line.number}" if line.number else "")
        self.notes[f"{place}: {text}"] = None

    def with_slashes(self, line: Line, text: str) -> str:
        """Text with paths in it, as Linux and macOS need them if it was written on Windows."""
        whole_file = Line(line.file, None)  # one note serves a list of thousands
        if drive := re.search(r"(?<![\w.])[A-Za-z]:(?=\\|/(?!/))", text):
            self.note(whole_file, f"a path starts at the Windows drive {drive[0]} Correct it.")
        changed = re.sub(r"\\+(?=[\w.]|$)", "/", text)
        if changed != text:
            self.note(whole_file, "the backslashes of Windows in its paths are now slashes.")
        return changed

    def note_if_for_shell(self, line: Line, text: str) -> None:
        """Note text that irace's shell would have expanded before the runner got it."""
        if found := re.search(r"\$[\w({]+|`|(?<!\S)~/|/\*", re.sub(r"'[^']*'", "", text)):
            cause = (
                f"irace had a shell expand {shown(found[0])}, which the runner now gets as it is."
            )
            self.note(Line(line.file, None), f"{cause} Write out what it stands for.")

    def add_parameter(self, line: Line, name: str, spec: dict[str, Any]) -> None:
        if first := self.origins.by_keys.get(("parameters", name)):
            cause = f"the parameter {name} is defined twice, first on line {first.number}."
            raise line.error(cause, "Remove or rename one of them.")
        self.parameters[name] = spec
        with located(line.file, line.number):
            check_parameter_count(len(self.parameters))
        self.origins.by_keys["parameters", name] = line

    def add_rule(self, line: Line, rule: str) -> None:
        self.origins.by_keys["forbidden", len(self.forbidden)] = line
        self.forbidden.append(rule)

    def set(self, line: Line, key: str, value: Any) -> None:
        """Set a top-level key, with this line as its origin."""
        self.settings[key] = value
        self.origins.by_keys[key,] = line

    def path(self, path: Path) -> str:
        """A path as the new file names it: relative, unless the two share only the root."""
        path = path.resolve() if path.is_dir() else path.parent.resolve() / path.name
        if os.path.commonpath([path, self.folder]) == path.anchor:
            return str(path)
        relative = os.path.relpath(path, self.folder)
        return relative if "/" in relative or relative in (".", "..") else f"./{relative}"

    def label(self, text: str) -> Any:
        """An instance that must reach the target as written."""
        is_safe = re.fullmatch(r"[\w =-]{1,100}", text) and not (self.folder / text).exists()
        return text if is_safe else {"label": text}

    def space(self) -> Space:
        """The space so far, checked as a space file would be, but with errors in the old files."""
        content = {"parameters": self.parameters, "forbidden": self.forbidden, **self.settings}
        return build_space(validated(SpaceFile, content, self.origins), self.origins)


def command_word(text: str) -> str:
    """Text as one word of a command, with any braces in it kept from being a placeholder."""
    text = re.sub(r"\{[^\W\d][\w.-]*\}", r"{\g<0>}", text)
    return text if re.fullmatch(r"[\w{}./+=:@-]+", text) else shlex.quote(text)


def as_written(texts: list[str]) -> list[Value]:
    """Choices as numbers if each then still reaches a command letter for letter, else as text."""
    plain_number = r"0|-?[1-9][0-9]{0,14}|-?(0|[1-9][0-9]*)\.[0-9]*[1-9]"
    numbers = [number_in(text) for text in texts if re.fullmatch(plain_number, text)]
    if list(map(str, numbers)) == texts:
        return [number for number in numbers if number is not None]
    return list(texts)


def tidy_number(number: float) -> int | float:
    """The number as an int if it is whole: 5 for 5.0."""
    return int(number) if abs(number) < 1e15 and number == int(number) else number
