"""Choosing a move: the paper's three neighbourhoods, and the random tie-break.

full    every conflicting item with every other value
vertex  one random conflicting item with every other value
colour  every conflicting item with one random other value
"""

import numpy as np

from solvers.tabu.jit import inline
from solvers.tabu.rng import below
from solvers.tabu.settings import Config, read_choice

FULL, VERTEX, COLOUR = range(3)
NEIGHBOURHOODS = {"full": FULL, "vertex": VERTEX, "colour": COLOUR}


def read_neighbourhood(config: Config) -> int:
    return NEIGHBOURHOODS[read_choice(config, "neighbourhood", NEIGHBOURHOODS, "full")]


@inline
def break_tie(ties: int, is_tie: bool, rng: np.ndarray) -> tuple[int, bool]:
    """Reservoir sampling among the best, for a candidate that ties with them or beats them.

    Returns how many now share the best score, and whether this one replaces the one chosen.
    """
    ties = ties + 1 if is_tie else 1
    return ties, below(rng, ties) == 0
