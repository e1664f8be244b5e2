"""The exams that tabu search may move: those in a conflict, hard or soft."""

from typing import NamedTuple

import numpy as np

from solvers.examtt.problem import Problem
from solvers.examtt.timetable import UNSEATED, Timetable
from solvers.simd import count_bits, first_bit, without_first_bit
from solvers.tabu.jit import inline, kernel


class Conflicts(NamedTuple):
    """Two neighbours conflict if they are in one period, or in consecutive ones of a day."""

    count: np.ndarray  # (exams,) exams that it conflicts with
    exams: np.ndarray  # (exams,) those with a count come first, in no order
    position: np.ndarray  # (exams,) of each of these in `exams`
    listed: np.ndarray  # (1,) how many they are
    ends: np.ndarray  # (1,) the sum of the counts: twice the conflicting pairs


def find_conflicts(problem: Problem, timetable: Timetable) -> Conflicts:
    exams = len(timetable.period)
    conflicts = Conflicts(
        count=np.zeros(exams, np.int32),
        exams=np.zeros(exams, np.uint16),
        position=np.zeros(exams, np.uint16),
        listed=np.zeros(1, np.int64),
        ends=np.zeros(1, np.int64),
    )
    _count_all(problem, timetable, conflicts)
    return conflicts


@kernel
def _count_all(problem: Problem, timetable: Timetable, conflicts: Conflicts) -> None:
    for exam in range(len(timetable.period)):
        for word in range(problem.adjacent.shape[1]):
            rivals = _rivals(problem, timetable, exam, timetable.period[exam], word)
            if rivals:
                _add(conflicts, exam, count_bits(rivals))


@inline
def conflicting_pairs(conflicts: Conflicts) -> int:
    return conflicts.ends[0] // 2


@inline
def note_move(
    problem: Problem, timetable: Timetable, conflicts: Conflicts, exam: int, old: int, new: int
) -> None:
    net = 0
    for word in range(problem.adjacent.shape[1]):
        after = _rivals(problem, timetable, exam, new, word)
        changed = after ^ _rivals(problem, timetable, exam, old, word)
        while changed:
            bit = first_bit(changed)
            change = 1 if (after >> bit) & 1 else -1
            _add(conflicts, 64 * word + bit, change)
            net += change
            changed = without_first_bit(changed)
    if net:
        _add(conflicts, exam, net)


@inline
def list_movable(problem: Problem, timetable: Timetable, conflicts: Conflicts) -> int:
    """Follow the listed exams with the others of each overfull period; returns their number."""
    movable = conflicts.listed[0]
    if timetable.totals[UNSEATED] == 0:
        return movable
    for period in range(problem.periods):
        if timetable.load[period] > problem.seats:
            for word in range(problem.adjacent.shape[1]):
                members = timetable.members[period, word]
                while members:
                    exam = 64 * word + first_bit(members)
                    if conflicts.count[exam] == 0:
                        conflicts.exams[movable] = exam
                        movable += 1
                    members = without_first_bit(members)
    return movable


@inline
def _rivals(problem: Problem, timetable: Timetable, exam: int, period: int, word: int) -> int:
    """One word of the set that `exam` would conflict with in `period`."""
    members = timetable.members
    beside = members[problem.earlier[period], word] | members[problem.later[period], word]
    return problem.adjacent[exam, word] & (members[period, word] | beside)


@inline
def _add(conflicts: Conflicts, exam: int, change: int) -> None:
    if conflicts.count[exam] == 0:
        conflicts.position[exam] = conflicts.listed[0]
        conflicts.exams[conflicts.listed[0]] = exam
        conflicts.listed[0] += 1
    conflicts.count[exam] += change
    conflicts.ends[0] += change
    if conflicts.count[exam] == 0:
        conflicts.listed[0] -= 1
        last = conflicts.exams[conflicts.listed[0]]
        conflicts.exams[conflicts.position[exam]] = last
        conflicts.position[last] = conflicts.position[exam]
