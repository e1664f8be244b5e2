"""An exam timetabling problem, as the arrays that the kernels read."""

from collections.abc import Sequence
from itertools import accumulate, chain, cycle, takewhile
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.examtt.enrolments import Enrolments
from solvers.inputs import InputError

WEEK = (3, 3, 3, 3, 3, 1)  # periods a day from Monday on, as in Burke, Newall and Weare (1996)
PROXIMITY = (16, 8, 4, 2, 1)  # the penalties of Carter, Laporte and Lee (1996)
MAX_PERIODS = 1000


class Problem(NamedTuple):
    """An instance as arrays. Two exams are *neighbours* if they share a student.

    The *soft cost* of two exams on one day is the students they share times the penalty for their
    distance. Indices are unsigned, because numba then leaves out its test for negative ones.
    """

    periods: int
    seats: int  # in each period
    students: int
    # For exams 1, 2, … periods apart. Kernels are compiled for a tuple's length, here the *reach*.
    penalties: tuple[int, ...]
    ceiling: int  # no timetable has a higher soft cost
    headroom: int  # half the range of `common`'s type; no exam's cost or violations reach it
    size: np.ndarray  # (exams,) students who sit the exam
    first: np.ndarray  # (exams + 1,) where the exam's entries begin in the next two arrays
    neighbour: np.ndarray  # (2 · pairs,)
    common: np.ndarray  # (2 · pairs,) students shared with that neighbour, in 16 bits if they fit
    adjacent: np.ndarray  # (exams, words) the neighbours again, as a bit set
    # Where the day has no such period these two hold `periods`, in which no exam ever is.
    earlier: np.ndarray  # (periods, reach) the periods 1, 2, … before
    later: np.ndarray  # (periods, reach) and after


def build_problem(
    enrolments: Enrolments, periods: int, seats: int | None = None, week: Sequence[int] = WEEK
) -> Problem:
    """The problem of fitting these enrolments into `periods` with few back-to-back sittings.

    No `seats` means no limit.
    """
    size, common = _shared_students(enrolments)
    total = int(size.sum())
    counts, headroom = _lanes(common.sum(axis=1) + size)
    earlier, later = _calendar(periods, week, reach=1)
    return Problem(
        periods=periods,
        seats=total if seats is None else min(seats, total),
        students=len(enrolments.students),
        penalties=(1,),
        ceiling=int(common.sum()) // 2,
        headroom=headroom,
        size=size.astype(np.int32),
        first=common.indptr.astype(np.uint32),
        neighbour=common.indices.astype(np.uint16),
        common=common.data.astype(counts),
        adjacent=_bit_rows(common),
        earlier=earlier,
        later=later,
    )


def with_proximity_cost(problem: Problem) -> Problem:
    """The same exams, periods and seats under the Toronto benchmark's cost, which has no days."""
    running = np.concatenate([[0], problem.common.cumsum(dtype=np.int64)])
    counts, headroom = _lanes(max(PROXIMITY) * np.diff(running[problem.first]) + problem.size)
    earlier, later = _calendar(problem.periods, [problem.periods], len(PROXIMITY))
    return problem._replace(
        penalties=PROXIMITY,
        ceiling=max(PROXIMITY) * int(running[-1]) // 2,
        headroom=headroom,
        common=problem.common.astype(counts),
        earlier=earlier,
        later=later,
    )


def without_soft_cost(problem: Problem) -> Problem:
    """The same problem with each period on a day of its own, so that only violations count."""
    earlier, later = _calendar(problem.periods, week=[1], reach=1)
    return problem._replace(penalties=(1,), earlier=earlier, later=later)


def _lanes(most: np.ndarray) -> tuple[type, int]:
    """The type of the counts and its headroom, given the most that each exam can count."""
    if most.max() >= 2**30:
        raise InputError("an exam has too many students", "Split the instance")
    return (np.int16, 2**14) if most.max() < 2**14 else (np.int32, 2**30)


def _shared_students(enrolments: Enrolments) -> tuple[np.ndarray, sparse.csr_array]:
    """Each exam's size, and for each two exams how many students sit both."""
    exams = np.fromiter(chain.from_iterable(enrolments.students), np.int64)
    starts = [0, *accumulate(map(len, enrolments.students))]
    shape = len(enrolments.students), len(enrolments.exams)
    sits = sparse.csr_array((np.ones_like(exams), exams, starts), shape)
    size = np.bincount(exams, minlength=shape[1])
    common = (sits.T @ sits - sparse.diags_array(size, dtype=np.int64)).tocsr()
    common.eliminate_zeros()
    common.sort_indices()
    return size, common


def _bit_rows(matrix: sparse.csr_array) -> np.ndarray:
    rows, columns = matrix.nonzero()
    bits = np.zeros((matrix.shape[0], -(-matrix.shape[1] // 64)), np.int64)
    np.bitwise_or.at(bits, (rows, columns // 64), 1 << (columns % 64).astype(np.int64))
    return bits


def _calendar(periods: int, week: Sequence[int], reach: int) -> tuple[np.ndarray, np.ndarray]:
    mornings = list(takewhile(lambda period: period < periods, accumulate(cycle(week))))
    period, distance = np.arange(periods)[:, None], np.arange(1, reach + 1)

    def on_the_same_day(other: np.ndarray) -> np.ndarray:
        day, its_day = (
            np.searchsorted([0, *mornings, periods], p, "right") for p in (period, other)
        )
        return np.where(day == its_day, other, periods).astype(np.uint16)

    return on_the_same_day(period - distance), on_the_same_day(period + distance)
