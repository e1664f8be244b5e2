"""Who sits which exam, read from files in the Toronto, pair and Nottingham formats."""

import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from solvers.inputs import InputError, numbered_lines, quoted, read_text

MAX_FILE_BYTES = 64 * 2**20
MAX_EXAMS = 20_000
MAX_EXAMS_OF_A_STUDENT = 200

_FIELD = re.compile(r"""[^\s,;"']+""")
_Row = tuple[int, list[str]]  # a line's number and its fields

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Enrolments:
    """The exams' ids, the exams that each student sits, and the periods if they are known."""

    exams: list[str]  # ids as the input spells them, in ascending order
    students: list[list[int]]  # each student's exams, as positions in `exams`, without repeats
    periods: int | None = None  # the pair format states how many there are


def read_enrolments(path: Path) -> Enrolments:
    """Read an instance, given any one of its files or the folder that holds them."""
    students_file, exams_file, periods_file = _files_of(path)
    rows = _rows(students_file)
    if not rows:
        raise InputError("the file lists no student", "Add one student a line", students_file)
    if _holds_pairs(rows, exams_file):
        students = _students_from_pairs(rows, students_file)
    else:
        students = _students_from_lines(rows, students_file)

    listed = _listed_exams(exams_file) if exams_file else {}
    spelling = {key: fields[0] for key, fields in listed.items()}
    for student in students:
        for line, exam in student:
            if exams_file and _key(exam) not in listed:
                raise InputError(
                    f"exam {quoted(exam)} is not listed in {exams_file.name}",
                    f"Correct the id, or add the exam to {exams_file.name}",
                    students_file,
                    line,
                )
            spelling.setdefault(_key(exam), exam)
    if len(spelling) > MAX_EXAMS:
        cause = f"there are {len(spelling)} exams, and the limit is {MAX_EXAMS}"
        raise InputError(cause, "Split the instance", students_file)
    _warn_of_missing_enrolments(listed, sum(map(len, students)), students_file)

    position = {key: index for index, key in enumerate(sorted(spelling))}
    return Enrolments(
        exams=[spelling[key] for key in position],
        students=[_positions(student, position, students_file) for student in students],
        periods=_periods(periods_file) if periods_file else None,
    )


def _files_of(path: Path) -> tuple[Path, Path | None, Path | None]:
    """The instance's files of students, of exams and of the number of periods."""
    nottingham = ("enrolements", "enrolments")
    if path.is_dir():
        found = _existing(path, nottingham)
        if found is None:
            cause = "this folder has no file called enrolements"
            raise InputError(cause, "Name the instance's .stu file", path)
        return found, _existing(path, ["exams"]), None

    name = Path(path.name.lower().removesuffix(".gz"))
    if name.name in nottingham:
        return path, _existing(path.parent, ["exams"]), None
    if name.name in ("exams", "students", "data") and _existing(path.parent, nottingham):
        return _files_of(path.parent)

    def beside(*suffixes: str) -> Path | None:
        return _existing(path.parent, [name.stem + suffix for suffix in suffixes])

    students = beside(".stu") if name.suffix in (".crs", ".exm", ".slo", ".res") else path
    if students is None:
        cause = "the students are in a .stu file of the same name, and there is none"
        raise InputError(cause, f"Put {path.stem}.stu beside this file", path)
    return students, beside(".crs", ".exm"), beside(".slo", ".res")


def _existing(folder: Path, names: Iterable[str]) -> Path | None:
    """The first of the files `names` that is in `folder`, in any letter case, gzipped or not."""
    try:
        present = {file.name.lower().removesuffix(".gz"): file for file in sorted(folder.iterdir())}
    except OSError:
        return None
    return next((present[name] for name in names if name in present), None)


def _rows(path: Path) -> list[_Row]:
    lines = numbered_lines(read_text(path, MAX_FILE_BYTES))
    rows = ((number, _FIELD.findall(line)) for number, line in lines if not line.startswith("#"))
    return [row for row in rows if row[1]]


def _key(exam: str) -> tuple[int, str]:
    """Makes 7 and 0007 one exam, as also aa1 and AA1, and sorts numbers by value."""
    plain = exam.lstrip("0") if exam.isdecimal() else exam.casefold()
    return len(plain), plain


def _holds_pairs(rows: list[_Row], exams_file: Path | None) -> bool:
    # Going by the majority lets a single bad line be reported as the mistake it is.
    pairs = [fields for _, fields in rows if len(fields) == 2]
    if exams_file is None or ".crs" in exams_file.name.lower():
        pairs = [fields for fields in pairs if not fields[0].isdecimal()]
    return 2 * len(pairs) > len(rows)


def _students_from_lines(rows: list[_Row], path: Path) -> list[list[tuple[int, str]]]:
    for line, fields in rows:
        for field in fields:
            if not field.isdecimal():
                remedy = "Give one student's exam numbers a line, or `student exam` on every line"
                raise InputError(f"{quoted(field)} is not an exam number", remedy, path, line)
    return [[(line, exam) for exam in fields] for line, fields in rows]


def _students_from_pairs(rows: list[_Row], path: Path) -> list[list[tuple[int, str]]]:
    students: dict[str, list[tuple[int, str]]] = {}
    for line, fields in _without_heading(rows):
        if len(fields) != 2:
            cause = f"a student and an exam are two fields, but this line has {len(fields)}"
            raise InputError(cause, "Give one `student exam` pair a line", path, line)
        students.setdefault(fields[0].casefold(), []).append((line, fields[1]))
    return list(students.values())


def _without_heading(rows: list[_Row]) -> list[_Row]:
    """Drop a first line of words, such as `student,exam`, above lines that hold digits."""
    has_digit = [any(map(str.isdigit, "".join(fields))) for _, fields in rows[:2]]
    return rows[1:] if has_digit == [False, True] else rows


def _listed_exams(path: Path) -> dict[tuple[int, str], list[str]]:
    rows = _without_heading(_rows(path))
    if "." in path.name.removesuffix(".gz"):  # Nottingham's `exams` has titles instead
        for line, fields in rows:
            if len(fields) != 2 or not _is_count(fields[1]):
                cause = f"{quoted(' '.join(fields))} is not an exam and its number of students"
                raise InputError(cause, "Write the line as `0001 367`", path, line)
    return {_key(fields[0]): fields for _, fields in rows}


def _is_count(field: str) -> bool:
    return field.isdecimal() and len(field) < 10


def _warn_of_missing_enrolments(
    listed: dict[tuple[int, str], list[str]], found: int, path: Path
) -> None:
    if not all(len(fields) == 2 and _is_count(fields[1]) for fields in listed.values()):
        return
    stated = sum(int(fields[1]) for fields in listed.values())
    if found < 0.99 * stated:  # some published lists are out by a few
        message = "warning: %s has %d enrolments, but its list of exams says %d. Is it cut short?"
        logger.warning(message, path, found, stated)


def _positions(
    student: list[tuple[int, str]], position: dict[tuple[int, str], int], path: Path
) -> list[int]:
    exams = sorted({position[_key(exam)] for _, exam in student})
    if len(exams) > MAX_EXAMS_OF_A_STUDENT:
        cause = f"a student sits {len(exams)} exams, and the limit is {MAX_EXAMS_OF_A_STUDENT}"
        raise InputError(cause, "Check that this is one student", path, student[-1][0])
    return exams


def _periods(path: Path) -> int:
    fields = [field for _, row in _rows(path) for field in row]
    if len(fields) != 1 or not _is_count(fields[0]):
        raise InputError("this is not a number of periods", "Write just that number", path, 1)
    return int(fields[0])
