"""Kempe chains: exams of two periods that can change places without any new clash."""

from typing import NamedTuple

import numpy as np

from solvers.examtt.bitset import append_members, flip
from solvers.examtt.problem import Problem
from solvers.examtt.timetable import Timetable, penalty, soft_cost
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
    is_whole: bool  # if not, it was given up and must not be made
    students: int  # net number who would go from `home` to `away`


def new_scratch(problem: Problem) -> Scratch:
    exams, words = problem.adjacent.shape
    return Scratch(np.zeros(exams, np.uint16), np.zeros(words, np.int64))


@inline
def empty_chain(timetable: Timetable, scratch: Scratch, home: int, away: int) -> Chain:
    """Start a chain between the periods `home` and `away`."""
    for word in range(len(scratch.outside)):
        scratch.outside[word] = timetable.members[home, word] | timetable.members[away, word]
    return Chain(np.int64(home), np.int64(away), 0, 0, 0, True, 0)  # type: ignore[arg-type]


@inline
def extend(
    problem: Problem,
    timetable: Timetable,
    scratch: Scratch,
    chain: Chain,
    exam: int,
    allowance: float,
    optimism: float,
) -> Chain:
    """Add `exam` and all that it drags along, unless that adds more than `allowance` to the cost.

    Most chains are rejected, so it pays to give up early: as soon as the allowance would be passed
    even if the exams yet to come freed the share `optimism` of the cost left in the two periods.
    With 1, no chain within the allowance is given up.
    """
    home, away, length, freed, incurred, is_whole, students = chain
    burden = timetable.burden[home] + timetable.burden[away]
    mutual = penalty(problem, home, away)
    flip(scratch.outside, exam)
    scratch.exams[length] = exam
    done, length = length, length + 1
    while done < length and is_whole:
        member = scratch.exams[done]
        done += 1
        with_home, with_away = timetable.shared[home, member], timetable.shared[away, member]
        # Neighbours in the two periods move along, so the cost between them does not change.
        at_home = soft_cost(problem, timetable, member, home) - mutual * with_away
        when_away = soft_cost(problem, timetable, member, away) - mutual * with_home
        leaves = timetable.period[member] == home
        freed += at_home if leaves else when_away
        incurred += when_away if leaves else at_home
        students += problem.size[member] if leaves else -problem.size[member]
        is_whole = incurred - freed - optimism * (burden - freed) <= allowance
        if is_whole and with_home + with_away:
            for word in range(len(scratch.outside)):
                dragged = problem.adjacent[member, word] & scratch.outside[word]
                scratch.outside[word] ^= dragged
                length = append_members(scratch.exams, length, word, dragged)
    return Chain(home, away, length, freed, incurred, is_whole, students)
