"""The first timetable, by the saturation degree rule of Brélaz (1979)."""

import numpy as np

from solvers.examtt.problem import Problem
from solvers.examtt.timetable import Timetable, added_unseated, empty_timetable, place, soft_cost
from solvers.tabu.jit import inline, kernel
from solvers.tabu.selection import break_tie

_PLACED = -(2**62)
_ONE_PERIOD_LOST = 2**32  # outweighs any difference in size and degree


def construct(problem: Problem, rng: np.ndarray) -> Timetable:
    """Place next the exam with the fewest clash-free periods left, where it does least harm."""
    timetable = empty_timetable(problem)
    urgency = np.diff(problem.first).astype(np.int64) + problem.size
    _place_all(problem, timetable, urgency, rng)
    return timetable


def timetable_of(problem: Problem, period: np.ndarray) -> Timetable:
    """The timetable that gives each exam this period."""
    timetable = empty_timetable(problem)
    _place_as_given(problem, timetable, period.astype(np.uint16))
    return timetable


@kernel
def _place_all(
    problem: Problem, timetable: Timetable, urgency: np.ndarray, rng: np.ndarray
) -> None:
    for _ in range(len(urgency)):
        exam = _most_urgent(urgency)
        period = _least_harmful(problem, timetable, exam, rng)
        for entry in range(problem.first[exam], problem.first[exam + 1]):
            other = problem.neighbour[entry]
            urgency[other] += _ONE_PERIOD_LOST * (timetable.shared[period, other] == 0)
        place(problem, timetable, exam, period)
        urgency[exam] = _PLACED


@kernel
def _place_as_given(problem: Problem, timetable: Timetable, period: np.ndarray) -> None:
    for exam in range(len(period)):
        place(problem, timetable, exam, period[exam])


@inline
def _most_urgent(urgency: np.ndarray) -> int:
    chosen, highest = 0, urgency[0]
    for exam in range(len(urgency)):
        if urgency[exam] > highest:
            chosen, highest = exam, urgency[exam]
    return chosen


@inline
def _least_harmful(problem: Problem, timetable: Timetable, exam: int, rng: np.ndarray) -> int:
    """The period with the fewest violations, then the lowest cost, then the fewest periods close
    to it: an exam at the edge of a day stands least in the way of later ones."""
    chosen, least, ties = 0, (2**62, 0, 0), 0
    for period in range(problem.periods):
        unseated = added_unseated(problem, timetable, period, problem.size[exam])
        close = 0
        for step in range(len(problem.penalties)):
            close += problem.earlier[period, step] < problem.periods
            close += problem.later[period, step] < problem.periods
        cost = soft_cost(problem, timetable, exam, period)
        harm = timetable.shared[period, exam] + unseated, cost, close
        if harm <= least:
            ties, wins = break_tie(ties, harm == least, rng)
            least = harm
            if wins:
                chosen = period
    return chosen
