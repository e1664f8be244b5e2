"""The students' file of an instance: one student a line, or one enrolment a line."""

import logging
import re
from collections import Counter
from pathlib import Path

from solvers.examtt.headings import (
    Columns,
    columns_named_in,
    is_total,
    most,
    named_columns,
    names_students,
    unnamed_columns,
)
from solvers.examtt.instance_files import suffix_of
from solvers.examtt.sheet import SPREADSHEET_ERROR, Key, Sheet, filled, folded, key_of, words
from solvers.inputs import InputError, quoted

MAX_EXAMS = 20_000
MAX_EXAMS_OF_A_STUDENT = 200

_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+")  # what a spreadsheet makes of a long number
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([,\xa0\u202f]\d{3})+")
_ADD_HEADING = "Give one `student exam` pair a line, or a heading that names these two columns"

logger = logging.getLogger(__name__)


class Register:
    """The exams in the order in which they first appear, and the students who sit them."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.names: list[str] = []  # of each exam
        self.lines: list[int] = []  # where each exam first appears
        self.number: dict[Key, int] = {}  # each exam's place in these lists
        self.students: list[list[int]] = []  # each student's exams, without repeats
        self.enrolments = 0  # with repeats, as a list of exams counts them
        self.spellings: dict[str, int] = {}  # the same, by each spelling met so far

    def exam(self, name: str, path: Path, line: int) -> int:
        """The number of the exam `name`, which is entered if it is new."""
        if (known := self.spellings.get(name)) is not None:
            return known
        _check_name(name, path, line)
        exam = self.spellings[name] = self.number.setdefault(key_of(name), len(self.names))
        if exam == len(self.names):
            self.names.append(" ".join(name.split()))
            self.lines.append(line)
        if exam == MAX_EXAMS:
            cause = f"this makes {exam + 1:,} exams, and the limit is {MAX_EXAMS:,}"
            raise InputError(cause, "Check the columns' order, or split the instance", path, line)
        return exam

    def enrol(self, student: list[int], name: str, line: int) -> None:
        """Add the exam `name` to a student's exams."""
        self.enrolments += 1
        if (exam := self.exam(name, self.path, line)) not in student:
            student.append(exam)
            if len(student) > MAX_EXAMS_OF_A_STUDENT:
                raise InputError(
                    f"a student sits {len(student)} exams or more, and the limit is "
                    f"{MAX_EXAMS_OF_A_STUDENT}",
                    "Check that this is one student, and that the columns are not swapped",
                    self.path,
                    line,
                )


def read_register(sheet: Sheet, exams_file: Path | None) -> Register:
    """The students in `sheet`, whose content and list of exams tell its format."""
    register = Register(sheet.path)
    if columns := named_columns(sheet):
        _read_pairs(sheet, columns, register)
    elif sheet.sample and _holds_pairs(sheet, exams_file):
        _read_pairs(sheet, unnamed_columns(sheet), register)
        if len(register.names) > max(100, 3 * len(register.students)):
            message = "warning: %s has %d exams but only %d students. Are its columns swapped?"
            logger.warning(message, sheet.path, len(register.names), len(register.students))
    else:
        _read_lines(sheet, register)
    if not register.students:
        raise InputError("the file lists no student", "Add one student a line", sheet.path)
    return register


