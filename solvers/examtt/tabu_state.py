"""Everything that a tabu search for timetables works with, and how it ranks a move."""

from typing import NamedTuple

import numpy as np

from solvers.examtt.kempe import Scratch, new_scratch
from solvers.examtt.prices import Prices, new_prices
from solvers.examtt.problem import Problem
from solvers.examtt.search_settings import TabuSearchSettings
from solvers.examtt.slots import Slots, new_slots
from solvers.examtt.timetable import (
    SOFT,
    Best,
    Timetable,
    added_unseated_by_transfer,
    beats,
    near,
    soft_cost,
    violations,
)
from solvers.simd import LANES, count_bits
from solvers.tabu.frequency import Frequency, new_frequency, penalised
from solvers.tabu.jit import inline, kernel
from solvers.tabu.prohibition import TabuList, is_tabu, new_tabu_list
from solvers.tabu.reactive import Reaction, new_reaction
from solvers.tabu.rng import below
from solvers.tabu.tenure import Tenure

MOVE, SWAP, CHAIN, NOTHING = range(4)
# The counters: the iteration, the weight of a violation, feasible timetables since the weight
# was last reviewed, and pairs of exams in conflict.
NOW, WEIGHT, FEASIBLE_LATELY, PAIRS = range(4)
FIRST_WEIGHT = 16


class Rules(NamedTuple):
    """The settings of a tabu search, in a form that kernels can read."""

    neighbourhood: int
    aspiration: bool
    swaps: int  # exams offered a swap in each iteration
    chains: int  # Kempe chains tried in each iteration
    tenures: tuple[Tenure, Tenure, Tenure]  # after a MOVE, a SWAP and a CHAIN


class TabuState(NamedTuple):
    """All that a tabu search reads and changes."""

    problem: Problem
    timetable: Timetable
    best: Best
    prices: Prices
    slots: Slots
    conflicting: np.ndarray  # (exams,) room to list those in a conflict
    tied: np.ndarray  # (exams · periods + 1,) and equal moves
    rules: Rules
    tabu: TabuList
    reaction: Reaction
    frequency: Frequency
    scratch: Scratch
    rng: np.ndarray
    counters: np.ndarray  # (4,)


class BestMove(NamedTuple):
    """The best move that an iteration has met so far."""

    score: float
    ties: int  # moves met with this score
    kind: int
    exam: int
    period: int  # where `exam` goes
    partner: int  # of a swap


def new_search(
    problem: Problem,
    timetable: Timetable,
    best: Best,
    settings: TabuSearchSettings,
    rng: np.ndarray,
) -> TabuState:
    """The state of a tabu search that will change `timetable` and `best` in place."""
    exams, tabu = len(timetable.period), settings.tabu
    tenures = (tabu.tenure, settings.swap_tenure, settings.kempe_tenure)
    return TabuState(
        problem=problem,
        timetable=timetable,
        best=best,
        prices=new_prices(problem),
        slots=new_slots(problem),
        conflicting=np.zeros(exams, np.uint16),
        tied=np.empty((exams * problem.periods + 1), np.uint32),
        rules=Rules(
            settings.neighbourhood, tabu.aspiration, settings.swaps, settings.chains, tenures
        ),
        tabu=new_tabu_list(tabu.power, exams, LANES * -(-problem.periods // LANES)),
        reaction=new_reaction(tabu.reactive, tabu.reactive_growth, tabu.reactive_patience, exams),
        frequency=new_frequency(tabu.frequency, exams),
        scratch=new_scratch(problem),
        rng=rng,
        counters=np.array([0, FIRST_WEIGHT, 0, _conflicting_pairs(problem, timetable)], np.int64),
    )


@kernel
def _conflicting_pairs(problem: Problem, timetable: Timetable) -> int:
    ends = 0
    for exam in range(len(timetable.period)):
        ends += rivals(problem, timetable, exam, timetable.period[exam])
    return ends // 2


@inline
def rivals(problem: Problem, timetable: Timetable, exam: int, period: int) -> int:
    """How many of the exam's neighbours are in `period`, or close enough to it to cost."""
    count = 0
    for word in range(timetable.members.shape[1]):
        count += count_bits(problem.adjacent[exam, word] & near(problem, timetable, period, word))
    return count


@inline
def no_choice() -> BestMove:
    """The start of an iteration's choice, which any allowed move beats."""
    return BestMove(np.inf, 0, NOTHING, 0, 0, 0)


@inline
def score_of(search: TabuState, exam: int, cost: int, violated: int, tabu: bool) -> float:
    """Ranks a move by its changes in cost and in violations; infinite if it is not allowed."""
    if tabu:
        totals = search.timetable.totals
        record = beats(search.best, violations(totals) + violated, totals[SOFT] + cost)
        if not (record and search.rules.aspiration):
            return np.inf
    return penalised(search.frequency, exam, cost + search.counters[WEIGHT] * violated)


@inline
def score_of_move(search: TabuState, exam: int, new: int) -> float:
    """The score of taking one exam to another period."""
    problem, timetable = search.problem, search.timetable
    old = timetable.period[exam]
    cost = soft_cost(problem, timetable, exam, new) - soft_cost(problem, timetable, exam, old)
    violated = timetable.shared[new, exam] - timetable.shared[old, exam]
    violated += added_unseated_by_transfer(problem, timetable, old, new, problem.size[exam])
    return score_of(
        search, exam, cost, violated, is_tabu(search.tabu, exam, new, search.counters[NOW])
    )


@inline
def offer(
    search: TabuState,
    choice: BestMove,
    score: float,
    kind: int,
    exam: int,
    period: int,
    partner: int,
) -> BestMove:
    """The better of `choice` and a move. Each of several equal moves has the same chance."""
    if score > choice.score or score == np.inf:
        return choice
    ties = choice.ties + 1 if score == choice.score else 1
    if ties > 1 and below(search.rng, ties) > 0:
        return BestMove(score, ties, choice.kind, choice.exam, choice.period, choice.partner)
    return BestMove(score, ties, kind, exam + 0, period + 0, partner + 0)  # widens unsigned ones
