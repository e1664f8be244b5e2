"""For how many iterations a prohibition lasts."""

from typing import NamedTuple

import numpy as np

from solvers.tabu.jit import inline
from solvers.tabu.rng import below

LONGEST_TENURE = 60_000


class Tenure(NamedTuple):
    """The tenure rule: base + ⌊alpha · conflicts⌋ + Random(0, spread), both ends included.

    One formula holds both dynamics of Di Gaspero, Chiarandini and Schaerf (2006):
    `interval` is (tb, 0, w) and `adaptive` is (0, alpha, tb).
    """

    base: int
    alpha: float
    spread: int


@inline
def draw_tenure(tenure: Tenure, conflicts: int, extra: int, rng: np.ndarray) -> int:
    """One move's tenure. `conflicts` counts pairs; `extra` is the reactive part, or 0."""
    scaled = int(tenure.alpha * conflicts + 1e-9)  # in floating point, 0.7 · 90 is below 63
    return min(tenure.base + scaled + below(rng, tenure.spread + 1) + extra, LONGEST_TENURE)
