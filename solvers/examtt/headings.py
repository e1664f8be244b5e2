"""Where a table of enrolments begins, and which of its columns hold the student and the exam."""

import logging
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from solvers.examtt.sheet import MAX_TITLES, Row, Sheet, filled, folded, key_of
from solvers.inputs import InputError, quoted

# What headings call a column, without accents. A group is preferred to those after it.
_STUDENT = (
    "student|candidate|pupil|learner|matric(?:ulation)?|matrikel|studierender?|etudiant|eleve"
    "|estudiante|alumn[oa]|alun[oa]|matric[ou]la",
    "person|user|roll|reg(?:istration)?|name",
)
_EXAM = (
    "exam(?:ination|en)?|esame|prufung|pruefung|klausur|epreuve|tentamen",
    "module?|paper|subject|course?|unit|fach|kurs|matiere|asignatura|disciplina",
)
_CODE = "id|code?|no|nr|num(?:ber|mer|ero)?|ref"
_LABEL = "name|title"
_TOTAL = re.compile(r"(?:grand |sub-?)?(?:totals?|sum|summe|gesamt|count)\W*")
_NUMBERED = re.compile(r"(v|x|col|column|field)1 \1[2]")  # as R and Excel name bare columns

logger = logging.getLogger(__name__)


class Columns(NamedTuple):
    """How to read a table that has one enrolment a row."""

    student: int
    exam: int
    width: int
    heading: list[str] | None = None
    titles: frozenset[int] = frozenset()  # the numbers of the lines above the table

    def cells_of(self, row: list[str]) -> list[str]:
        """Two columns may have a margin, or be aligned with several tabs."""
        return filled(row) if self.width == 2 and len(row) > 2 else row


def named_columns(sheet: Sheet) -> Columns | None:
    """The columns, if a heading names one for the students and one for the exams."""
    found = None
    for index in range(min(len(sheet.sample), MAX_TITLES)):
        if columns := _columns_under(index, sheet):
            titles = _titles_above(index, sheet.sample, columns)
            if found and len(titles) <= index:  # enrolments came between: two files were joined
                break
            found = columns._replace(titles=titles)
    return found


def _columns_under(index: int, sheet: Sheet) -> Columns | None:
    """The columns that this row of the sample names, if it fits the rows below it."""
    line, names = sheet.sample[index]
    body = [cells for _, cells in sheet.sample[index + 1 : index + 200]]
    if most(len(filled(row)) == 2 for row in body):
        if sheet.separator is None and len(names) > 2:  # `Exam code  Student ID`
            names = [name for name in names if not _is_bare_code(name)]
        if len(filled(names)) == 2:
            names, body = filled(names), list(map(filled, body))
    students, exams = columns_named_in(names)
    shortest = 1 if sheet.separator else len(names)  # only a separator can mark an empty cell
    fits = not body or most(shortest <= len(row) <= len(names) for row in body)
    if not (students and exams and fits):
        return None
    for what, columns in (("student", students), ("exam", exams)):
        if len(columns) > 1:
            both = " and ".join(quoted(names[column]) for column in columns[:2])
            remedy = f"Call just one column `{what}`, and give one enrolment a row"
            raise InputError(f"both {both} may hold the {what}", remedy, sheet.path, line)
    return Columns(students[0], exams[0], len(names), names)


def columns_named_in(row: list[str]) -> tuple[list[int], list[int]]:
    """The cells that are most like a heading of students, and those most like one of exams."""
    students = _best_named(row, _STUDENT)
    if not students and len(row) == 2:
        students = [column for column, name in enumerate(row) if _is_bare_code(name)]
    return students, _best_named(row, _EXAM) if students else []


def is_heading(row: list[str]) -> bool:
    """Whether these cells name a column of students and one of exams."""
    return all(columns_named_in(row))


def _titles_above(index: int, sample: list[Row], columns: Columns) -> frozenset[int]:
    """The heading and all lines above it, but for enrolments that were pasted there."""
    rows = (columns.cells_of(cells) for _, cells in sample[index + 1 :])
    below = [row for row in rows if len(row) > max(columns.student, columns.exam)]
    shapes = {shape(row[columns.student]) for row in below}
    exams = {key_of(row[columns.exam]) for row in below}

    def is_enrolment(row: list[str]) -> bool:
        if len(row) != columns.width or is_heading(row):
            return False
        student, exam = row[columns.student], row[columns.exam]
        if _is_code(student, shapes):
            return bool(exam)
        return (shape(student) in shapes and key_of(exam) in exams) or key_of(student) in exams

    above = sample[: index + 1]
    return frozenset(line for line, cells in above if not is_enrolment(columns.cells_of(cells)))


