"""Simulated annealing on Kempe chains, after Thompson and Dowsland (1998).

A step that adds d to the cost is made with probability exp(−d / T), and T falls geometrically
over the budget. No step adds a clash. Seats, though, may run short at a price, which is steered
so that the search has seats for all during a set share of its time: crossing overfull
timetables is how large exams get past each other.
"""

import math
from typing import NamedTuple

import numpy as np

from solvers.examtt.budget import Budget
from solvers.examtt.kempe import Scratch, empty_chain, extend, most_freed, new_scratch
from solvers.examtt.problem import Problem
from solvers.examtt.settings import AnnealingSettings
from solvers.examtt.timetable import (
    UNSEATED,
    Best,
    Timetable,
    added_unseated_by_transfer,
    back_to_back,
    is_perfect,
    keep_if_best,
    move,
    other_period,
)
from solvers.tabu.jit import inline, kernel
from solvers.tabu.rng import below, uniform

_STAGE = 20_000  # steps at one temperature and one price
_FEWEST_STAGES = 400  # shorter stages keep a small budget's cooling smooth
_PRICE_STEP = 0.05
_PRICES = 1e-3, 1e3  # limits of a missing seat's price, in units of the temperature


class Annealer(NamedTuple):
    problem: Problem
    timetable: Timetable
    best: Best
    scratch: Scratch
    rng: np.ndarray
    chain_share: float


def anneal(
    problem: Problem,
    timetable: Timetable,
    best: Best,
    settings: AnnealingSettings,
    budget: Budget,
    rng: np.ndarray,
) -> None:
    annealer = Annealer(problem, timetable, best, new_scratch(problem), rng, settings.chain_share)
    cooling = settings.final_temperature / settings.start_temperature
    stage = min(_STAGE, 100 + budget.allows(_STAGE * _FEWEST_STAGES) // _FEWEST_STAGES)
    price = 0.2
    while not is_perfect(best) and (steps := budget.allows(stage)):
        temperature = settings.start_temperature * cooling ** budget.progress()
        made, seated = run_stage(annealer, steps, temperature, price * temperature)
        budget.used += made
        price *= math.exp(_PRICE_STEP * (1 if seated < settings.seated_share * made else -1))
        price = min(max(price, _PRICES[0]), _PRICES[1])


@kernel
def run_stage(
    annealer: Annealer, steps: int, temperature: float, seat_price: float
) -> tuple[int, int]:
    """Returns the steps tried, and in how many of them every student had a seat."""
    problem, timetable, rng = annealer.problem, annealer.timetable, annealer.rng
    seated = 0
    for made in range(steps):
        seated += timetable.totals[UNSEATED] == 0
        exam = below(rng, len(timetable.period))
        away = other_period(problem, timetable.period[exam], rng)
        if timetable.shared[away, exam] <= timetable.shared[timetable.period[exam], exam]:
            changed = _try_move(annealer, exam, away, temperature, seat_price)
        elif uniform(rng) < annealer.chain_share:
            changed = _try_chain(annealer, exam, away, temperature, seat_price)
        else:
            continue
        if changed:
            keep_if_best(timetable, annealer.best)
            if is_perfect(annealer.best):
                return made + 1, seated
    return steps, seated


@inline
def _allowance(rng: np.ndarray, temperature: float) -> float:
    """The most that this step may add. Drawing it first lets a hopeless chain be given up."""
    return -temperature * math.log(1 - uniform(rng))


@inline
def _try_move(
    annealer: Annealer, exam: int, away: int, temperature: float, seat_price: float
) -> bool:
    problem, timetable = annealer.problem, annealer.timetable
    home = timetable.period[exam]
    cost = back_to_back(problem, timetable, exam, away)
    cost -= back_to_back(problem, timetable, exam, home)
    unseated = added_unseated_by_transfer(problem, timetable, home, away, problem.size[exam])
    change = cost + seat_price * unseated
    ends_clash = timetable.shared[away, exam] < timetable.shared[home, exam]
    if change > 0 and not ends_clash and change > _allowance(annealer.rng, temperature):
        return False
    move(problem, timetable, exam, away)
    return True


@inline
def _try_chain(
    annealer: Annealer, exam: int, away: int, temperature: float, seat_price: float
) -> bool:
    problem, timetable, scratch = annealer.problem, annealer.timetable, annealer.scratch
    home = timetable.period[exam]
    allowance = _allowance(annealer.rng, temperature)
    overflow = max(timetable.load[home], timetable.load[away]) - problem.seats
    relief = seat_price * max(overflow, 0)
    limit = allowance + most_freed(problem, timetable, home, away) + relief
    chain = empty_chain(timetable, scratch, home, away)
    chain = extend(problem, timetable, scratch, chain, exam, limit)
    unseated = added_unseated_by_transfer(problem, timetable, home, away, chain.students)
    if chain.incurred > limit or chain.incurred - chain.freed + seat_price * unseated > allowance:
        return False
    for index in range(chain.length):
        member = scratch.exams[index]
        move(problem, timetable, member, home + away - timetable.period[member])
    return True
