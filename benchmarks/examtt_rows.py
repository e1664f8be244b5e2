"""The seven rows of the paper's Table 4, and a recount that shares no code with the solver."""

from collections import Counter
from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

from solvers.datasets import locate


class Row(NamedTuple):
    name: str
    periods: int
    seats: int
    paper: str  # the range of its nine configurations
    merlot: str  # Merlot, Boland, Hughes and Stuckey (2003), as the paper quotes them

    def instance(self) -> dict[str, object]:
        return {"name": self.name, "periods": self.periods, "seats": self.seats}


ROWS = (
    Row("car-f-92", 40, 2000, "224 to 297", "158"),
    Row("car-s-91", 51, 1550, "32 to 54", "31"),
    Row("kfu-s-93", 20, 1955, "914 to 1172", "247"),
    Row("nott", 23, 1550, "69 to 112", ""),
    Row("nott", 26, 1550, "about 7 to 20", ""),
    Row("tre-s-92", 35, 655, "0", "0"),
    Row("uta-s-92", 38, 2800, "507 to 584", "334"),
)
_DAY_IN_WEEK = (0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5)


def recount(row: Row, period: Mapping[str, int]) -> int | None:
    """A timetable's back-to-back sittings, student by student; None if it is infeasible."""
    sittings = [[period[exam] for exam in exams] for exams in _students(row.name)]
    taken = Counter(slot for slots in sittings for slot in slots)
    pairs = [sorted(pair) for slots in sittings for pair in combinations(slots, 2)]
    if max(taken.values()) > row.seats or not set(taken) <= set(range(row.periods)):
        return None
    if any(first == second for first, second in pairs):
        return None
    return sum(second - first == 1 and _day(first) == _day(second) for first, second in pairs)


def _day(period: int) -> tuple[int, int]:
    week, slot = divmod(period, len(_DAY_IN_WEEK))
    return week, _DAY_IN_WEEK[slot]


def _students(name: str) -> list[list[str]]:
    lines = [line.split() for line in locate(name).read_text().splitlines()]
    if name != "nott":
        return lines
    exams_of: dict[str, list[str]] = {}
    for student, exam in lines:
        exams_of.setdefault(student, []).append(exam)
    return list(exams_of.values())
