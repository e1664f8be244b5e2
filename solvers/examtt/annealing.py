"""Simulated annealing on Kempe chains, after Thompson and Dowsland (1998).

A step that adds d to the cost is made with probability exp(−d / T), and T falls geometrically
over the budget. No step adds a clash. Seats, though, may run short at a price, which is steered
so that the search has seats for all during a set share of its time: crossing overfull
timetables is how large exams get past each other.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from solvers.examtt.kempe import Scratch, empty_chain, extend, new_scratch
from solvers.examtt.problem import Problem
from solvers.examtt.search_settings import AnnealingSettings
from solvers.examtt.timetable import (
    UNSEATED,
    Best,
    Timetable,
    added_unseated_by_transfer,
    is_perfect,
    keep_if_best,
    move,
    other_period,
    soft_cost,
)
from solvers.search_budget import SearchBudget
from solvers.tabu.jit import inline, kernel
from solvers.tabu.rng import below, uniform

_STAGES = 400  # equal parts of the budget, each at one temperature and one price
_SETTLING = 32  # the last stages cool on towards 0, and want seats for all half of the time
# Of a missing seat, in units of the temperature. Without the floor, periods grow so overfull while
# it is hot that their large exams freeze in before the price has recovered.
_FIRST_PRICE, _LOWEST_PRICE = 0.2, 0.06
_PRICE_STEP = 1.05


class Annealer(NamedTuple):
    """All that the annealing kernel reads and changes."""

    problem: Problem
    timetable: Timetable
    best: Best
    scratch: Scratch
    rng: np.ndarray
    chain_share: float
    optimism: float


def anneal(
    problem: Problem,
    timetable: Timetable,
    best: Best,
    settings: AnnealingSettings,
    budget: SearchBudget,
    rng: np.ndarray,
) -> None:
    """Anneal `timetable` in place for the rest of the budget, keeping `best` up to date."""
    chains = settings.chain_share, settings.chain_optimism
    annealer = Annealer(problem, timetable, best, new_scratch(problem), rng, *chains)
    cooling = settings.final_temperature / settings.start_temperature
    price = _FIRST_PRICE
    for stage in range(1, _STAGES + 1):
        if is_perfect(best):
            return
        heat = min(1, (_STAGES + 1 - stage) / _SETTLING)
        temperature = settings.start_temperature * cooling ** (stage / _STAGES) * heat
        wanted = settings.seated_share if heat == 1 else max(settings.seated_share, 0.5)
        seated, used_before = np.zeros(1, np.int64), budget.used
        steps = partial(take_steps, annealer, temperature, price * temperature, seated)
        budget.spend(steps, share=stage / _STAGES)
        if made := budget.used - used_before:
            is_crowded = seated[0] < wanted * made
            price = max(price * _PRICE_STEP if is_crowded else price / _PRICE_STEP, _LOWEST_PRICE)


@kernel
def take_steps(
    annealer: Annealer, temperature: float, seat_price: float, seated: np.ndarray, steps: int
) -> int:
    """Try this many steps, or fewer if the cost reaches 0; returns how many. Those at which
    every student had a seat are added to `seated[0]`."""
    problem, timetable, rng = annealer.problem, annealer.timetable, annealer.rng
    for made in range(steps):
        seated[0] += timetable.totals[UNSEATED] == 0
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
                return made + 1
    return steps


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
    cost = soft_cost(problem, timetable, exam, away)
    cost -= soft_cost(problem, timetable, exam, home)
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
    chain = empty_chain(timetable, scratch, home, away)
    chain = extend(problem, timetable, scratch, chain, exam, allowance + relief, annealer.optimism)
    unseated = added_unseated_by_transfer(problem, timetable, home, away, chain.students)
    if not chain.is_whole or chain.incurred - chain.freed + seat_price * unseated > allowance:
        return False
    for index in range(chain.length):
        member = scratch.exams[index]
        move(problem, timetable, member, home + away - timetable.period[member])
    return True
