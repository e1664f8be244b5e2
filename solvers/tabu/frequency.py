"""Long-term memory, after Glover (1989): steer the search away from what it has often moved.

A move that does not improve the cost is ranked by

    delta + weight · (uses of its attribute) / (1 + mean uses of an attribute)

The solver says what an attribute is: most often, the item that moves.
"""

from typing import NamedTuple

import numpy as np

from solvers.tabu.jit import inline


class Frequency(NamedTuple):
    """How often each attribute has moved, and the penalty for it."""

    weight: float  # in units of the cost; 0 turns the memory off
    uses: np.ndarray  # (attributes,) moves made with each attribute
    total: np.ndarray  # (1,) their sum
    price: np.ndarray  # (1,) the penalty for one use


def new_frequency(weight: float, attributes: int) -> Frequency:
    uses = np.zeros(attributes if weight > 0 else 0, np.int64)
    return Frequency(weight, uses, total=np.zeros(1, np.int64), price=np.zeros(1))


@inline
def remember(memory: Frequency, attribute: int) -> None:
    """Count one more move with this attribute."""
    if memory.weight > 0:
        memory.uses[attribute] += 1
        memory.total[0] += 1
        memory.price[0] = memory.weight / (1 + memory.total[0] / len(memory.uses))


@inline
def penalised(memory: Frequency, attribute: int, delta: int) -> float:
    """The score by which a move with this change in cost is ranked. Lower is better."""
    if memory.weight > 0 and delta >= 0:
        return delta + memory.price[0] * memory.uses[attribute]
    return float(delta)
