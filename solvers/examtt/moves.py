"""The paper's three neighbourhoods, whose moves take one conflicting exam to another period."""

from solvers.examtt.bitset import unsigned
from solvers.examtt.prices import exact_below, lane_maximum, lane_of
from solvers.examtt.scan import best_of_all
from solvers.examtt.tabu_state import (
    MOVE,
    WEIGHT,
    BestMove,
    TabuState,
    no_choice,
    offer,
    score_of_move,
)
from solvers.examtt.timetable import other_period
from solvers.tabu.jit import inline
from solvers.tabu.rng import below
from solvers.tabu.selection import COLOUR, FULL


@inline
def best_move(search: TabuState, conflicting: int) -> BestMove:
    """The best allowed move. The reduced neighbourhoods need the conflicting exams listed."""
    if search.rules.neighbourhood == FULL:
        return best_of_all(search)
    if search.rules.neighbourhood == COLOUR:
        return _best_of_random_periods(search, conflicting)
    return _best_of_one_exam(search, search.conflicting[below(search.rng, conflicting)])


@inline
def _best_of_random_periods(search: TabuState, conflicting: int) -> BestMove:
    choice, exact = no_choice(), exact_below(search.problem, search.counters[WEIGHT])
    for index in range(conflicting):
        exam = search.conflicting[index]
        period = other_period(search.problem, search.timetable.period[exam], search.rng)
        choice = _offer_move(search, choice, exam, unsigned(period), exact)
    return choice


@inline
def _best_of_one_exam(search: TabuState, exam: int) -> BestMove:
    choice, exact = no_choice(), exact_below(search.problem, search.counters[WEIGHT])
    for period in range(search.problem.periods):
        if period != search.timetable.period[exam]:
            choice = _offer_move(search, choice, exam, period, exact)
    return choice


@inline
def _offer_move(search: TabuState, choice: BestMove, exam: int, new: int, exact: int) -> BestMove:
    """The better of `choice` and a move, which is scored only if its prices do not rule it out."""
    word, lane = lane_of(search.slots.of_exam[exam])
    price, present = search.prices.elsewhere[word, new, lane], search.prices.present[word, lane]
    is_barred = price == lane_maximum(search.problem)
    if price - present > choice.score and present < exact and not is_barred:
        return choice
    return offer(search, choice, score_of_move(search, exam, new), MOVE, exam, new, 0)
