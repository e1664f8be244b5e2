"""The baseline for speed: the same tabu search as the solver's, written as a textbook would.

It keeps exams × periods tables, updates them along adjacency lists, and scans the moves of the
conflicting exams one by one: `full`, `medium`, `adaptive`, with aspiration. It draws its random
numbers as the solver does, so from one seed the two make the same moves.
"""

import numpy as np
from numba import njit

from solvers.examtt.problem import Problem
from solvers.examtt.scan import draw
from solvers.examtt.tabu import WEIGHT_WINDOW, next_weight
from solvers.examtt.tabu_state import FIRST_WEIGHT
from solvers.tabu.jit import inline
from solvers.tabu.rng import below

_CLASH, _SOFT, _PAIRS = range(3)  # the tables: students, students, and exams in conflict


@inline
def _enter(problem: Problem, tables: np.ndarray, exam: int, period: int, sign: int) -> None:
    earlier, later = problem.earlier[period, 0], problem.later[period, 0]
    for entry in range(problem.first[exam], problem.first[exam + 1]):
        other, common = problem.neighbour[entry], sign * problem.common[entry]
        tables[_CLASH, other, period] += common
        tables[_SOFT, other, earlier] += common
        tables[_SOFT, other, later] += common
        tables[_PAIRS, other, period] += sign


@inline
def _rivals(problem: Problem, pairs: np.ndarray, exam: int, period: int) -> int:
    earlier, later = problem.earlier[period, 0], problem.later[period, 0]
    return pairs[exam, earlier] + pairs[exam, period] + pairs[exam, later]


@njit
def textbook_search(
    problem: Problem, period: np.ndarray, iterations: int, alpha: float, tb: int, rng: np.ndarray
) -> tuple[int, int]:
    """Search from a feasible `period`; returns the best cost and the iterations made."""
    exams, periods, size = len(period), problem.periods, problem.size
    tables = np.zeros((3, exams, periods + 1), np.int32)
    clash, soft, pairs = tables[_CLASH], tables[_SOFT], tables[_PAIRS]
    free = np.full(periods, problem.seats, np.int32)
    until = np.zeros((exams, periods), np.int64)
    tied = np.empty(exams * periods, np.uint32)
    cost = conflicts = violations = feasible_lately = 0
    for exam in range(exams):
        cost += soft[exam, period[exam]]
        conflicts += _rivals(problem, pairs, exam, period[exam])
        free[period[exam]] -= size[exam]
        _enter(problem, tables, exam, period[exam], 1)
    best, weight = cost, FIRST_WEIGHT

    for now in range(iterations):
        if best == 0:
            return 0, now
        least, ties = 2**62, 0
        for exam in range(exams):
            old = period[exam]
            own_hard = clash[exam, old] + min(size[exam], max(-free[old], 0))
            own_soft = soft[exam, old]
            if own_hard + own_soft == 0:
                continue
            for new in range(periods):
                hard = clash[exam, new] + max(size[exam] - max(free[new], 0), 0) - own_hard
                change = soft[exam, new] - own_soft
                delta = change + weight * hard
                if delta > least or new == old:
                    continue
                if until[exam, new] > now and (violations + hard > 0 or cost + change >= best):
                    continue
                ties = ties + 1 if delta == least else 1
                least = delta
                tied[ties - 1] = (exam << 16) + new

        if ties:
            exam, new = draw(tied, ties, rng)
            old, period[exam] = period[exam], new
            change = soft[exam, new] - soft[exam, old]
            _enter(problem, tables, exam, old, -1)
            _enter(problem, tables, exam, period[exam], 1)
            free[old] += size[exam]
            free[new] -= size[exam]
            conflicts += _rivals(problem, pairs, exam, new) - _rivals(problem, pairs, exam, old)
            tenure = int(alpha * conflicts) + below(rng, tb + 1)
            until[exam, old] = max(until[exam, old], now + 1 + tenure)
            cost, violations = cost + change, violations + (least - change) // weight
            if violations == 0:
                best = min(best, cost)

        feasible_lately += violations == 0
        if (now + 1) % WEIGHT_WINDOW == 0:
            weight, feasible_lately = next_weight(weight, feasible_lately, problem.headroom), 0
    return best, iterations
