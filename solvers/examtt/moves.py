"""The paper's three neighbourhoods, whose moves take one conflicting exam to another period."""

from solvers.examtt.scan import best_of_all
from solvers.examtt.tabu_state import (
    MOVE,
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
    choice = no_choice()
    for index in range(conflicting):
        exam = search.conflicting[index]
        period = other_period(search.problem, search.timetable.period[exam], search.rng)
        choice = _offer_move(search, choice, exam, period)
    return choice


@inline
def _best_of_one_exam(search: TabuState, exam: int) -> BestMove:
    choice = no_choice()
    for period in range(search.problem.periods):
        if period != search.timetable.period[exam]:
            choice = _offer_move(search, choice, exam, period)
    return choice


@inline
def _offer_move(search: TabuState, choice: BestMove, exam: int, new: int) -> BestMove:
    return offer(search, choice, score_of_move(search, exam, new), MOVE, exam, new, 0)
