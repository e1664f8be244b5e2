"""From an instance as a space file writes it to a problem, loaded once per process."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from solvers import datasets
from solvers.examtt import generator
from solvers.examtt.enrolments import Enrolments, read_enrolments
from solvers.examtt.problem import MAX_PERIODS, WEEK, Problem, build_problem
from solvers.examtt.register import MAX_EXAMS
from solvers.inputs import InputError, quoted
from solvers.tabu.settings import check_keys, read_choice, read_integer

_SOURCES = ("file", "name", "type")
_KEYS = (*_SOURCES, "size", "seed", "periods", "seats", "week")
_ADD_PERIODS = "Give --periods, or `periods` in the instance's mapping"


@dataclass(frozen=True)
class ExamInstance:
    """A problem together with the ids that its files give the exams."""

    exams: list[str]  # their ids
    problem: Problem
    has_periods: bool = True  # if not, `problem` has one period and is only fit to be described


def load_instance(instance: object, needs_periods: bool = True) -> ExamInstance:
    """The instance given by a mapping with a `file`, a public `name` or a generated `type`.

    A path alone will do for the pair format, which states its periods.
    """
    if isinstance(instance, str | os.PathLike):
        instance = {"file": instance}
    if not isinstance(instance, Mapping) or sum(key in instance for key in _SOURCES) != 1:
        raise InputError(
            f"the instance {quoted(instance)} does not have exactly one of file, name and type",
            "Write it as {file: exams.stu, periods: 40, seats: 2000}",
        )
    given = {key: value for key, value in instance.items() if value is not None}
    check_keys(given, _KEYS, "instance key")
    periods = read_integer(given, "periods", 0, 1, MAX_PERIODS) if "periods" in given else None
    seats = read_integer(given, "seats", 0, 1, 2**63) if "seats" in given else None
    week = _read_week(given.get("week", WEEK))
    if "type" in instance:
        kind = read_choice(given, "type", generator.recipes(), "")
        size = read_integer(given, "size", 300, generator.MIN_SIZE, MAX_EXAMS)
        return _generated(
            kind, size, read_integer(given, "seed", 1, 0, 2**63), periods, seats, week
        )
    if "name" in instance:
        path = datasets.locate(str(instance["name"]))
    else:
        path = datasets.file_or_name(str(instance["file"]))
    loaded = _read(path, _version(path), periods, seats, week)
    if needs_periods and not loaded.has_periods:
        raise InputError("this format does not say how many periods there are", _ADD_PERIODS, path)
    return loaded


def _read_week(days: Any) -> tuple[int, ...]:
    if isinstance(days, list | tuple) and days:
        return tuple(read_integer({"week": day}, "week", 0, 1, MAX_PERIODS) for day in days)
    raise InputError(f"week is {quoted(days)}", f"List each day's periods, as in {list(WEEK)}")


def _version(path: Path) -> tuple[int, ...] | None:
    """Changes when the file does, so that a notebook never gets a stale problem."""
    try:
        status = path.stat()
    except OSError:
        return None  # the reader will say what is wrong
    return status.st_ino, status.st_mtime_ns, status.st_size


@lru_cache(maxsize=256)
def _generated(
    kind: str, size: int, seed: int, periods: int | None, seats: int | None, week: tuple[int, ...]
) -> ExamInstance:
    recipe = generator.recipes()[kind]
    enrolments = generator.generate(recipe, size, seed)
    periods = _periods(enrolments, periods, None)
    seats = seats or generator.seats_for(recipe, enrolments, periods)
    problem = build_problem(enrolments, periods, seats, week)
    return ExamInstance(enrolments.exams, problem)


@lru_cache(maxsize=256)
def _read(
    path: Path, version: object, periods: int | None, seats: int | None, week: tuple[int, ...]
) -> ExamInstance:
    enrolments = read_enrolments(path)
    problem = build_problem(enrolments, _periods(enrolments, periods, path), seats, week)
    has_periods = periods is not None or enrolments.periods is not None
    return ExamInstance(enrolments.exams, problem, has_periods)


def _periods(enrolments: Enrolments, given: int | None, path: Path | None) -> int:
    periods = enrolments.periods if given is None else given
    if periods is None:
        return 1
    if not 1 <= periods <= MAX_PERIODS:
        raise InputError(f"{periods} periods are not from 1 to {MAX_PERIODS}", _ADD_PERIODS, path)
    return periods
