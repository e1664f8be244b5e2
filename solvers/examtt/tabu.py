"""Tabu search for exam timetabling, after Di Gaspero, Chiarandini and Schaerf (2006).

It minimises cost + weight · violations. The weight rises while the search stays infeasible and
falls while it stays feasible, so the search keeps crossing the border between the two.
"""

from solvers.examtt.conflicts import conflicting_pairs, list_movable, note_move
from solvers.examtt.exchanges import list_movers, try_chain, try_swaps
from solvers.examtt.moves import best_move
from solvers.examtt.scan import note_load
from solvers.examtt.tabu_state import FEASIBLE_LATELY, NOTHING, NOW, WEIGHT, Choice, Search
from solvers.examtt.timetable import is_perfect, keep_if_best, move, violations
from solvers.tabu.frequency import remember
from solvers.tabu.jit import inline, kernel
from solvers.tabu.prohibition import forbid
from solvers.tabu.reactive import react, track
from solvers.tabu.tenure import draw_tenure

WEIGHT_WINDOW = 16  # iterations between changes of the weight
MAX_WEIGHT = 2**20


@kernel
def advance(search: Search, iterations: int) -> int:
    """Make this many iterations, or fewer if the cost reaches 0; returns how many."""
    for period in range(search.problem.periods):
        note_load(search.scan, search.problem, search.timetable, period)
    for made in range(iterations):
        if is_perfect(search.best):
            return made
        choice = _choose(search)
        if choice.kind != NOTHING:  # else every move is tabu, and the search waits
            _make(search, choice)
            keep_if_best(search.timetable, search.best)
        search.counters[NOW] += 1
        _adapt_weight(search)
    return iterations


@inline
def _choose(search: Search) -> Choice:
    movable = list_movable(search.problem, search.timetable, search.conflicts)
    choice = best_move(search, movable)
    for _ in range(search.rules.swaps):
        choice = try_swaps(search, choice, movable)
    for _ in range(search.rules.chains):
        choice = try_chain(search, choice, movable)
    return choice


@inline
def _make(search: Search, choice: Choice) -> None:
    problem, timetable, movers = search.problem, search.timetable, search.scratch.exams
    home = timetable.period[choice.exam]
    both = home + choice.period
    count = list_movers(search, choice)
    for index in range(count):
        exam = movers[index]
        old = timetable.period[exam]
        move(problem, timetable, exam, both - old)
        note_move(problem, timetable, search.conflicts, exam, old, both - old)
        track(search.reaction, exam, old, both - old)
    note_load(search.scan, problem, timetable, home)
    note_load(search.scan, problem, timetable, choice.period)
    pairs, extra = conflicting_pairs(search.conflicts), react(search.reaction)
    tenure = draw_tenure(search.rules.tenures[choice.kind], pairs, extra, search.rng)
    for index in range(count):
        new = timetable.period[movers[index]]
        forbid(search.tabu, movers[index], both - new, new, search.counters[NOW], tenure)
    remember(search.frequency, choice.exam)


@inline
def _adapt_weight(search: Search) -> None:
    counters = search.counters
    counters[FEASIBLE_LATELY] += violations(search.timetable.totals) == 0
    if counters[NOW] % WEIGHT_WINDOW == 0:
        step = 1 + counters[WEIGHT] // 8
        if counters[FEASIBLE_LATELY] == 0:
            counters[WEIGHT] = min(counters[WEIGHT] + step, MAX_WEIGHT)
        elif counters[FEASIBLE_LATELY] == WEIGHT_WINDOW:
            counters[WEIGHT] = max(counters[WEIGHT] - step, 1)
        counters[FEASIBLE_LATELY] = 0
