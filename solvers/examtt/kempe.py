"""Kempe chains: exams of two periods that can change places without any new clash."""

from typing import NamedTuple

import numpy as np

from solvers.examtt.bitset import append_members, flip
from solvers.examtt.problem import Problem
from solvers.examtt.timetable import Timetable
from solvers.tabu.jit import inline


class Scratch(NamedTuple):
    """Where the chain being built is kept."""

    exams: np.ndarray  # (exams,) its members come first
    outside: np.ndarray  # (words,) the other exams of the two periods, as a bit set


class Chain(NamedTuple):
    """What would change if the chain's members went to the other of two periods."""

    home: int
    away: int
    length: int
    freed: int  # soft cost that the members have now
    incurred: int  # and that they would have then
    students: int  # net number who would go from `home` to `away`


def new_scratch(problem: Problem) -> Scratch:
    exams, words = problem.adjacent.shape
    return Scratch(np.zeros(exams, np.uint16), np.zeros(words, np.int64))


@inline
def empty_chain(timetable: Timetable, scratch: Scratch, home: int, away: int) -> Chain:
    """Start a chain between the periods `home` and `away`."""
    for word in range(len(scratch.outside)):
        scratch.outside[word] = timetable.members[home, word] | timetable.members[away, word]
    return Chain(np.int64(home), np.int64(away), 0, 0, 0, 0)  # type: ignore[arg-type]


@inline
def most_freed(problem: Problem, timetable: Timetable, home: int, away: int) -> int:
    """A bound on the soft cost that a chain between two periods frees: all their exams have."""
    link = timetable.link
    return link[problem.earlier[home]] + link[home] + link[problem.earlier[away]] + link[away]


@inline
def extend(
    problem: Problem, timetable: Timetable, scratch: Scratch, chain: Chain, exam: int, limit: float
) -> Chain:
    """Add `exam` and all that it drags along. Gives up, with a chain that must not be made, as
    soon as the cost incurred exceeds `limit`: most chains are rejected after an exam or two."""
    home, away, length, freed, incurred, students = chain
    flip(scratch.outside, exam)
    scratch.exams[length] = exam
    done, length = length, length + 1
    while done < length and incurred <= limit:
        member = scratch.exams[done]
        done += 1
        at_home = _cost_beside(problem, timetable, member, home, away)
        when_away = _cost_beside(problem, timetable, member, away, home)
        leaves = timetable.period[member] == home
        freed += at_home if leaves else when_away
        incurred += when_away if leaves else at_home
        students += problem.size[member] if leaves else -problem.size[member]
        if incurred <= limit and timetable.shared[home, member] + timetable.shared[away, member]:
            for word in range(len(scratch.outside)):
                dragged = problem.adjacent[member, word] & scratch.outside[word]
                scratch.outside[word] ^= dragged
                length = append_members(scratch.exams, length, word, dragged)
    return Chain(home, away, length, freed, incurred, students)


@inline
def _cost_beside(problem: Problem, timetable: Timetable, exam: int, period: int, other: int) -> int:
    """An exam's soft cost in `period`, leaving out `other`: neighbours there move along with it."""
    earlier, later = problem.earlier[period], problem.later[period]
    before = timetable.shared[earlier, exam] * (earlier != other)
    return before + timetable.shared[later, exam] * (later != other)
