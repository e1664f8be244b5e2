"""The exam benchmarks' instances, and recounts that share no code with the solver."""

from collections import Counter
from collections.abc import Mapping
from itertools import combinations
from typing import NamedTuple

from solvers.datasets import locate


class Row(NamedTuple):
    """A row of the paper's Table 4."""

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


class Toronto(NamedTuple):
    """An instance of Carter, Laporte and Lee (1996), with its usual periods and no seats."""

    name: str
    periods: int
    # The proximity cost of the timetable that Christos Gogos shares in github.com/chgogos/datasets,
    # as UETT/good_solutions1.zip.
    reference: float

    def instance(self) -> dict[str, object]:
        return {"name": self.name, "periods": self.periods}


TORONTO = (
    Toronto("car-f-92", 32, 3.7074),
    Toronto("car-s-91", 35, 4.3947),
    Toronto("ear-f-83", 24, 32.6267),
    Toronto("hec-s-92", 18, 10.0358),
    Toronto("kfu-s-93", 20, 12.9011),
    Toronto("lse-f-91", 18, 9.8180),
    Toronto("pur-s-93", 42, 4.4915),
    Toronto("rye-s-93", 23, 7.9345),
    Toronto("sta-f-83", 13, 157.0327),
    Toronto("tre-s-92", 23, 7.7172),
    Toronto("uta-s-92", 35, 3.0446),
    Toronto("ute-s-92", 10, 24.7690),
    Toronto("yor-f-83", 21, 34.7088),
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


def recount_proximity(row: Toronto, period: Mapping[str, int]) -> float | None:
    """A timetable's proximity cost per student; None if it is infeasible."""
    sittings = [[period[exam] for exam in exams] for exams in _students(row.name) if exams]
    gaps = [abs(first - second) for slots in sittings for first, second in combinations(slots, 2)]
    if 0 in gaps or not set(period.values()) <= set(range(row.periods)):
        return None
    return sum(2 ** (5 - gap) for gap in gaps if gap <= 5) / len(sittings)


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
