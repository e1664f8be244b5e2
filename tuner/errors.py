"""The two errors with which racetune gives up, and the helpers that word them."""

import difflib
import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


class InputError(ValueError):
    """Bad input: a mistake in a space file, an argument or a stored run. Exit code 2.

    Attributes:
        cause: What is wrong.
        remedy: What to do about it; may be empty.
        file, line: Where the mistake stands, or None.

    Example:
        >>> try:
        ...     tuner.tune("space.yaml")
        ... except tuner.InputError as error:
        ...     print(error.line, error.cause)
    """

    def __init__(
        self, cause: str, remedy: str = "", file: str | Path | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, remedy, file, line)
        self.cause, self.remedy, self.file, self.line = cause, remedy, file, line

    def __str__(self) -> str:
        line = f"line {self.line}" if self.line else ""
        place = ", ".join(filter(None, [str(self.file or ""), line]))
        message = f"{place}: {self.cause}" if place else self.cause
        return f"{message}\n  {self.remedy}" if self.remedy else message


class TuningError(RuntimeError):
    """Work that cannot go on although its input is fine. Exit code 1.

    Every run fails, say, or the disk is full. The message gives the cause. What was stored so far
    is safe, and `tuner.resume` goes on from there.
    """


@contextmanager
def located(file: str | Path | None, line: int | None) -> Iterator[None]:
    """Give this place to any InputError that does not know its own."""
    try:
        yield
    except InputError as error:
        if error.file is not None:
            raise
        raise InputError(error.cause, error.remedy, file, error.line or line) from None


def shown(value: object) -> str:
    """A value as a message shows it: in quotes if it is text, and never long."""
    brief = reprlib.Repr()
    brief.maxstring = brief.maxother = 120
    return "nothing" if value is None else brief.repr(value)


def closest(word: object, known: Iterable[object]) -> str | None:
    """The known word that `word` is most likely a slip for."""
    by_lower_case = {str(name).lower(): str(name) for name in known}
    matches = difflib.get_close_matches(str(word).lower()[:100], by_lower_case, n=1)
    return by_lower_case[matches[0]] if matches else None


def suggestion(word: object, known: Iterable[object]) -> str:
    """The remedy for a word that is not among the known ones."""
    known = list(known)
    if match := closest(word, known):
        meant = next(name for name in known if str(name) == match)
        return f"Did you mean {meant!r}?"
    listed = ", ".join(map(str, known[:25])) + (", …" if len(known) > 25 else "")
    return f"Use one of: {listed}." if known else "Remove it."


def require_whole(name: str, value: Any, least: int) -> int:
    """An argument as an int, or an InputError that names it."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
        raise InputError(f"{name} is {value!r}.", f"Give a whole number, at least {least}.")
    return int(value)
