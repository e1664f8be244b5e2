"""The paper's three neighbourhoods, whose moves take one conflicting exam to another period."""

from solvers.examtt.scan import capped_weight, may_cost_at_most
from solvers.examtt.settings import COLOUR, VERTEX
from solvers.examtt.tabu_state import MOVE, NOW, WEIGHT, Choice, Search, no_choice, offer, score_of
from solvers.examtt.timetable import added_unseated, back_to_back, other_period
from solvers.simd import LANES, first_bit, without_first_bit
from solvers.tabu.jit import inline
from solvers.tabu.prohibition import is_tabu
from solvers.tabu.rng import below


@inline
def best_move(search: Search, movable: int) -> Choice:
    """The best allowed move of the first `movable` exams in the list of conflicts."""
    if search.rules.neighbourhood == COLOUR:
        return _best_of_random_periods(search, movable)
    first, end = 0, movable
    if search.rules.neighbourhood == VERTEX:
        first = below(search.rng, movable)
        end = first + 1
    return _best_of_all_periods(search, first, end)


@inline
def _best_of_random_periods(search: Search, movable: int) -> Choice:
    choice = no_choice()
    for index in range(movable):
        exam = search.conflicts.exams[index]
        new = other_period(search.problem, search.timetable.period[exam], search.rng)
        cost, violated = _burden(search, exam)
        choice = _offer_move(search, choice, exam, new, cost, violated)
    return choice


@inline
def _best_of_all_periods(search: Search, first: int, end: int) -> Choice:
    problem, weight = search.problem, search.counters[WEIGHT]
    cap, largest = capped_weight(problem, weight), 2 * problem.headroom - 1
    choice, bound = no_choice(), 2**60  # no move with a larger change can be chosen any more
    for index in range(first, end):
        exam = search.conflicts.exams[index]
        old, size = search.timetable.period[exam], problem.size[exam]
        cost, violated = _burden(search, exam)
        for vector in range(len(search.scan.exists)):
            price = max(-1, min(cost + weight * violated + bound, largest))
            periods = may_cost_at_most(search.scan, exam, size, vector, cap, price)
            periods &= ~((old // LANES == vector) << (old % LANES))
            while periods:
                new = vector * LANES + first_bit(periods)
                choice = _offer_move(search, choice, exam, new, cost, violated)
                bound = int(min(choice.score, 2.0**60))
                periods = without_first_bit(periods)
    return choice


@inline
def _burden(search: Search, exam: int) -> tuple[int, int]:
    """The cost and the violations that would go if the exam were taken out."""
    problem, timetable = search.problem, search.timetable
    period = timetable.period[exam]
    unseated = -added_unseated(problem, timetable, period, -problem.size[exam])
    return back_to_back(problem, timetable, exam, period), timetable.shared[exam, period] + unseated


@inline
def _offer_move(
    search: Search, choice: Choice, exam: int, new: int, old_cost: int, old_violated: int
) -> Choice:
    problem, timetable = search.problem, search.timetable
    cost = back_to_back(problem, timetable, exam, new) - old_cost
    unseated = added_unseated(problem, timetable, new, problem.size[exam])
    violated = timetable.shared[exam, new] + unseated - old_violated
    tabu = is_tabu(search.tabu, exam, new, search.counters[NOW])
    return offer(search, choice, score_of(search, exam, cost, violated, tabu), MOVE, exam, new, 0)
