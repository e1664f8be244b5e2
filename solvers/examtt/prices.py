"""The prices of the conflicting exams in every period, kept in vectors.

A price is the exam's soft cost in the period plus the weight times its violations there. A move
changes the prices of its two periods and of those close to them. Lanes are narrow, so violations
are capped: a price that reaches `exact_below` is only a lower bound.

Most exams are in no conflict, so only some have a *slot*: a lane in these tables. `slots.py` says
which. A *word* is 64 slots: one vector, and one word of a bit set.
"""

from typing import NamedTuple

import numpy as np

from solvers import simd
from solvers.examtt.bitset import unsigned
from solvers.examtt.problem import Problem
from solvers.examtt.timetable import Timetable, added_unseated, soft_cost
from solvers.simd import LANES, aligned
from solvers.tabu.jit import inline


class Prices(NamedTuple):
    """Each slot's prices, and a copy of what they are worked out from."""

    words: np.ndarray  # (1,) how many are in use
    shared: np.ndarray  # (words + 1, periods + 1, 64) as in the timetable; the last word is a sink
    size: np.ndarray  # (words, 64) 0 in an empty slot
    members: np.ndarray  # (words, periods) the slots whose exam is in the period
    barred: np.ndarray  # (words, periods) those whose exam may not go there, by the tabu list
    elsewhere: np.ndarray  # (words, periods, 64) after moving there; the lane's maximum if barred
    present: np.ndarray  # (words, 64) where the exam is; above 0 if it is in a conflict
    lowest: np.ndarray  # (words, 64) the least of `elsewhere`, as of the last `find_lowest`
    lowest_barred: np.ndarray  # (words, 64) a lower bound on the prices of the barred moves


def new_prices(problem: Problem) -> Prices:
    """Prices with no slot in use."""
    words, periods, counts = problem.adjacent.shape[1], problem.periods, problem.common.dtype
    return Prices(
        words=np.zeros(1, np.int64),
        shared=aligned((words + 1, periods + 1), counts),
        size=aligned((words,), counts),
        members=np.zeros((words, periods), np.int64),
        barred=np.zeros((words, periods), np.int64),
        elsewhere=aligned((words, periods), counts),
        present=aligned((words,), counts),
        lowest=aligned((words,), counts),
        lowest_barred=aligned((words,), counts),
    )


@inline
def lane_maximum(problem: Problem) -> int:
    return 2 * problem.headroom - 1


@inline
def exact_below(problem: Problem, weight: int) -> int:
    """The weight times the cap on violations. The weight must not exceed the problem's headroom."""
    return problem.headroom // weight * weight


@inline
def reprice(
    prices: Prices, problem: Problem, timetable: Timetable, first: int, last: int, weight: int
) -> None:
    """Bring the prices of the periods from `first` to `last` up to date."""
    cap, top = problem.headroom // weight, lane_maximum(problem)
    for word in range(prices.words[0]):
        shared, size = prices.shared[word], simd.load(prices.size, word)
        present, bound = simd.load(prices.present, word), simd.load(prices.lowest_barred, word)
        for period in range(np.uint64(first), np.uint64(last + 1)):
            members, barred = prices.members[word, period], prices.barred[word, period]
            excess = timetable.load[period] - problem.seats
            free, missing = min(max(-excess, 0), top), min(max(excess, 0), top)
            unseated_if_new = simd.subtract(simd.maximum(size, free), free)
            unseated = simd.where(members, simd.minimum(size, missing), unseated_if_new)
            violations = simd.add(simd.load(shared, period), unseated)
            price = simd.multiply(simd.minimum(violations, cap), weight)
            for step in range(len(problem.penalties)):
                before = simd.load(shared, problem.earlier[period, step])
                students = simd.add(before, simd.load(shared, problem.later[period, step]))
                price = simd.add(price, simd.multiply(students, problem.penalties[step]))
            is_open = ~(members | barred)
            simd.store(prices.elsewhere, (word, period), simd.where(is_open, price, top))
            present = simd.where(members, price, present)
            bound = simd.where(barred, simd.minimum(bound, price), bound)
        simd.store(prices.present, word, present)
        simd.store(prices.lowest_barred, word, bound)


@inline
def reprice_around(
    prices: Prices, problem: Problem, timetable: Timetable, period: int, weight: int
) -> None:
    """Bring up to date the prices that change when exams enter or leave `period`."""
    before = after = 0
    for step in range(len(problem.penalties)):
        before += problem.earlier[period, step] < problem.periods
        after += problem.later[period, step] < problem.periods
    reprice(prices, problem, timetable, period - before, period + after, weight)


@inline
def reprice_all(prices: Prices, problem: Problem, timetable: Timetable, weight: int) -> None:
    for word in range(prices.words[0]):
        simd.store(prices.lowest_barred, word, lane_maximum(problem))
    reprice(prices, problem, timetable, 0, problem.periods - 1, weight)


@inline
def exact_price(problem: Problem, timetable: Timetable, exam: int, period: int, weight: int) -> int:
    """The price of an exam in a period that it is not in."""
    unseated = added_unseated(problem, timetable, period, problem.size[exam])
    violations = timetable.shared[period, exam] + unseated
    return soft_cost(problem, timetable, exam, period) + weight * violations


@inline
def find_lowest(prices: Prices, word: int) -> None:
    """Work out `Prices.lowest` for one word."""
    lowest = simd.load(prices.elsewhere, (word, 0))
    for period in range(1, prices.elsewhere.shape[1]):
        lowest = simd.minimum(lowest, simd.load(prices.elsewhere, (word, period)))
    simd.store(prices.lowest, word, lowest)


@inline
def in_conflict(prices: Prices, word: int) -> int:
    """The slots of a word whose exams have a clash, a soft cost or an overfull period."""
    return simd.greater(simd.load(prices.present, word), 0)


@inline
def lane_of(slot: int) -> tuple[int, int]:
    """The slot's word and its lane in that word."""
    return unsigned(slot >> 6), slot & (LANES - 1)
