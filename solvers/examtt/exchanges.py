"""The neighbourhoods that move several exams at once: swaps and Kempe chains.

Both are too large to scan, so each iteration samples them, starting from conflicting exams.
"""

import numpy as np

from solvers.examtt.bitset import append_members, contains
from solvers.examtt.kempe import empty_chain, extend
from solvers.examtt.problem import Problem
from solvers.examtt.tabu_state import CHAIN, NOW, SWAP, WEIGHT, BestMove, TabuState, offer, score_of
from solvers.examtt.timetable import (
    UNSEATED,
    added_unseated_by_transfer,
    other_period,
    penalty,
    soft_cost,
)
from solvers.tabu.jit import inline
from solvers.tabu.prohibition import is_tabu
from solvers.tabu.rng import below


@inline
def try_swaps(search: TabuState, choice: BestMove, conflicting: int) -> BestMove:
    """Offer a random exam a swap with each exam of a random other period."""
    timetable, partners, now = search.timetable, search.scratch.exams, search.counters[NOW]
    exam = search.conflicting[below(search.rng, conflicting)]
    home = timetable.period[exam]
    away = other_period(search.problem, home, search.rng)
    count = 0
    for word in range(timetable.members.shape[1]):
        count = append_members(partners, count, word, timetable.members[away, word])
    for index in range(count):
        partner = partners[index]
        cost, violated = swap_changes(search, exam, partner)
        tabu = is_tabu(search.tabu, exam, away, now) or is_tabu(search.tabu, partner, home, now)
        score = score_of(search, exam, cost, violated, tabu)
        choice = offer(search, choice, score, SWAP, exam, away, partner)
    return choice


@inline
def swap_changes(search: TabuState, exam: int, partner: int) -> tuple[int, int]:
    """The changes in cost and in violations if two exams of different periods change places."""
    problem, timetable, shared = search.problem, search.timetable, search.timetable.shared
    home, away = timetable.period[exam], timetable.period[partner]
    cost = clashes = 0
    for mover, old, new in ((exam, home, away), (partner, away, home)):
        cost += soft_cost(problem, timetable, mover, new)
        cost -= soft_cost(problem, timetable, mover, old)
        clashes += shared[new, mover] - shared[old, mover]
    # Each was priced as if it joined the other, but they stay as far apart as they are.
    common = _common(problem, exam, partner)
    clashes -= 2 * common
    cost += 2 * common * penalty(problem, home, away)
    students = problem.size[exam] - problem.size[partner]
    return cost, clashes + added_unseated_by_transfer(problem, timetable, home, away, students)


@inline
def _common(problem: Problem, exam: int, other: int) -> int:
    if not contains(problem.adjacent[exam], other):
        return 0
    low, high = np.int64(problem.first[exam]), np.int64(problem.first[exam + 1])
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if problem.neighbour[middle] <= other else (low, middle)
    return problem.common[low]


@inline
def try_chain(search: TabuState, choice: BestMove, conflicting: int) -> BestMove:
    """Offer the Kempe chain that takes a random exam to a random other period."""
    problem, timetable, scratch = search.problem, search.timetable, search.scratch
    exam = search.conflicting[below(search.rng, conflicting)]
    home = timetable.period[exam]
    away = other_period(problem, home, search.rng)
    relief = search.counters[WEIGHT] * timetable.totals[UNSEATED]
    chain = empty_chain(timetable, scratch, home, away)
    chain = extend(problem, timetable, scratch, chain, exam, choice.score + relief, 1.0)
    if not chain.is_whole or chain.length == 1:  # one exam alone is a plain move
        return choice
    tabu = False
    for index in range(chain.length):
        member = scratch.exams[index]
        destination = home + away - timetable.period[member]
        tabu |= is_tabu(search.tabu, member, destination, search.counters[NOW])
    unseated = added_unseated_by_transfer(problem, timetable, home, away, chain.students)
    score = score_of(search, exam, chain.incurred - chain.freed, unseated, tabu)
    return offer(search, choice, score, CHAIN, exam, away, 0)


@inline
def list_movers(search: TabuState, choice: BestMove) -> int:
    """Put the exams that the chosen move shifts first in the scratch; returns their number."""
    timetable, scratch = search.timetable, search.scratch
    if choice.kind == CHAIN:
        chain = empty_chain(timetable, scratch, timetable.period[choice.exam], choice.period)
        return extend(search.problem, timetable, scratch, chain, choice.exam, np.inf, 1.0).length
    scratch.exams[0] = choice.exam
    if choice.kind == SWAP:
        scratch.exams[1] = choice.partner
        return 2
    return 1
