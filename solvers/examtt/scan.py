"""The best move of the `full` neighbourhood, found in the vectors of prices.

A move's *change* is the price where it ends less that where it starts. The vectors give the lowest
change of every exam. Moves are scored one by one only where they cannot tell: if a price is
capped, or if a tabu move may give the best timetable so far.
"""

import numpy as np

from solvers import simd
from solvers.examtt.bitset import unsigned
from solvers.examtt.prices import (
    exact_below,
    exact_price,
    find_lowest,
    in_conflict,
    lane_maximum,
    lane_of,
)
from solvers.examtt.tabu_state import MOVE, WEIGHT, BestMove, TabuState, no_choice, score_of_move
from solvers.examtt.timetable import SOFT, violations
from solvers.simd import LANES
from solvers.tabu.frequency import penalised
from solvers.tabu.jit import inline
from solvers.tabu.rng import random_bits, scramble


@inline
def best_of_all(search: TabuState) -> BestMove:
    """The best allowed move of any conflicting exam. Equal moves have the same chance."""
    prices, top = search.prices, lane_maximum(search.problem)
    exact = exact_below(search.problem, search.counters[WEIGHT])
    limit = _lowest_exact_change(search, exact)
    if limit >= 0 and search.frequency.weight > 0:
        limit = top  # a higher change may have the lower score
    aspiring = max(min(limit, _aspiration_limit(search)), -top)
    best, ties = np.inf, 0
    for word in range(prices.words[0]):
        present, lowest = simd.load(prices.present, word), simd.load(prices.lowest, word)
        held, tabu = search.slots.held[word], simd.load(prices.lowest_barred, word)
        tabu = simd.where(held, simd.minimum(lowest, tabu), tabu)
        may_aspire = simd.less(tabu, top) & ~simd.greater(simd.subtract(tabu, present), aspiring)
        may_win = ~simd.greater(simd.subtract(lowest, present), limit) & ~held
        capped = ~simd.less(present, exact) | may_win & ~simd.less(lowest, exact)
        lanes = (may_win | may_aspire | capped) & in_conflict(prices, word)
        while lanes:
            lane, lanes = simd.first_bit(lanes), simd.without_first_bit(lanes)
            slot, scores_all = LANES * word + lane, (capped | held) >> lane & 1
            if (may_win & ~capped) >> lane & 1:
                best, ties = _list_lowest(search, slot, best, ties)
            if (may_aspire | capped) >> lane & 1:
                best, ties = _list_one_by_one(search, slot, scores_all, best, ties)
    if ties == 0:
        return no_choice()
    exam, period = draw(search.tied, ties, search.rng)
    return BestMove(best, ties, MOVE, exam, period, 0)


@inline
def draw(tied: np.ndarray, ties: int, rng: np.ndarray) -> tuple[int, int]:
    """A random one of the first `ties` moves, each written as exam · 2¹⁶ + period.

    It is the one with the lowest salted hash, so the order in which they were listed is no matter.
    """
    salt, chosen, lowest = random_bits(rng), tied[0], ~np.uint64(0)
    for index in range(ties):
        hashed = scramble(salt + np.uint64(tied[index]))
        chosen, lowest = (tied[index], hashed) if hashed < lowest else (chosen, lowest)
    return np.int64(chosen) >> 16, np.int64(chosen) & 0xFFFF  # type: ignore[return-value]


@inline
def _lowest_exact_change(search: TabuState, exact: int) -> int:
    """The lowest change of a move that is not tabu and has no capped price."""
    prices = search.prices
    least = simd.where(0, simd.load(prices.present, 0), lane_maximum(search.problem))
    for word in range(prices.words[0]):
        find_lowest(prices, word)
        lowest, present = simd.load(prices.lowest, word), simd.load(prices.present, word)
        sure = simd.less(simd.maximum(lowest, present), exact) & ~search.slots.held[word]
        lower = simd.minimum(least, simd.subtract(lowest, present))
        least = simd.where(in_conflict(prices, word) & sure, lower, least)
    return simd.smallest(least)


@inline
def _aspiration_limit(search: TabuState) -> int:
    """A change above which a move cannot give the best timetable so far."""
    totals, record = search.timetable.totals, search.best.totals
    if not search.rules.aspiration:
        return -lane_maximum(search.problem)
    if violations(record):
        return lane_maximum(search.problem)
    return record[SOFT] - 1 - totals[SOFT] - search.counters[WEIGHT] * violations(totals)


@inline
def _list_lowest(search: TabuState, slot: int, best: float, ties: int) -> tuple[float, int]:
    """Add a slot's cheapest moves to the `ties` that score `best`, or put them in their place."""
    prices, exam, (word, lane) = search.prices, search.slots.exam[slot], lane_of(slot)
    lowest, column = prices.lowest[word, lane], prices.elsewhere[word, :, lane]
    score = penalised(search.frequency, exam, lowest - prices.present[word, lane])
    if score > best:
        return best, ties
    ties = ties if score == best else 0
    for period in range(len(column)):
        # Written at any rate, and kept or not: a branch here could not be predicted.
        search.tied[np.uint64(ties)] = (np.int64(exam) << 16) + period
        ties += column[period] == lowest
    return score, ties


@inline
def _list_one_by_one(
    search: TabuState, slot: int, scores_all: int, best: float, ties: int
) -> tuple[float, int]:
    """The same for its barred moves, or for all. On the way, `lowest_barred` is tightened."""
    problem, timetable, exam = search.problem, search.timetable, search.slots.exam[slot]
    weight, bound = search.counters[WEIGHT], lane_maximum(problem)
    for block in range(search.slots.barred.shape[1]):
        barred = search.slots.barred[slot, block]
        periods = -1 if scores_all else barred
        while periods:
            bit, periods = simd.first_bit(periods), simd.without_first_bit(periods)
            period = unsigned(LANES * block + bit)
            if period >= problem.periods:
                break
            if period == timetable.period[exam]:
                continue
            if barred >> bit & 1:
                price = exact_price(problem, timetable, exam, period, weight)
                bound = min(bound, price, lane_maximum(problem) - 1)
            score = score_of_move(search, exam, period)
            if score <= best and score < np.inf:
                best, ties = score, ties + 1 if score == best else 1
                search.tied[ties - 1] = (np.int64(exam) << 16) + period
    search.prices.lowest_barred[lane_of(slot)] = bound
    return best, ties