def unnamed_columns(sheet: Sheet) -> Columns:
    """The two columns of a table without a heading that we know: the student, then the exam."""
    rows = [(line, filled(cells)) for line, cells in sheet.sample]
    columns = Columns(student=0, exam=1, width=2)
    for index, (line, cells) in enumerate(rows[:MAX_TITLES]):
        below = [row for _, row in rows[index + 1 :] if len(row) == 2 and row != cells]
        if not _is_title(cells, below, sheet, line):
            break
        if len(cells) == 2:
            is_swapped = _mentions(cells[0], _EXAM) and _mentions(cells[1], _STUDENT)
            columns = Columns(int(is_swapped), int(not is_swapped), 2, cells, columns.titles)
        columns = columns._replace(titles=columns.titles | {line})
    return columns


def _is_title(cells: list[str], below: list[list[str]], sheet: Sheet, line: int) -> bool:
    """Whether a first row is a title or a heading, going by the enrolments `below` it."""
    if not below:
        return False
    students, exams = zip(*below, strict=True)
    if numbered := _NUMBERED.fullmatch(" ".join(map(_plain, cells))):
        return not most(_plain(name).startswith(numbered[1]) for name in students)
    student_shapes = set(map(shape, students))
    if folded(cells[0]) in map(folded, students) or _is_code(cells[0], student_shapes):
        return False
    known_exams = set(map(key_of, exams))
    if len(cells) != 2:  # an enrolment with a slip must get its error
        is_slip = len(cells) == 1 or shape(cells[0]) in student_shapes
        return not (is_slip and known_exams.intersection(map(key_of, cells)))
    unlike = not _has_digit(cells[0]) and most(map(_has_digit, students))
    if key_of(cells[1]) in known_exams:
        if unlike:
            _warn(sheet, line, cells, "an enrolment. If it is a title, begin the line with #")
        return False
    if shape(cells[0]) in student_shapes and _is_code(cells[1], map(shape, exams)):
        return False
    if all(map(_is_heading_word, cells)) and not most(map(_is_heading_word, students)):
        return True
    if unlike or (not _has_digit("".join(cells)) and most(map(_has_digit, exams))):
        _warn(sheet, line, cells, "a heading. If it is not, put `student,exam` above it")
        return True
    if len(known_exams) == len(exams):  # no exam comes twice, so this one need not either
        return False
    raise InputError(
        f"{quoted(cells[0])} and {quoted(cells[1])} do not come again, so this line may be a "
        "heading or an enrolment",
        "Put the heading `student,exam` right above the first enrolment",
        sheet.path,
        line,
    )


def _warn(sheet: Sheet, line: int, cells: list[str], reading: str) -> None:
    shown = quoted((sheet.separator or " ").join(cells))
    logger.warning("warning: %s, line %d: %s is read as %s.", sheet.path, line, shown, reading)


def is_total(name: str) -> bool:
    """Whether a row that begins with this cell sums up the others."""
    return _TOTAL.fullmatch(name.casefold()) is not None


def names_students(name: str) -> bool:
    """Whether this is the heading of a column of students."""
    return bool(_best_named([name], _STUDENT) or _is_bare_code(name))


def shape(name: str) -> str:
    """The pattern of a name's letters and digits: `a9a9` for AA2016E1."""
    return re.sub(r"\d+", "9", re.sub(r"\D+", "a", name))


def _best_named(names: list[str], groups: Iterable[str]) -> list[int]:
    """The columns that are best called by one of the words: a code before a bare word or a name."""
    plain = [_plain(name) for name in names]
    for group in groups:
        word = f"(?:{group})[es]?"
        for form in (f"{word}(?:{_CODE})|(?:{_CODE}){word}", word, f"{word}(?:{_LABEL})"):
            if columns := [n for n, name in enumerate(plain) if re.fullmatch(form, name)]:
                return columns
    return []


def _plain(name: str) -> str:
    """`studentid` for `Student ID`, `student_id` and `Student-Id (2024)`."""
    return re.sub(r"\(.*\)|[\W_]", "", unicodedata.normalize("NFKD", name[:100].casefold()))


def _mentions(name: str, groups: Iterable[str]) -> bool:
    return re.search("|".join(groups), _plain(name)) is not None


def _is_heading_word(name: str) -> bool:
    return _mentions(name, (*_STUDENT, *_EXAM))


def _is_bare_code(name: str) -> bool:
    return re.fullmatch(_CODE, _plain(name)) is not None


def _is_code(name: str, shapes: Iterable[str]) -> bool:
    return _has_digit(name) and shape(name) in shapes


def _has_digit(name: str) -> bool:
    return any(map(str.isdigit, name))


def most(votes: Iterable[bool]) -> bool:
    """Whether more than half of the votes are true."""
    counted = list(votes)
    return 2 * sum(counted) > len(counted)
