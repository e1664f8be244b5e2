"""One run from start to finish: construct a timetable, make it feasible, lower its cost."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solvers.examtt import tabu
from solvers.examtt.annealing import anneal
from solvers.examtt.construct import construct, timetable_of
from solvers.examtt.enrolments import Enrolments
from solvers.examtt.problem import Problem, build_problem, with_proximity_cost, without_soft_cost
from solvers.examtt.search_settings import (
    PROXIMITY,
    AnnealingSettings,
    Settings,
    read_cost,
    read_settings,
    read_tabu_search_settings,
)
from solvers.examtt.tabu_state import new_search
from solvers.examtt.timetable import Best, Timetable, record_of, violations
from solvers.search_budget import SearchBudget, read_clock, read_limits
from solvers.tabu.rng import new_rng
from solvers.tabu.settings import Config

# The repair has settings of its own, so that poor ones cost quality but not feasibility.
_REPAIR = read_tabu_search_settings(
    {"alpha": 0.6, "tb": 20, "frequency": 2.0, "swaps": 2, "chains": 4}
)
_compiled: set[tuple[type, np.dtype, tuple[int, ...]]] = set()


@dataclass(frozen=True)
class TimetableResult:
    """The best timetable of a run, its costs, and what it took."""

    period: np.ndarray  # (exams,) the best timetable found
    cost: float  # the soft cost if feasible, else more than any timetable has; see `search`
    feasible: bool
    soft: int  # back-to-back sittings, or the sum of the proximity penalties
    clashes: int
    unseated: int
    iterations: int
    seconds: float
    interrupted: bool  # by Ctrl-C


def search(problem: Problem, config: Config, seed: int) -> TimetableResult:
    """Run the search that `config` describes. Ctrl-C ends it early, with the best so far.

    Under the proximity cost, the result's `cost` is per student, as the literature gives it.
    """
    settings, limits, clock = read_settings(config), read_limits(config), read_clock(config)
    is_proximity = read_cost(config) == PROXIMITY
    if is_proximity:
        problem = with_proximity_cost(problem)
    _compile(problem, settings)
    result = _run(problem, settings, SearchBudget(*limits, clock), new_rng(seed))
    return replace(result, cost=result.cost / problem.students) if is_proximity else result


def _run(
    problem: Problem, settings: Settings, budget: SearchBudget, rng: np.ndarray
) -> TimetableResult:
    timetable = construct(problem, rng)
    best = record_of(timetable)
    anneals = isinstance(settings, AnnealingSettings)
    try:
        if problem.periods > 1:
            if violations(timetable.totals):
                # A repairing iteration takes as long as many steps of annealing.
                timetable = _repair(problem, timetable, budget, 0.1 if anneals else 0.5, rng)
                best = record_of(timetable)
            if isinstance(settings, AnnealingSettings):
                anneal(problem, timetable, best, settings, budget, rng)
            else:
                state = new_search(problem, timetable, best, settings, rng)
                budget.spend(partial(tabu.advance, state))
    except KeyboardInterrupt:
        return _result(problem, best, budget, interrupted=True)
    return _result(problem, best, budget, interrupted=False)


def _repair(
    problem: Problem, start: Timetable, budget: SearchBudget, share: float, rng: np.ndarray
) -> Timetable:
    """Tabu search on the violations alone, until none is left or `share` of the budget is gone."""
    hard = without_soft_cost(problem)
    timetable = timetable_of(hard, start.period)
    best = record_of(timetable)
    state = new_search(hard, timetable, best, _REPAIR, rng)
    budget.spend(partial(tabu.advance, state), share)
    return timetable_of(problem, best.period)


def _compile(problem: Problem, settings: Settings) -> None:
    """Take a toy problem through the same kernels once, so that no budget pays for compiling."""
    kind = type(settings), problem.common.dtype, problem.penalties
    if kind not in _compiled:
        toy = build_problem(Enrolments(["a", "b", "c"], [[0, 1, 2]]), periods=2)
        if toy.penalties != problem.penalties:
            toy = with_proximity_cost(toy)
        toy = toy._replace(common=toy.common.astype(problem.common.dtype))
        if _run(toy, settings, SearchBudget(20, None), new_rng(0)).interrupted:
            raise KeyboardInterrupt
        _compiled.add(kind)


def _result(
    problem: Problem, best: Best, budget: SearchBudget, interrupted: bool
) -> TimetableResult:
    soft, clashes, unseated = best.totals.tolist()
    feasible = clashes + unseated == 0
    return TimetableResult(
        period=best.period,
        cost=soft if feasible else problem.ceiling + clashes + unseated,
        feasible=feasible,
        soft=soft,
        clashes=clashes,
        unseated=unseated,
        iterations=budget.used,
        seconds=budget.elapsed(),
        interrupted=interrupted,
    )
