"""The price of every exam in every period, kept in vectors to rule out moves 64 at a time.

A price is the exam's soft cost in the period plus the weight times its violations there. A move
changes the prices of six periods at most. Lanes are narrow, so violations are capped: a price
here is a lower bound, and the few moves that it cannot rule out are then priced exactly.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers import simd
from solvers.examtt.bitset import append_members
from solvers.examtt.problem import Problem
from solvers.examtt.timetable import Timetable
from solvers.simd import LANES, aligned
from solvers.tabu.jit import inline


class Prices(NamedTuple):
    """Lower bounds on each exam's price in each period.

    A *word* is 64 exams: one vector, and one word of a bit set.
    """

    shared: np.ndarray  # (periods + 1, words, 64) a view of `Timetable.shared`
    size: np.ndarray  # (words, 64) a narrow copy of `Problem.size`
    elsewhere: np.ndarray  # (words, periods, 64) the price after moving to that period
    present: np.ndarray  # (words, 64) the price where the exam is; the lane's maximum if capped


def new_prices(problem: Problem, timetable: Timetable) -> Prices:
    """Prices that `reprice_all` has yet to fill in."""
    words, counts = problem.adjacent.shape[1], timetable.shared.dtype
    size = aligned((words,), counts)
    size.reshape(-1)[: len(problem.size)] = problem.size
    return Prices(
        shared=timetable.shared.reshape(-1, words, LANES),
        size=size,
        elsewhere=aligned((words, problem.periods), counts),
        present=aligned((words,), counts),
    )


@inline
def lane_maximum(problem: Problem) -> int:
    return 2 * problem.headroom - 1


@inline
def reprice(
    prices: Prices, problem: Problem, timetable: Timetable, period: int, weight: int
) -> None:
    """Bring one period's prices up to date. The weight must not exceed the problem's headroom."""
    cap, top = problem.headroom // weight, lane_maximum(problem)
    earlier, later = problem.earlier[period], problem.later[period]
    excess = timetable.load[period] - problem.seats
    free, missing = min(max(-excess, 0), top), min(max(excess, 0), top)
    for word in range(len(prices.size)):
        members, size = timetable.members[period, word], simd.load(prices.size, word)
        unseated_if_new = simd.maximum(simd.subtract(size, free), 0)
        unseated = simd.where(members, simd.minimum(size, missing), unseated_if_new)
        violations = simd.add(simd.load(prices.shared, (period, word)), unseated)
        before = simd.load(prices.shared, (earlier, word))
        cost = simd.add(before, simd.load(prices.shared, (later, word)))
        price = simd.add(cost, simd.multiply(simd.minimum(violations, cap), weight))
        simd.store(prices.elsewhere, (word, period), simd.where(~members, price, top))
        exact = simd.where(~simd.greater(violations, cap), price, top)
        present = simd.where(members, exact, simd.load(prices.present, word))
        simd.store(prices.present, word, present)


@inline
def reprice_around(
    prices: Prices, problem: Problem, timetable: Timetable, period: int, weight: int
) -> None:
    """Bring up to date the prices that change when exams enter or leave `period`."""
    first = period - (problem.earlier[period] < problem.periods)
    last = period + (problem.later[period] < problem.periods)
    for changed in range(first, last + 1):
        reprice(prices, problem, timetable, changed, weight)


@inline
def reprice_all(prices: Prices, problem: Problem, timetable: Timetable, weight: int) -> None:
    for period in range(problem.periods):
        reprice(prices, problem, timetable, period, weight)


@inline
def in_conflict(prices: Prices, word: int) -> int:
    """The exams of a word that have a clash, a back-to-back sitting or an overfull period."""
    return simd.greater(simd.load(prices.present, word), 0)


@inline
def list_conflicting(prices: Prices, exams: np.ndarray) -> int:
    """Write the exams that are in a conflict to `exams`; returns their number."""
    count = 0
    for word in range(len(prices.present)):
        count = append_members(exams, count, word, in_conflict(prices, word))
    return count


@inline
def price_limits(prices: Prices, problem: Problem, word: int, score: float) -> Any:
    """For each exam of a word, a price above which a move adds more than `score` or, if the
    exam is in no conflict, is not allowed."""
    top, present = lane_maximum(problem), simd.load(prices.present, word)
    change = int(max(-top, min(score, top)))
    limits = simd.add(simd.minimum(present, top - max(change, 0)), change)
    limits = simd.where(simd.less(present, top), limits, top)
    return simd.where(in_conflict(prices, word), limits, -1)


@inline
def within(prices: Prices, word: int, period: int, limits: Any) -> int:
    """The exams of a word whose price in `period` may be within their limits."""
    return ~simd.greater(simd.load(prices.elsewhere, (word, period)), limits)
