"""Who sits which exam, read from Toronto, pair and Nottingham files, or an exported table."""

import logging
import re
from dataclasses import dataclass
from itertools import dropwhile
from pathlib import Path

from solvers.examtt.headings import is_heading, is_total, shape
from solvers.examtt.instance_files import files_of, suffix_of
from solvers.examtt.register import Register, read_register
from solvers.examtt.sheet import Key, Sheet, key_of, words
from solvers.inputs import InputError, quoted

# What may set two spellings of one exam apart: 7.0, spacing, and markup left in by pasting.
_SLIPS = re.compile(r"\.0+$|(?<!\d)[ _-]|[ _-](?!\d)|\*\*|</?\w+>|&nbsp;?|\x1b\[[\d;]*m")

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Enrolments:
    """The exams' ids, the exams that each student sits, and the periods if they are known."""

    exams: list[str]  # ids as the input spells them, in ascending order
    students: list[list[int]]  # each student's exams, as positions in `exams`, without repeats
    periods: int | None = None  # the pair format states how many there are


def read_enrolments(path: Path) -> Enrolments:
    """Read an instance, given any one of its files or the folder that holds them."""
    students_file, exams_file, periods_file = files_of(path)
    register = read_register(Sheet(students_file, is_heading), exams_file)
    if exams_file:
        _add_listed_exams(register, exams_file)
    _warn_of_doubtful_exams(register)

    order = [register.number[key] for key in sorted(register.number)]
    position = {exam: index for index, exam in enumerate(order)}
    for exams in register.students:
        exams[:] = sorted(map(position.__getitem__, exams))
    return Enrolments(
        exams=[register.names[exam] for exam in order],
        students=register.students,
        periods=_periods(periods_file) if periods_file else None,
    )


def _add_listed_exams(register: Register, path: Path) -> None:
    """Take the exams' spelling from their list, and add those that nobody sits."""
    has_counts = bool(suffix_of(path))  # Nottingham's `exams` has titles instead
    sat = dict(register.number)
    shapes = set(map(shape, register.names))

    def entry(cells: list[str]) -> list[str]:
        return cells if key_of(cells[0]) in sat else words(" ".join(cells)) or cells

    def is_title(row: tuple[int, list[str]]) -> bool:
        name, *rest = row[1]
        if key_of(name) in sat:
            return False
        if has_counts and len(rest) == 1 and _is_count(rest[0]) and int(rest[0]) == 0:
            return False
        return shape(name) == "a" or shape(name) not in shapes

    stated: dict[Key, int] = {}
    for line, cells in dropwhile(is_title, ((n, entry(cells)) for n, cells in Sheet(path))):
        if is_total(cells[0]) and key_of(cells[0]) not in sat:
            continue
        if has_counts and (len(cells) != 2 or not _is_count(cells[1])):
            cause = f"{quoted(' '.join(cells))} is not an exam and its number of students"
            raise InputError(cause, "Write the line as `0001 367`", path, line)
        stated[key_of(cells[0])] = int(cells[1]) if has_counts else 0
        register.names[register.exam(cells[0], path, line)] = cells[0]

    for key, exam in sat.items():
        if key not in stated:
            cause = f"exam {quoted(register.names[exam])} is not listed in {path.name}"
            remedy = f"Correct the id, or add the exam to {path.name}"
            if len(sat) > 1 and stated.keys().isdisjoint(sat):
                remedy = "Nor is any other. If the columns are swapped, put `exam,student` on top"
            raise InputError(cause, remedy, register.path, register.lines[exam])
    if register.enrolments < 0.99 * sum(stated.values()):  # some published lists are out by a few
        message = "warning: %s has %d enrolments, but its list of exams says %d. Is it cut short?"
        logger.warning(message, register.path, register.enrolments, sum(stated.values()))


def _warn_of_doubtful_exams(register: Register) -> None:
    """Name the first exam that looks like a missing value, or like a slip in another's name."""
    seen: dict[Key, str] = {}
    for name, line in zip(register.names, register.lines, strict=True):
        twin = seen.setdefault(key_of(_SLIPS.sub("", name)), name)
        if name.casefold() in ("na", "n/a", "nan", "null", "none", "-", "\\n"):
            doubt = "Is it a missing value?"
        elif twin != name:
            doubt = f"Is it {quoted(twin)}?"
        else:
            continue
        message = "warning: %s, line %d: %s is read as an exam of its own. %s"
        logger.warning(message, register.path, line, quoted(name), doubt)
        return


def _is_count(field: str) -> bool:
    return field.isdecimal() and len(field) < 10


def _periods(path: Path) -> int:
    rows = Sheet(path).sample
    if len(rows) != 1 or len(cells := rows[0][1]) != 1 or not _is_count(cells[0]):
        raise InputError("this is not a number of periods", "Write just that number", path, 1)
    return int(cells[0])
