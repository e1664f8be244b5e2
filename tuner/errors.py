"""The two ways in which racetune gives up: bad input, and a tuning that cannot go on."""

from pathlib import Path


class InputError(ValueError):
    """Something that the user wrote is wrong. Says where, why, and what to do about it."""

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
    """The input was fine, but the tuning cannot go on: every run fails, or the disk is full."""
