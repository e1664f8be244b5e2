"""The options of a foreign scenario, each struck off as it is carried over."""

import os
import re
from pathlib import Path
from typing import Any

from tuner.errors import InputError, shown
from tuner.space.language.syntax import number_in
from tuner.space.reading.foreign.draft import Draft, Line, rows_of, tidy_number
from tuner.space.reading.text_files import similar_file

_TRUTHS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
_LIKE_A_FILE = re.compile(r"/|\.[A-Za-z]")  # it has a folder or a suffix


class ScenarioOptions:
    """The options by name, with their lines. Reading one marks it as used."""

    def __init__(self, draft: Draft, file: Path) -> None:
        self.draft, self.file = draft, file
        self.values: dict[str, Any] = {}  # an InputError for a value that could not be read
        self.lines: dict[str, Line] = {}
        self.used: set[str] = set()

    def add(self, line: Line, name: str, value: Any) -> None:
        self.values[name], self.lines[name] = value, line

    def line(self, name: str) -> Line:
        return self.lines.get(name, Line(self.file, None))

    def unused(self) -> list[str]:
        return [name for name in self.values if name not in self.used]

    def get(self, name: str, default: Any = None) -> Any:
        self.used.add(name)
        value = self.values.get(name)
        if isinstance(value, InputError):
            raise self.line(name).error(f"{name}: {value.cause}", value.remedy)
        return default if value is None else value

    def text(self, name: str, default: str = "") -> str:
        if not isinstance(value := self.get(name, default), str):
            raise self.line(name).error(f"{name} is {shown(value)}, not text.", "Put it in quotes.")
        return value

    def number(self, name: str, signed: bool = False) -> int | float:
        """The value, which may be negative only if `signed`; 0 if it is not given."""
        number = number_in(value := self.get(name) or 0)
        if number is None or not 0 <= (abs(number) if signed else number) < 1e300:
            cause = f"{name} is {shown(value)}, not a number{'' if signed else ' from 0 up'}."
            raise self.line(name).error(cause, "Write digits, and decimals with a point.")
        return tidy_number(number)

    def switch(self, name: str, default: bool = False) -> bool:
        value = self.get(name, default)
        if (truth := _TRUTHS.get(str(value).lower())) is None:
            raise self.line(name).error(f"{name} is {shown(value)}.", "Write 1 or 0.")
        return truth

    def path(self, name: str, folder: Path, default: str = "") -> Path | None:
        """The path that an option names, from `folder`; None if it is not given."""
        text = self.draft.with_slashes(self.line(name), self.text(name, default))
        return folder / os.path.expanduser(text) if text else None  # noqa: PTH111

    def file_named(self, name: str, folder: Path, default: str = "") -> Path | None:
        """The same, for a file that the import must read."""
        path = self.path(name, folder, default)
        if path and not os.path.isfile(path):  # noqa: PTH113
            given = "names" if name in self.values else "is by default"
            cause = f"{name} {given} {path}, but there is no such file."
            raise self.line(name).error(cause, similar_file(path))
        return path

    def instance_lines(self, name: str, folder: Path) -> list[Line]:
        """The lines of the list of instances that an option names; none if it is not given."""
        path = self.file_named(name, folder)
        lines = rows_of(path) if path else []
        if path and not lines:
            raise InputError("the list holds no instance.", "Write one on each line.", path)
        return [line._replace(text=self.draft.with_slashes(line, line.text)) for line in lines]

    def carry(self, name: str, key: str, value: Any) -> None:
        """Set a top-level key of the draft, with the option's line as its origin."""
        self.draft.set(self.line(name), key, value)

    def note(self, name: str, text: str) -> None:
        self.draft.note(self.line(name), text)

    def note_missing_instances(self, listed: list[tuple[Line, str]], *folders: Path) -> None:
        """Note names in a list that look meant for files, but are in none of the folders."""
        missing = [
            (line, name)
            for line, name in listed
            if not any(os.path.exists(folder / name) for folder in folders)  # noqa: PTH110
        ]
        if missing and (len(missing) < len(listed) or _LIKE_A_FILE.search(missing[0][1])):
            line, name = missing[0]
            others = f", nor are {len(missing) - 1:,} more" if len(missing) > 1 else ""
            text = f"{shown(name)} is not a file here{others}. It is kept as an instance."
            self.draft.note(line, f"{text} If it is a title or a slip, correct the list.")

    def note_if_missing(self, name: str, what: str, path: Path) -> None:
        """Note a path that does not exist. It may where the tuning will run, so it is no error."""
        if not os.path.exists(path):  # noqa: PTH110
            text = f"{what} {self.draft.path(path)} does not exist. It must, before you tune."
            self.note(name, text)
