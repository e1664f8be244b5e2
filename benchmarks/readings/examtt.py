"""Exam timetabling, with switches for the start, the weight of a violation and repeated moves.

start: saturation   the saturation degree rule, as `solvers.examtt` does
start: random       every exam in a random period
weight: shifting    up while infeasible and down while feasible, as `solvers.examtt` does
weight: fixed       always HARD_WEIGHT
repeats: allowed    only the prohibition makes moves tabu, as in `solvers.examtt`
repeats: tabu       so is the move just made, which keeps an exam from going round three periods
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from benchmarks.readings.choice import Choice, all_tabu, no_choice, offer
from solvers.examtt.construct import construct, timetable_of
from solvers.examtt.instance import load_instance
from solvers.examtt.problem import Problem
from solvers.examtt.tabu import WEIGHT_WINDOW, next_weight
from solvers.examtt.tabu_state import FIRST_WEIGHT, rivals
from solvers.examtt.timetable import (
    SOFT,
    Best,
    Timetable,
    added_unseated,
    beats,
    is_perfect,
    keep_if_best,
    move,
    record_of,
    soft_cost,
    violations,
)
from solvers.tabu.jit import inline
from solvers.tabu.prohibition import TabuList, forbid, is_tabu, new_tabu_list
from solvers.tabu.rng import new_rng
from solvers.tabu.settings import Config, read_choice, read_tabu_settings
from solvers.tabu.tenure import Tenure, draw_tenure

HARD_WEIGHT = 1000


class Rules(NamedTuple):
    tenure: Tenure
    shifts: bool
    may_repeat: bool


class State(NamedTuple):
    problem: Problem
    timetable: Timetable
    best: Best
    tabu: TabuList
    repeatable: np.ndarray  # (exams, periods, periods) from which iteration, by old and new period
    rng: np.ndarray


def tabu_search(config: Config, instance: Any, seed: int) -> dict[str, Any]:
    """The cost is the back-to-back sittings, plus HARD_WEIGHT for each violation.

    `level` is the share of the iterations whose move left the weighted cost as it was.
    """
    state = new_state(load_instance(instance).problem, config, seed)
    rules = Rules(
        tenure=read_tabu_settings(config).tenure,
        shifts=read_choice(config, "weight", ("shifting", "fixed"), "shifting") == "shifting",
        may_repeat=read_choice(config, "repeats", ("allowed", "tabu"), "allowed") == "allowed",
    )
    level = search(state, rules, config["iterations"])
    soft, hard = int(state.best.totals[SOFT]), int(violations(state.best.totals))
    return {"cost": soft + HARD_WEIGHT * hard, "feasible": hard == 0, "level": level}


def new_state(problem: Problem, config: Config, seed: int) -> State:
    exams, rng = len(problem.size), new_rng(seed)
    if read_choice(config, "start", ("saturation", "random"), "saturation") == "random":
        periods = np.random.default_rng(seed).integers(problem.periods, size=exams)
        timetable = timetable_of(problem, periods)
    else:
        timetable = construct(problem, rng)
    tabu = new_tabu_list(read_tabu_settings(config).power, exams, problem.periods)
    repeatable = np.zeros((exams, problem.periods, problem.periods), np.int32)
    return State(problem, timetable, record_of(timetable), tabu, repeatable, rng)


@njit
def search(state: State, rules: Rules, iterations: int) -> float:
    """Returns the share of level moves."""
    problem, timetable = state.problem, state.timetable
    weight = FIRST_WEIGHT if rules.shifts else HARD_WEIGHT
    now = level = feasible_lately = ends = 0
    for exam in range(len(problem.size)):
        ends += rivals(problem, timetable, exam, timetable.period[exam])
    pairs = ends // 2
    while now < iterations and not is_perfect(state.best):
        choice = no_choice()
        for exam in range(len(problem.size)):
            choice = _try_periods(state, exam, choice, weight, now)
        if not all_tabu(choice):
            level += choice.rank == 0
            pairs = _make(state, rules, choice, pairs, now)
        now += 1
        feasible_lately += violations(timetable.totals) == 0
        if rules.shifts and now % WEIGHT_WINDOW == 0:
            weight, feasible_lately = next_weight(weight, feasible_lately, problem.headroom), 0
    return level / max(now, 1)


@inline
def _make(state: State, rules: Rules, choice: Choice, pairs: int, now: int) -> int:
    """Returns the new number of pairs of exams in conflict."""
    problem, timetable = state.problem, state.timetable
    exam, old, new = choice.item, timetable.period[choice.item], choice.value
    move(problem, timetable, exam, new)
    keep_if_best(timetable, state.best)
    pairs += rivals(problem, timetable, exam, new) - rivals(problem, timetable, exam, old)
    tenure = draw_tenure(rules.tenure, pairs, 0, state.rng)
    forbid(state.tabu, exam, old, new, now, tenure)
    if not rules.may_repeat:
        state.repeatable[exam, old, new] = now + tenure + 1
    return pairs


@inline
def _try_periods(state: State, exam: int, choice: Choice, weight: int, now: int) -> Choice:
    problem, timetable = state.problem, state.timetable
    old, size, totals = timetable.period[exam], problem.size[exam], timetable.totals
    own_soft = soft_cost(problem, timetable, exam, old)
    own_hard = timetable.shared[old, exam] - added_unseated(problem, timetable, old, -size)
    if own_soft + own_hard == 0:
        return choice
    for new in range(problem.periods):
        soft = soft_cost(problem, timetable, exam, new) - own_soft
        hard = timetable.shared[new, exam] + added_unseated(problem, timetable, new, size)
        hard -= own_hard
        if soft + weight * hard <= choice.rank and new != old:
            record = beats(state.best, violations(totals) + hard, totals[SOFT] + soft)
            tabu = is_tabu(state.tabu, exam, new, now) or state.repeatable[exam, old, new] > now
            choice = offer(choice, soft + weight * hard, tabu and not record, exam, new, state.rng)
    return choice
