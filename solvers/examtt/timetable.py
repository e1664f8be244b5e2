"""A timetable with the tables that price any move at once, and the record of the best one."""

from typing import NamedTuple

import numpy as np

from solvers.examtt.bitset import flip, unsigned
from solvers.examtt.problem import Problem
from solvers.simd import LANES, aligned
from solvers.tabu.jit import inline
from solvers.tabu.rng import below

SOFT, CLASHES, UNSEATED = range(3)  # the totals; the last two count students


class Timetable(NamedTuple):
    """Each exam's period, with the counts from which any move is priced."""

    period: np.ndarray  # (exams,)
    shared: np.ndarray  # (periods + 1, ≥ exams) an exam's students with others in the period
    members: np.ndarray  # (periods + 1, words) each period's exams, as a bit set
    load: np.ndarray  # (periods,) seats taken in each period
    burden: np.ndarray  # (periods + 1,) the soft cost that each period's exams have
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
        burden=np.zeros(problem.periods + 1, np.int64),
        totals=np.zeros(3, np.int64),
    )


def record_of(timetable: Timetable) -> Best:
    """A record of the best timetable, which starts as a copy of this one."""
    return Best(timetable.period.copy(), timetable.totals.copy())


@inline
def soft_cost(problem: Problem, timetable: Timetable, exam: int, period: int) -> int:
    """The soft cost that `exam` has, or would have, in `period`."""
    cost, shared, own = 0, timetable.shared, unsigned(period)
    for step in range(len(problem.penalties)):
        students = shared[problem.earlier[own, step], exam] + shared[problem.later[own, step], exam]
        cost += problem.penalties[step] * students
    return cost


@inline
def penalty(problem: Problem, period: int, other: int) -> int:
    """The soft cost of one student's exams in these two periods."""
    cost, own = 0, unsigned(period)
    for step in range(len(problem.penalties)):
        is_there = (problem.earlier[own, step] == other) | (problem.later[own, step] == other)
        cost += problem.penalties[step] * is_there
    return cost


@inline
def near(problem: Problem, timetable: Timetable, period: int, word: int) -> int:
    """One word of the set of exams that are in `period`, or close enough to it to cost."""
    members, own = timetable.members, unsigned(period)
    exams = members[own, word]
    for step in range(len(problem.penalties)):
        exams |= members[problem.earlier[own, step], word] | members[problem.later[own, step], word]
    return exams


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
    old, new = timetable.period[exam], unsigned(period)
    _book(problem, timetable, exam, old, -1)
    _book(problem, timetable, exam, new, 1)
    for entry in range(problem.first[exam], problem.first[exam + 1]):
        other, common = problem.neighbour[entry], problem.common[entry]
        timetable.shared[old, other] -= common
        timetable.shared[new, other] += common
    timetable.period[exam] = new


@inline
def _book(problem: Problem, timetable: Timetable, exam: int, period: int, sign: int) -> None:
    """Enter an exam in a period's accounts (`sign` 1), or strike it out (−1)."""
    shared, arrivals = timetable.shared, sign * problem.size[exam]
    cost = sign * soft_cost(problem, timetable, exam, period)
    timetable.totals[SOFT] += cost
    timetable.totals[CLASHES] += sign * shared[period, exam]
    timetable.totals[UNSEATED] += added_unseated(problem, timetable, period, arrivals)
    timetable.burden[period] += cost
    for step in range(len(problem.penalties)):
        earlier, later = problem.earlier[period, step], problem.later[period, step]
        timetable.burden[earlier] += sign * problem.penalties[step] * shared[earlier, exam]
        timetable.burden[later] += sign * problem.penalties[step] * shared[later, exam]
    timetable.load[period] += arrivals
    flip(timetable.members[period], exam)


@inline
def beats(best: Best, violated: int, cost: int) -> bool:
    """Whether a timetable with these violations and this cost is better than `best`."""
    fewest = violations(best.totals)
    return violated < fewest or (violated == fewest and cost < best.totals[SOFT])


@inline
def keep_if_best(timetable: Timetable, best: Best) -> None:
    if beats(best, violations(timetable.totals), timetable.totals[SOFT]):
        for exam in range(len(best.period)):
            best.period[exam] = timetable.period[exam]
        for total in range(len(best.totals)):
            best.totals[total] = timetable.totals[total]


@inline
def is_perfect(best: Best) -> bool:
    """Whether the best timetable has neither a violation nor any cost."""
    return violations(best.totals) + best.totals[SOFT] == 0


@inline
def other_period(problem: Problem, period: int, rng: np.ndarray) -> int:
    """A random period that is not this one."""
    other = below(rng, problem.periods - 1)
    return other + (other >= period)
