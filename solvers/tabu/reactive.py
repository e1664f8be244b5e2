"""Reactive tenure, after Battiti and Tecchiolli (1994): lengthen it when the search cycles.

On meeting a recent solution again, extra ← growth · extra + 1. After `patience` moves without a
repeat or a change, extra ← extra / growth − 1. The extra is added to every tenure.
"""

from typing import NamedTuple

import numpy as np

from solvers.tabu.jit import inline
from solvers.tabu.rng import scramble

_REMEMBERED = 4096  # a power of two


class Reaction(NamedTuple):
    """The state of reactive tenure: recent solutions, and the extra tenure."""

    enabled: bool
    growth: float
    patience: int
    limit: float  # the extra's ceiling
    solution: np.ndarray  # (1,) hash of the present solution
    seen: np.ndarray  # (slots,) hashes of recent solutions, each at its own low bits
    extra: np.ndarray  # (1,) iterations added to each tenure
    calm: np.ndarray  # (1,) moves since the extra last changed


def new_reaction(enabled: bool, growth: float, patience: int, items: int) -> Reaction:
    return Reaction(
        enabled=enabled,
        growth=growth,
        patience=patience,
        limit=float(items),
        solution=np.zeros(1, np.uint64),
        seen=np.zeros(_REMEMBERED if enabled else 0, np.uint64),
        extra=np.zeros(1),
        calm=np.zeros(1, np.int64),
    )


@inline
def track(reaction: Reaction, item: int, old: int, new: int) -> None:
    """Update the solution's hash. Call it for each item that a move changes, then `react`."""
    if reaction.enabled:
        key = (item + 1) << 32
        reaction.solution[0] ^= scramble(key + old) ^ scramble(key + new)


@inline
def react(reaction: Reaction) -> int:
    """Look the present solution up among the recent ones, and return the extra tenure."""
    if not reaction.enabled:
        return 0
    solution = reaction.solution[0]
    slot = solution & np.uint64(_REMEMBERED - 1)
    reaction.calm[0] += 1
    if reaction.seen[slot] == solution:
        reaction.extra[0] = min(reaction.extra[0] * reaction.growth + 1, reaction.limit)
        reaction.calm[0] = 0
    elif reaction.calm[0] >= reaction.patience:
        reaction.extra[0] = max(reaction.extra[0] / reaction.growth - 1, 0.0)
        reaction.calm[0] = 0
    reaction.seen[slot] = solution
    return int(reaction.extra[0])
