"""Pricing an exam in 64 periods at once, to rule out nearly all moves without looking at them.

An exam's price in a period is its soft cost there plus the weight times its violations there.
The lanes are narrow, so the second part is capped: what they hold is a lower bound of the price.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from solvers import simd
from solvers.examtt.problem import Problem
from solvers.examtt.timetable import Timetable
from solvers.simd import LANES
from solvers.tabu.jit import inline


class Scan(NamedTuple):
    # Three views of `Timetable.shared`, each (exams, vectors, 64).
    same: np.ndarray  # lane p holds period p
    earlier: np.ndarray  # lane p holds period p − 1
    later: np.ndarray  # lane p holds period p + 1
    # Three masks, each (vectors,).
    exists: np.ndarray  # the lanes that are periods
    has_earlier: np.ndarray  # those whose day has a period before them
    has_later: np.ndarray  # and after them
    seats_short: np.ndarray  # (vectors, 64) minus each period's free seats


def new_scan(problem: Problem, timetable: Timetable) -> Scan:
    same = timetable.shared.reshape(len(timetable.period), -1, LANES)
    vectors = same.shape[1]

    def shifted(periods: int) -> np.ndarray:
        start = as_strided(same, shape=(2,), strides=(periods * same.itemsize,))[1:]
        return as_strided(start, same.shape, same.strides)

    def mask(flags: np.ndarray) -> np.ndarray:
        lanes = np.zeros(vectors * LANES, bool)
        lanes[: len(flags)] = flags
        return np.packbits(lanes, bitorder="little").view("<i8").astype(np.int64)

    return Scan(
        same=same,
        earlier=shifted(-1),
        later=shifted(1),
        exists=mask(np.ones(problem.periods, bool)),
        has_earlier=mask(problem.earlier < problem.periods),
        has_later=mask(problem.later < problem.periods),
        seats_short=np.zeros((vectors, LANES), same.dtype),
    )


@inline
def note_load(scan: Scan, problem: Problem, timetable: Timetable, period: int) -> None:
    free = min(max(problem.seats - timetable.load[period], 0), problem.headroom)
    scan.seats_short[period // LANES, period % LANES] = -free


@inline
def capped_weight(problem: Problem, weight: int) -> tuple[int, int]:
    """A weight, and a number of violations, whose product fits the lanes beside any soft cost."""
    capped = min(weight, problem.headroom)
    return capped, problem.headroom // capped


@inline
def may_cost_at_most(
    scan: Scan, exam: int, size: int, vector: int, cap: tuple[int, int], price: int
) -> int:
    """The mask of the periods in one vector where the exam's price may be `price` or less."""
    weight, most_violations = cap
    unseated = simd.maximum(simd.add(simd.load(scan.seats_short, vector), size), 0)
    violations = simd.add(simd.load(scan.same, (exam, vector)), unseated)
    hard = simd.multiply(simd.minimum(violations, most_violations), weight)
    before = simd.where(scan.has_earlier[vector], simd.load(scan.earlier, (exam, vector)), 0)
    after = simd.where(scan.has_later[vector], simd.load(scan.later, (exam, vector)), 0)
    return scan.exists[vector] & ~simd.greater(simd.add(simd.add(before, after), hard), price)
