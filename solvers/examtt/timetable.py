"""A timetable with the tables that price any move at once, and the record of the best one."""

from typing import NamedTuple

import numpy as np

from solvers.examtt.bitset import flip
from solvers.examtt.problem import Problem
from solvers.simd import LANES, aligned
from solvers.tabu.jit import inline
from solvers.tabu.rng import below

BACK_TO_BACK, CLASHES, UNSEATED = range(3)  # the totals, all counted in students


class Timetable(NamedTuple):
    """Each exam's period, with the counts from which any move is priced."""

    period: np.ndarray  # (exams,)
    shared: np.ndarray  # (periods + 1, ≥ exams) an exam's students with others in the period
    members: np.ndarray  # (periods + 1, words) each period's exams, as a bit set
    load: np.ndarray  # (periods,) seats taken in each period
    link: np.ndarray  # (periods + 1,) students who also sit the next period of the day
    totals: np.ndarray  # (3,)


class Best(NamedTuple):
    """The timetable with the fewest violations so far, and among those the lowest cost."""

    period: np.ndarray  # (exams,)
    totals: np.ndarray  # (3,)


def empty_timetable(problem: Problem) -> Timetable:
    """A timetable in which `place` has yet to put every exam."""
    exams, words = problem.adjacent.shape
    shared = aligned((problem.periods + 1, words), problem.common.dtype)
    return Timetable(
        period=np.zeros(exams, np.uint16),
        shared=shared.reshape(-1, words * LANES),
        members=np.zeros((problem.periods + 1, words), np.int64),
        load=np.zeros(problem.periods, np.int32),
        link=np.zeros(problem.periods + 1, np.int64),
        totals=np.zeros(3, np.int64),
    )


def record_of(timetable: Timetable) -> Best:
    """A record of the best timetable, which starts as a copy of this one."""
    return Best(timetable.period.copy(), timetable.totals.copy())


@inline
def back_to_back(problem: Problem, timetable: Timetable, exam: int, period: int) -> int:
    """The soft cost that `exam` has, or would have, in `period`."""
    shared = timetable.shared
    return shared[problem.earlier[period], exam] + shared[problem.later[period], exam]


@inline
def added_unseated(problem: Problem, timetable: Timetable, period: int, arrivals: int) -> int:
    """The change in students without a seat if `arrivals` more, or fewer, sit in `period`."""
    excess = timetable.load[period] - problem.seats
    return max(excess + arrivals, 0) - max(excess, 0)


@inline
def added_unseated_by_transfer(
    problem: Problem, timetable: Timetable, old: int, new: int, students: int
) -> int:
    """The change in students without a seat if this many go from `old` to `new`."""
    freed = added_unseated(problem, timetable, old, -students)
    return freed + added_unseated(problem, timetable, new, students)


@inline
def violations(totals: np.ndarray) -> int:
    """The clashes plus the students without a seat."""
    return totals[CLASHES] + totals[UNSEATED]


@inline
def place(problem: Problem, timetable: Timetable, exam: int, period: int) -> None:
    """Put an exam that has no period yet into one."""
    _book(problem, timetable, exam, period, 1)
    for entry in range(problem.first[exam], problem.first[exam + 1]):
        timetable.shared[period, problem.neighbour[entry]] += problem.common[entry]
    timetable.period[exam] = period


@inline
def move(problem: Problem, timetable: Timetable, exam: int, period: int) -> None:
    old, new = timetable.period[exam], np.uint16(period)
    _book(problem, timetable, exam, old, -1)
    _book(problem, timetable, exam, period, 1)
    for entry in range(problem.first[exam], problem.first[exam + 1]):
        other, common = problem.neighbour[entry], problem.common[entry]
        timetable.shared[old, other] -= common
        timetable.shared[new, other] += common
    timetable.period[exam] = new


@inline
def _book(problem: Problem, timetable: Timetable, exam: int, period: int, sign: int) -> None:
    """Enter an exam in a period's accounts (`sign` 1), or strike it out (−1)."""
    shared, arrivals = timetable.shared, sign * problem.size[exam]
    timetable.totals[BACK_TO_BACK] += sign * back_to_back(problem, timetable, exam, period)
    timetable.totals[CLASHES] += sign * shared[period, exam]
    timetable.totals[UNSEATED] += added_unseated(problem, timetable, period, arrivals)
    timetable.link[problem.earlier[period]] += sign * shared[problem.earlier[period], exam]
    timetable.link[period] += sign * shared[problem.later[period], exam]
    timetable.load[period] += arrivals
    flip(timetable.members[period], exam)


@inline
def beats(best: Best, violated: int, cost: int) -> bool:
    """Whether a timetable with these violations and this cost is better than `best`."""
    fewest = violations(best.totals)
    return violated < fewest or (violated == fewest and cost < best.totals[BACK_TO_BACK])


@inline
def keep_if_best(timetable: Timetable, best: Best) -> None:
    if beats(best, violations(timetable.totals), timetable.totals[BACK_TO_BACK]):
        for exam in range(len(best.period)):
            best.period[exam] = timetable.period[exam]
        for total in range(len(best.totals)):
            best.totals[total] = timetable.totals[total]


@inline
def is_perfect(best: Best) -> bool:
    """Whether the best timetable has neither a violation nor any cost."""
    return violations(best.totals) + best.totals[BACK_TO_BACK] == 0


@inline
def other_period(problem: Problem, period: int, rng: np.ndarray) -> int:
    """A random period that is not this one."""
    other = below(rng, problem.periods - 1)
    return other + (other >= period)
