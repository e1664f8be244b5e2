"""Keeps the table's bars in step with the tabu list, which alone says what is tabu."""

from typing import NamedTuple

import numpy as np

from solvers import simd
from solvers.coloring.table import Table, set_barred, set_frozen
from solvers.simd import LANES
from solvers.tabu.jit import inline
from solvers.tabu.prohibition import TabuList
from solvers.tabu.tenure import LONGEST_TENURE


class Bars(NamedTuple):
    """The moves whose tenure is still running, in no order. Entry i is [i // 64, i % 64]."""

    length: np.ndarray  # (1,)
    vertex: np.ndarray  # (rows, 64)
    colour: np.ndarray  # (rows, 64) the colour that the vertex left
    ends: np.ndarray  # (rows, 64) the first free iteration, modulo 2¹⁶: no tenure is that long


def new_bars() -> Bars:
    shape = (LONGEST_TENURE // LANES + 2, LANES)
    return Bars(
        length=np.zeros(1, np.int64),
        vertex=np.empty(shape, np.int32),
        colour=np.empty(shape, np.int32),
        ends=np.empty(shape, np.uint16),
    )


@inline
def add_bar(bars: Bars, vertex: int, colour: int, ends: int) -> None:
    _put(bars, bars.length[0], vertex, colour, ends)
    bars.length[0] += 1


@inline
def bar_at(bars: Bars, entry: int) -> tuple[int, int]:
    place = np.uint64(entry >> 6), entry & 63
    return int(bars.vertex[place]), int(bars.colour[place])


@inline
def update_bars(bars: Bars, table: Table, tabu: TabuList, now: int, moved: int) -> None:
    """Lift the bars that end now, and review those of the vertex `moved`, unless that is −1."""
    # Going backwards, the last entry has been seen by the time that it fills a gap.
    for row in range((bars.length[0] - 1) >> 6, -1, -1):
        unused = max(0, (row + 1) * LANES - bars.length[0])
        ended = simd.equal(simd.load(bars.ends, row), now)
        due = ended | simd.equal(simd.load(bars.vertex, row), moved) if moved >= 0 else ended
        due &= ~(-2 << (63 - unused))
        while due:
            lane = simd.last_bit(due)
            due &= ~(1 << lane)
            vertex, colour = bar_at(bars, row * LANES + lane)
            review(table, tabu, vertex, colour, now)
            if ended >> lane & 1:
                _remove(bars, row * LANES + lane)


@inline
def review(table: Table, tabu: TabuList, vertex: int, colour: int, now: int) -> None:
    """Copy into the table what the tabu list says of this vertex and colour."""
    set_frozen(table, vertex, tabu.held[vertex] > now)
    is_barred = (table.colour[vertex] == colour) | (tabu.until[vertex, colour] > now)
    set_barred(table, vertex, colour, is_barred)


@inline
def _remove(bars: Bars, entry: int) -> None:
    bars.length[0] -= 1
    last = bars.length[0]
    vertex, colour = bar_at(bars, last)
    _put(bars, entry, vertex, colour, bars.ends[np.uint64(last >> 6), last & 63])


@inline
def _put(bars: Bars, entry: int, vertex: int, colour: int, ends: int) -> None:
    place = np.uint64(entry >> 6), entry & 63
    bars.vertex[place], bars.colour[place], bars.ends[place] = vertex, colour, ends
