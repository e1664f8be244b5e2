"""An exam timetabling problem, as the arrays that the kernels read."""

from collections.abc import Sequence
from itertools import accumulate, chain, cycle, takewhile
from typing import NamedTuple

import numpy as np
from scipy import sparse

from solvers.examtt.enrolments import Enrolments
from solvers.inputs import InputError

WEEK = (3, 3, 3, 3, 3, 1)  # periods a day from Monday on, as in Burke, Newall and Weare (1996)
MAX_PERIODS = 1000


class Problem(NamedTuple):
    """An instance as arrays. Two exams are *neighbours* if they share a student.

    Indices are unsigned, because numba then leaves out its test for negative ones.
    """

    periods: int
    seats: int  # in each period
    ceiling: int  # no timetable has more back-to-back sittings
    headroom: int  # half the range of `common`'s type; no exam's cost or violations reach it
    size: np.ndarray  # (exams,) students who sit the exam
    first: np.ndarray  # (exams + 1,) where the exam's entries begin in the next two arrays
    neighbour: np.ndarray  # (2 · pairs,)
    common: np.ndarray  # (2 · pairs,) students shared with that neighbour, in 16 bits if they fit
    adjacent: np.ndarray  # (exams, words) the neighbours again, as a bit set
    # Where the day has no such period these two hold `periods`, in which no exam ever is.
    earlier: np.ndarray  # (periods,) the period just before
    later: np.ndarray  # (periods,) the period just after


def build_problem(
    enrolments: Enrolments, periods: int, seats: int | None = None, week: Sequence[int] = WEEK
) -> Problem:
    """The problem of fitting these enrolments into `periods`; no `seats` means no limit."""
    size, common = _shared_students(enrolments)
    total = int(size.sum())
    heaviest = int((common.sum(axis=1) + size).max())
    if heaviest >= 2**30:
        raise InputError("an exam has too many students", "Split the instance")
    counts, headroom = (np.int16, 2**14) if heaviest < 2**14 else (np.int32, 2**30)
    earlier, later = _calendar(periods, week)
    return Problem(
        periods=periods,
        seats=total if seats is None else min(seats, total),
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


def without_soft_cost(problem: Problem) -> Problem:
    """The same problem with each period on a day of its own, so that only violations count."""
    earlier, later = _calendar(problem.periods, week=[1])
    return problem._replace(earlier=earlier, later=later)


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


def _calendar(periods: int, week: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    earlier = np.arange(-1, periods - 1)
    later = np.arange(1, periods + 1)
    earlier[0] = periods
    for morning in takewhile(lambda period: period < periods, accumulate(cycle(week))):
        earlier[morning] = later[morning - 1] = periods
    return earlier.astype(np.uint16), later.astype(np.uint16)
