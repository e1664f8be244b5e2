"""One run from start to finish: construct a timetable, make it feasible, lower its cost."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from solvers.examtt import tabu
from solvers.examtt.annealing import anneal
from solvers.examtt.construct import construct, timetable_of
from solvers.examtt.enrolments import Enrolments
from solvers.examtt.problem import Problem, build_problem, without_soft_cost
from solvers.examtt.search_settings import (
    AnnealingSettings,
    read_settings,
    read_tabu_search_settings,
)
from solvers.examtt.tabu_state import new_search
from solvers.examtt.timetable import Best, Timetable, record_of, violations
from solvers.search_budget import SearchBudget, read_limits
from solvers.tabu.rng import new_rng
from solvers.tabu.settings import Config

# The repair has settings of its own, so that poor ones cost quality but not feasibility.
_REPAIR = read_tabu_search_settings(
    {"alpha": 0.6, "tb": 20, "frequency": 2.0, "swaps": 2, "chains": 4}
)
_compiled: set[tuple[type, np.dtype]] = set()


@dataclass(frozen=True)
class TimetableResult:
    """The best timetable of a run, its costs, and what it took."""

    period: np.ndarray  # (exams,) the best timetable found
    cost: int  # back-to-back sittings if feasible, else more than any timetable has
    feasible: bool
    back_to_back: int
    clashes: int
    unseated: int
    iterations: int
    seconds: float
    interrupted: bool  # by Ctrl-C


def search(problem: Problem, config: Config, seed: int) -> TimetableResult:
    """Run the search that `config` describes. Ctrl-C ends it early, with the best so far."""
    settings, limits = read_settings(config), read_limits(config)
    _compile(problem, config, type(settings))
    budget, rng = SearchBudget(*limits), new_rng(seed)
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


def _compile(problem: Problem, config: Config, kind: type) -> None:
    """Take a toy problem through the same kernels once, so that no budget pays for compiling."""
    counts = problem.common.dtype
    if (kind, counts) not in _compiled:
        _compiled.add((kind, counts))
        toy = build_problem(Enrolments(["a", "b", "c"], [[0, 1, 2]]), periods=2)
        toy = toy._replace(common=toy.common.astype(counts))
        if search(toy, {**config, "iterations": 20, "seconds": None}, seed=0).interrupted:
            raise KeyboardInterrupt


def _result(
    problem: Problem, best: Best, budget: SearchBudget, interrupted: bool
) -> TimetableResult:
    back_to_back, clashes, unseated = best.totals.tolist()
    feasible = clashes + unseated == 0
    return TimetableResult(
        period=best.period,
        cost=back_to_back if feasible else problem.ceiling + clashes + unseated,
        feasible=feasible,
        back_to_back=back_to_back,
        clashes=clashes,
        unseated=unseated,
        iterations=budget.used,
        seconds=budget.elapsed(),
        interrupted=interrupted,
    )
