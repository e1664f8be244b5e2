"""Which moves are tabu after an item has gone from `old` to `new`.

strong  the item may not move at all
medium  it may not return to `old`, from anywhere
weak    it may not go from `new` to `old`
"""

from typing import NamedTuple

import numpy as np

from solvers.tabu.jit import inline

WEAK, MEDIUM, STRONG = range(3)
POWERS = {"weak": WEAK, "medium": MEDIUM, "strong": STRONG}

_LOG_LENGTH = 2**16  # a power of two above the longest tenure
_OLD, _NEW, _ENDS, _PREVIOUS, _HORIZON = range(5)


class TabuList(NamedTuple):
    """Prohibitions, each stored as the first iteration at which it no longer holds."""

    power: int
    held: np.ndarray  # (items,) under `strong`: the item may not move
    until: np.ndarray  # (items, values) otherwise: it may not go there from where it is now
    # Under `weak` a prohibition sleeps while the item is elsewhere, so moves are logged.
    log: np.ndarray  # (length, 5) a ring of moves, chained item by item
    latest: np.ndarray  # (items,) serial number of the item's last move, or 0
    logged: np.ndarray  # (1,) serial number of the last move of all


def new_tabu_list(power: int, items: int, values: int) -> TabuList:
    return TabuList(
        power=power,
        held=np.zeros(items, np.int64),
        until=np.zeros((items, values), np.int64),
        log=np.empty((_LOG_LENGTH if power == WEAK else 0, 5), np.int64),
        latest=np.zeros(items, np.int64),
        logged=np.zeros(1, np.int64),
    )


@inline
def is_tabu(tabu: TabuList, item: int, new: int, now: int) -> bool:
    """Whether `item` may not go from its present value to `new` at iteration `now`."""
    return max(tabu.held[item], tabu.until[item, new]) > now


@inline
def forbid(tabu: TabuList, item: int, old: int, new: int, now: int, tenure: int) -> None:
    """Record a move made at iteration `now`: it binds iterations now + 1 to now + tenure.

    Every move of an item must be recorded, if need be with a tenure of 0.
    """
    ends = now + tenure + 1
    if tabu.power == STRONG:
        tabu.held[item] = max(tabu.held[item], ends)
        return
    if tabu.power == WEAK:
        _switch_origin(tabu, item, new, now)
        _log_move(tabu, item, old, new, ends)
    tabu.until[item, old] = max(tabu.until[item, old], ends)


@inline
def _switch_origin(tabu: TabuList, item: int, origin: int, now: int) -> None:
    """Keep in the item's row only the prohibitions on moves that start at `origin`."""
    tabu.until[item, :] = 0
    serial = tabu.latest[item]
    while serial > max(0, tabu.logged[0] - _LOG_LENGTH):
        move = tabu.log[serial & (_LOG_LENGTH - 1)]
        if move[_HORIZON] <= now:
            break
        if move[_NEW] == origin:
            tabu.until[item, move[_OLD]] = max(tabu.until[item, move[_OLD]], move[_ENDS])
        serial = move[_PREVIOUS]


@inline
def _log_move(tabu: TabuList, item: int, old: int, new: int, ends: int) -> None:
    tabu.logged[0] += 1
    previous = tabu.latest[item]
    horizon = ends  # when this move and all the item's earlier ones have expired
    if previous > max(0, tabu.logged[0] - _LOG_LENGTH):
        horizon = max(ends, tabu.log[previous & (_LOG_LENGTH - 1), _HORIZON])
    move = tabu.log[tabu.logged[0] & (_LOG_LENGTH - 1)]
    move[_OLD], move[_NEW], move[_ENDS] = old, new, ends
    move[_PREVIOUS], move[_HORIZON] = previous, horizon
    tabu.latest[item] = tabu.logged[0]
