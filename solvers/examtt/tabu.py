"""Tabu search for exam timetabling, after Di Gaspero, Chiarandini and Schaerf (2006).

It minimises cost + weight · violations. The weight rises while the search stays infeasible and
falls while it stays feasible, so the search keeps crossing the border between the two.
"""

from solvers.examtt.exchanges import list_movers, try_chain, try_swaps
from solvers.examtt.moves import best_move
from solvers.examtt.prices import reprice_all, reprice_around
from solvers.examtt.slots import (
    catch_up,
    is_wasteful,
    list_conflicting,
    note_move,
    note_prohibition,
    start_afresh,
)
from solvers.examtt.tabu_state import (
    FEASIBLE_LATELY,
    NOTHING,
    NOW,
    PAIRS,
    WEIGHT,
    BestMove,
    TabuState,
    rivals,
)
from solvers.examtt.timetable import is_perfect, keep_if_best, move, violations
from solvers.tabu.frequency import remember
from solvers.tabu.jit import inline, kernel
from solvers.tabu.prohibition import forbid
from solvers.tabu.reactive import react, track
from solvers.tabu.selection import FULL
from solvers.tabu.tenure import draw_tenure

WEIGHT_WINDOW = 16  # iterations between changes of the weight
_TIDYING = 256  # and between checks whether the prices could be packed into fewer words


@kernel
def advance(search: TabuState, iterations: int) -> int:
    """Make this many iterations, or fewer if the cost reaches 0; returns how many."""
    priced_at = 0
    for made in range(iterations):
        if is_perfect(search.best):
            return made
        _update_prices(search, is_new_weight=priced_at != search.counters[WEIGHT])
        priced_at = search.counters[WEIGHT]
        choice = _choose(search)
        if choice.kind != NOTHING:  # else every move is tabu, and the search waits
            _make(search, choice)
            keep_if_best(search.timetable, search.best)
        search.counters[NOW] += 1
        _adapt_weight(search)
    return iterations


@inline
def _update_prices(search: TabuState, is_new_weight: bool) -> None:
    slots, prices, problem, timetable = (
        search.slots,
        search.prices,
        search.problem,
        search.timetable,
    )
    weight, now = search.counters[WEIGHT], search.counters[NOW]
    if now % _TIDYING == 0 and is_wasteful(prices):
        start_afresh(slots, prices, problem, timetable)
    if is_new_weight:
        reprice_all(prices, problem, timetable, weight)
    catch_up(slots, prices, problem, timetable, search.tabu, weight, now)


@inline
def _choose(search: TabuState) -> BestMove:
    rules = search.rules
    samples = rules.neighbourhood != FULL or rules.swaps + rules.chains > 0
    conflicting = (
        list_conflicting(search.slots, search.prices, search.conflicting) if samples else 0
    )
    choice = best_move(search, conflicting)
    for _ in range(rules.swaps):
        choice = try_swaps(search, choice, conflicting)
    for _ in range(rules.chains):
        choice = try_chain(search, choice, conflicting)
    return choice


@inline
def _make(search: TabuState, choice: BestMove) -> None:
    problem, timetable, counters = search.problem, search.timetable, search.counters
    both = timetable.period[choice.exam] + choice.period  # each mover goes from one to the other
    movers = search.scratch.exams[: list_movers(search, choice)]
    for exam in movers:
        old, new = timetable.period[exam], both - timetable.period[exam]
        move(problem, timetable, exam, new)
        note_move(search.slots, search.prices, problem, timetable, exam, old)
        counters[PAIRS] += rivals(problem, timetable, exam, new)
        counters[PAIRS] -= rivals(problem, timetable, exam, old)
        track(search.reaction, exam, old, new)
    for period in (choice.period, both - choice.period):
        reprice_around(search.prices, problem, timetable, period, counters[WEIGHT])

    extra = react(search.reaction)
    tenure = draw_tenure(search.rules.tenures[choice.kind], counters[PAIRS], extra, search.rng)
    for exam in movers:
        new = timetable.period[exam]
        forbid(search.tabu, exam, both - new, new, counters[NOW], tenure)
        note_prohibition(search.slots, exam, counters[NOW])
    remember(search.frequency, choice.exam)


@inline
def _adapt_weight(search: TabuState) -> None:
    counters = search.counters
    counters[FEASIBLE_LATELY] += violations(search.timetable.totals) == 0
    if counters[NOW] % WEIGHT_WINDOW == 0:
        counters[WEIGHT] = next_weight(
            counters[WEIGHT], counters[FEASIBLE_LATELY], search.problem.headroom
        )
        counters[FEASIBLE_LATELY] = 0


@inline
def next_weight(weight: int, feasible_lately: int, limit: int) -> int:
    """The weight after a window in which this many timetables were feasible."""
    step = 1 + weight // 8
    if feasible_lately == WEIGHT_WINDOW:
        return max(weight - step, 1)
    if feasible_lately > 0:
        return weight
    # A search that no weight brings back is in a hole: let go, and squeeze again.
    return weight + step if weight + step <= limit else 1
