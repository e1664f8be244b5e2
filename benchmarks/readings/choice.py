"""The best move of an iteration. A tabu move ranks after every allowed one."""

from typing import NamedTuple

import numpy as np

from solvers.tabu.jit import inline
from solvers.tabu.rng import below

_TABU = 2**40  # above any change in cost


class Choice(NamedTuple):
    rank: int  # the change in cost, plus _TABU
    ties: int  # moves met with this rank
    item: int
    value: int


@inline
def no_choice() -> Choice:
    return Choice(2 * _TABU, 0, 0, 0)


@inline
def offer(choice: Choice, delta: int, tabu: bool, item: int, value: int, rng: np.ndarray) -> Choice:
    """The better of `choice` and a move. Each of several equal moves has the same chance."""
    rank = delta + _TABU * tabu
    if rank > choice.rank:
        return choice
    ties = choice.ties + 1 if rank == choice.rank else 1
    if ties > 1 and below(rng, ties) > 0:
        return Choice(rank, ties, choice.item, choice.value)
    return Choice(rank, ties, item, value)


@inline
def all_tabu(choice: Choice) -> bool:
    return choice.rank > _TABU // 2