def _holds_pairs(sheet: Sheet, exams_file: Path | None) -> bool:
    # Going by the majority lets a single bad line be reported as the mistake it is.
    rows = [filled(cells) for _, cells in sheet.sample]
    rows = rows[len(rows) // 3 :]  # without the titles
    if most(not _is_numbers(row[0]) for row in rows if len(row) > 1):
        return True
    if exams_file:
        return suffix_of(exams_file) != ".crs" and most(len(row) == 2 for row in rows)
    if most(len(row) == 2 and not _is_numbers(row[1]) for row in rows):
        return True
    if sum(len(row) == 2 for row in rows) < 0.9 * len(rows):
        return False
    is_table = sheet.separator is not None and suffix_of(sheet.path) != ".stu"
    reading = "a student and an exam. If they are two exams, call the file .stu"
    if not is_table:
        reading = "two exams. If the first is a student, put `student exam` above them"
    logger.warning("warning: %s has two numbers a line, which are read as %s.", sheet.path, reading)
    return is_table


def _is_numbers(cell: str) -> bool:
    return all(map(str.isdecimal, words(cell)))


def _read_lines(sheet: Sheet, register: Register) -> None:
    """The Toronto format: each line holds one student's exam numbers."""
    for line, cells in sheet:
        exams = cells
        if not all(map(str.isdecimal, cells)):
            exams = words(" ".join(cells))
            if not register.students and _is_title(cells, exams, sheet):
                message = "warning: %s, line %d: %s is read as a title."
                logger.warning(message, sheet.path, line, quoted(" ".join(exams)))
                continue
            wrong = [cell for cell in cells if _THOUSANDS.fullmatch(cell)]
            if wrong := wrong or [exam for exam in exams if not exam.isdecimal()]:
                raise _not_a_number(wrong[0], sheet, line)
        student: list[int] = []
        for exam in exams:
            register.enrol(student, exam, line)
        register.students.append(student)


def _not_a_number(name: str, sheet: Sheet, line: int) -> InputError:
    cause = f"{quoted(name)} is not an exam number"
    if most(len(filled(cells)) == 1 for _, cells in sheet.sample):
        cause = f"the file has just one column, and {cause}"
    remedy = "Give one student's exam numbers a line, or one enrolment a line under `student,exam`"
    return InputError(cause, remedy, sheet.path, line)


def _is_title(cells: list[str], pieces: list[str], sheet: Sheet) -> bool:
    """Whether these are words above lines of exams, and no heading of other columns."""
    below = [row for _, row in sheet.sample[len(sheet.sample) // 2 :]]
    return (
        2 * sum(map(str.isdecimal, pieces)) <= len(pieces)
        and not any(map(str.isdigit, cells[0].partition(" ")[0]))
        and not names_students(cells[0])
        and any(len(row) != len(cells) for row in below)
        and any("".join(row).isdecimal() for row in below)
    )


def _read_pairs(sheet: Sheet, columns: Columns, register: Register) -> None:
    students: dict[str, list[int]] = {}
    least, previous, exams = max(columns.student, columns.exam) + 1, "", []
    # Ids without spaces may be parted by a tab on one line and by a space on the next.
    is_loose = not any(" " in cell for _, row in sheet.sample[1:] if row[1:] for cell in row)
    for line, row in sheet:
        cells = words(row[0]) if len(row) == 1 and is_loose else columns.cells_of(row)
        if line in columns.titles or cells == columns.heading:
            continue
        fits = least <= len(cells) <= columns.width
        student, exam = (cells[columns.student], cells[columns.exam]) if fits else ("", "")
        if not (student and exam):
            if _is_total_or_rule(row):
                continue
            raise _not_a_pair(cells, columns, sheet.path, line)
        if exam not in register.spellings and _is_heading_again(cells, columns, sheet.path, line):
            continue
        if student != previous:
            if _is_total_or_rule(cells):
                continue
            _check_name(student, sheet.path, line)
            previous, exams = student, students.setdefault(folded(student), [])
        register.enrol(exams, exam, line)
    register.students = list(students.values())
    if all(len(exams) == 1 for exams in register.students):
        _refuse_lists_of_exams(register)


def _is_total_or_rule(cells: list[str]) -> bool:
    return is_total(cells[0]) or not "".join(cells).strip("-=+:_ ")


def _is_heading_again(cells: list[str], columns: Columns, path: Path, line: int) -> bool:
    """Whether this is the heading of a second export that was joined to the first."""
    students, exams = columns_named_in(cells)
    if students and exams and (students[0], exams[0]) != (columns.student, columns.exam):
        cause = "this is a second heading, and its columns are in another order"
        raise InputError(cause, "Give all rows the same order", path, line)
    return bool(students and exams)


def _not_a_pair(cells: list[str], columns: Columns, path: Path, line: int) -> InputError:
    if len(cells) > columns.width or (len(cells) == 1 and columns.heading is None):
        cause = f"an enrolment has {columns.width} fields, but this line has {len(cells)}"
        return InputError(f"{cause}: {quoted(' '.join(cells))}", _ADD_HEADING, path, line)
    missing = "exam" if any(cells[columns.student : columns.student + 1]) else "student"
    cause = f"{quoted(' '.join(cells).strip())} has no {missing}"
    return InputError(cause, f"Fill in the {missing}, or remove the line", path, line)


def _check_name(name: str, path: Path, line: int) -> None:
    if "\n" in name:
        remedy = "Remove the line break, or close the quotes on this line"
        raise InputError(f"{quoted(name)} runs over several lines", remedy, path, line)
    if SPREADSHEET_ERROR.fullmatch(name):
        cause = f"{quoted(name)} is a spreadsheet's error, not an id"
        raise InputError(cause, "Fill in the id, or remove the line", path, line)
    if _ROUNDED.fullmatch(name):
        cause = f"{quoted(name)} is an id that a spreadsheet has rounded"
        raise InputError(cause, "Export it again, with this column as text", path, line)


def _refuse_lists_of_exams(register: Register) -> None:
    """With one row for each student, a cell such as `MA1, PH1` is not the name of one exam."""
    uses = Counter(word for name in register.names for word in set(words(name)))
    for name, line in zip(register.names, register.lines, strict=True):
        if len(parts := words(name)) > 1 and any(uses[part] > 1 for part in parts):
            cause = f"no student has two rows, and {quoted(name)} looks like several exams"
            raise InputError(cause, "Give each enrolment a row of its own", register.path, line)
