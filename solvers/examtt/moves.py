"""The paper's three neighbourhoods, whose moves take one conflicting exam to another period."""

from solvers.examtt.prices import in_conflict, price_limits, within
from solvers.examtt.tabu_state import MOVE, NOW, BestMove, TabuState, no_choice, offer, score_of
from solvers.examtt.timetable import added_unseated_by_transfer, back_to_back, other_period
from solvers.simd import LANES, first_bit, without_first_bit
from solvers.tabu.jit import inline
from solvers.tabu.prohibition import is_tabu
from solvers.tabu.rng import below
from solvers.tabu.selection import COLOUR, FULL


@inline
def best_move(search: TabuState, conflicting: int) -> BestMove:
    """The best allowed move. The reduced neighbourhoods need the conflicting exams listed."""
    if search.rules.neighbourhood == FULL:
        return _best_of_all(search)
    if search.rules.neighbourhood == COLOUR:
        return _best_of_random_periods(search, conflicting)
    return _best_of_one_exam(search, search.conflicting[below(search.rng, conflicting)])


@inline
def _best_of_all(search: TabuState) -> BestMove:
    choice = no_choice()
    for word in range(len(search.prices.present)):
        if not in_conflict(search.prices, word):
            continue
        limits = price_limits(search.prices, search.problem, word, choice.score)
        for period in range(search.problem.periods):
            exams = within(search.prices, word, period, limits)
            if exams:
                choice = _offer_moves(search, choice, word, exams, period)
                limits = price_limits(search.prices, search.problem, word, choice.score)
    return choice


@inline
def _offer_moves(
    search: TabuState, choice: BestMove, word: int, exams: int, period: int
) -> BestMove:
    exams &= ~search.timetable.members[period, word]
    while exams:
        choice = _offer_move(search, choice, LANES * word + first_bit(exams), period)
        exams = without_first_bit(exams)
    return choice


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
    problem, timetable = search.problem, search.timetable
    old = timetable.period[exam]
    cost = back_to_back(problem, timetable, exam, new) - back_to_back(problem, timetable, exam, old)
    violated = timetable.shared[new, exam] - timetable.shared[old, exam]
    violated += added_unseated_by_transfer(problem, timetable, old, new, problem.size[exam])
    tabu = is_tabu(search.tabu, exam, new, search.counters[NOW])
    return offer(search, choice, score_of(search, exam, cost, violated, tabu), MOVE, exam, new, 0)
