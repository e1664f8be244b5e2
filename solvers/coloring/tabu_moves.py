"""The moves that are tabu now. They keep the conflict table in step with the tabu list."""

from typing import NamedTuple

import numpy as np

from solvers import simd
from solvers.coloring.conflict_table import ConflictTable, set_forbidden, set_frozen
from solvers.simd import LANES
from solvers.tabu.jit import inline
from solvers.tabu.prohibition import TabuList
from solvers.tabu.tenure import LONGEST_TENURE


class TabuMoves(NamedTuple):
    """The moves whose tenure is still running, in no order. Entry i is [i // 64, i % 64]."""

    length: np.ndarray  # (1,)
    vertex: np.ndarray  # (rows, 64)
    colour: np.ndarray  # (rows, 64) the colour that the vertex left
    ends: np.ndarray  # (rows, 64) the first free iteration, modulo 2¹⁶: no tenure is that long


def new_tabu_moves() -> TabuMoves:
    shape = (LONGEST_TENURE // LANES + 2, LANES)
    return TabuMoves(
        length=np.zeros(1, np.int64),
        vertex=np.empty(shape, np.int32),
        colour=np.empty(shape, np.int32),
        ends=np.empty(shape, np.uint16),
    )


@inline
def add_tabu_move(tabu_moves: TabuMoves, vertex: int, colour: int, ends: int) -> None:
    _put(tabu_moves, tabu_moves.length[0], vertex, colour, ends)
    tabu_moves.length[0] += 1


@inline
def tabu_move_at(tabu_moves: TabuMoves, entry: int) -> tuple[int, int]:
    """An entry's vertex, and the colour that it left."""
    place = np.uint64(entry >> 6), entry & 63
    return int(tabu_moves.vertex[place]), int(tabu_moves.colour[place])


@inline
def expire_tabu_moves(
    tabu_moves: TabuMoves, table: ConflictTable, tabu: TabuList, now: int, moved: int
) -> None:
    """Free the moves that expire now, and review those of the vertex `moved`, unless it is −1."""
    # Going backwards, the last entry has been seen by the time that it fills a gap.
    for row in range((tabu_moves.length[0] - 1) >> 6, -1, -1):
        unused = max(0, (row + 1) * LANES - tabu_moves.length[0])
        ended = simd.equal(simd.load(tabu_moves.ends, row), now)
        due = ended | simd.equal(simd.load(tabu_moves.vertex, row), moved) if moved >= 0 else ended
        due &= ~(-2 << (63 - unused))
        while due:
            lane = simd.last_bit(due)
            due &= ~(1 << lane)
            vertex, colour = tabu_move_at(tabu_moves, row * LANES + lane)
            review(table, tabu, vertex, colour, now)
            if ended >> lane & 1:
                _remove(tabu_moves, row * LANES + lane)


@inline
def review(table: ConflictTable, tabu: TabuList, vertex: int, colour: int, now: int) -> None:
    """Copy into the table what the tabu list says of this vertex and colour."""
    set_frozen(table, vertex, tabu.held[vertex] > now)
    is_forbidden = (table.colour[vertex] == colour) | (tabu.until[vertex, colour] > now)
    set_forbidden(table, vertex, colour, is_forbidden)


@inline
def _remove(tabu_moves: TabuMoves, entry: int) -> None:
    tabu_moves.length[0] -= 1
    last = tabu_moves.length[0]
    vertex, colour = tabu_move_at(tabu_moves, last)
    _put(tabu_moves, entry, vertex, colour, tabu_moves.ends[np.uint64(last >> 6), last & 63])


@inline
def _put(tabu_moves: TabuMoves, entry: int, vertex: int, colour: int, ends: int) -> None:
    place = np.uint64(entry >> 6), entry & 63
    tabu_moves.vertex[place], tabu_moves.colour[place], tabu_moves.ends[place] = (
        vertex,
        colour,
        ends,
    )
