"""The conflict counts, kept so that a move and the search for the next one are vector work.

Lanes are vertices. For each block of 64 vertices there are three levels:

counts  one vector a colour: the neighbours of each vertex in that colour. The top bit is set
        where the vertex may not go, because the colour is its own or is tabu
groups  the minimum of each 8 of these vectors
score   the change in cost of each vertex's best allowed move, from the minimum of the groups

A move changes two colours, so it costs about 11 + k/8 vector loads a block, and it touches only
the blocks that hold a neighbour. How many vertices are in conflict makes no difference.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from solvers import simd
from solvers.coloring.graph import Graph
from solvers.tabu.jit import inline

GROUP = 8


class ConflictTable(NamedTuple):
    """A colouring with its conflict counts, in the three levels described above."""

    colours: int
    colour: np.ndarray  # (vertices,)
    size: np.ndarray  # (colours,) vertices in each class
    members: np.ndarray  # (colours, blocks) each class as masks
    counts: np.ndarray  # (blocks, colours rounded up to whole groups, 64)
    groups: np.ndarray  # (blocks, groups, 64)
    own: np.ndarray  # (blocks, 64) neighbours in the vertex's own colour
    score: np.ndarray  # (blocks, 64) delta + capacity, or all ones where there is no move
    conflicting: np.ndarray  # (blocks,) masks: own > 0
    frozen: np.ndarray  # (blocks,) masks: held by a strong prohibition


def new_table(graph: Graph, colour: np.ndarray, colours: int, dtype: DTypeLike) -> ConflictTable:
    """An empty table with lanes of the unsigned `dtype`, for `enter` and `seal` to fill."""
    groups = -(-colours // GROUP)
    counts = simd.aligned((graph.blocks, groups * GROUP), dtype)
    counts[:, colours:] = ~counts.dtype.type(0)
    return ConflictTable(
        colours=colours,
        colour=colour,
        size=np.zeros(colours, np.int64),
        members=np.zeros((colours, graph.blocks), np.int64),
        counts=counts,
        groups=simd.aligned((graph.blocks, groups), dtype),
        own=simd.aligned((graph.blocks,), dtype),
        score=simd.aligned((graph.blocks,), dtype),
        conflicting=np.zeros(graph.blocks, np.int64),
        frozen=np.zeros(graph.blocks, np.int64),
    )


@inline
def forbidden_bit(table: ConflictTable) -> int:
    """The top bit of a lane, which marks a colour that the vertex may not take."""
    return 1 << (np.iinfo(table.counts.dtype).bits - 1)


@inline
def capacity(table: ConflictTable) -> int:
    """The largest count that a lane holds: 126 in a byte."""
    return forbidden_bit(table) - 2


@inline
def no_move(table: ConflictTable) -> int:
    """The score of a vertex that has no conflict, or no allowed move."""
    return 2 * forbidden_bit(table) - 1


@inline
def signed(lane: np.unsignedinteger) -> int:
    """Under numba, int() leaves a lane unsigned, and its negative would then be huge."""
    return np.int64(lane)  # type: ignore[return-value]


@inline
def count(table: ConflictTable, vertex: int, colour: int) -> int:
    """The neighbours of the vertex in this colour."""
    return lane_of(table.counts, vertex, colour) & (forbidden_bit(table) - 1)


@inline
def lane_of(level: np.ndarray, vertex: int, row: int) -> int:
    """The vertex's entry in one row of `counts` or `groups`."""
    # Unsigned indices spare the test for counting from the end.
    return signed(level[np.uint64(vertex >> 6), np.uint64(row), vertex & 63])


@inline
def own_conflicts(table: ConflictTable, vertex: int) -> int:
    """The neighbours that share the vertex's colour."""
    return signed(table.own[np.uint64(vertex >> 6), vertex & 63])


@inline
def move_delta(table: ConflictTable, vertex: int, new: int) -> int:
    """Change in conflicting edges if the vertex takes the colour `new`."""
    return count(table, vertex, new) - own_conflicts(table, vertex)


@inline
def enter(graph: Graph, table: ConflictTable, vertex: int, colour: int) -> None:
    """Give a vertex its first colour."""
    table.colour[vertex] = colour
    table.size[colour] += 1
    table.members[colour, vertex >> 6] |= 1 << (vertex & 63)
    for entry in range(graph.start[vertex], graph.start[vertex + 1]):
        _step(table.counts, (graph.block[entry], colour), graph.mask[entry], 1)


@inline
def seal(table: ConflictTable) -> int:
    """Derive the upper levels once every vertex has entered. Returns the conflicting edges."""
    ends = 0
    for vertex in range(len(table.colour)):
        own = count(table, vertex, table.colour[vertex])
        table.own[vertex >> 6, vertex & 63] = own
        table.counts[vertex >> 6, table.colour[vertex], vertex & 63] |= forbidden_bit(table)
        ends += own
    for block in range(len(table.own)):
        for group in range(table.groups.shape[1]):
            _regroup(table, block, group)
        rescore(table, block)
    return ends // 2


@inline
def move(graph: Graph, table: ConflictTable, vertex: int, new: int) -> None:
    """Recolour the vertex. Its old colour stays forbidden until `set_forbidden` frees it."""
    home, bit, old = vertex >> 6, 1 << (vertex & 63), table.colour[vertex]
    table.colour[vertex] = new
    table.size[old] -= 1
    table.size[new] += 1
    leaving, joining = table.members[old], table.members[new]
    leaving[home] &= ~bit
    joining[home] |= bit
    column = simd.load(table.counts, (home, new))
    own = simd.bitwise_and(column, forbidden_bit(table) - 1)
    simd.store(table.own, home, simd.where(bit, own, simd.load(table.own, home)))
    column = simd.where(bit, simd.bitwise_or(column, forbidden_bit(table)), column)
    simd.store(table.counts, (home, new), column)

    for entry in range(graph.start[vertex], graph.start[vertex + 1]):
        block, neighbours = graph.block[entry], graph.mask[entry]
        _step(table.own, block, neighbours & leaving[block], -1)
        _step(table.own, block, neighbours & joining[block], 1)
        _step(table.counts, (block, new), neighbours, 1)
        _step(table.counts, (block, old), neighbours, -1)
        group = (block, old // GROUP)  # counts that fall can only lower their group's minimum
        fallen = simd.load(table.counts, (block, old))
        simd.store(table.groups, group, simd.minimum(simd.load(table.groups, group), fallen))
        _regroup(table, block, new // GROUP)
        rescore(table, block)


@inline
def is_full(graph: Graph, table: ConflictTable, vertex: int) -> bool:
    """Whether the vertex's arrival in its colour took a count to the lanes' capacity."""
    colour, full = table.colour[vertex], 0
    if table.size[colour] >= capacity(table):
        for entry in range(graph.start[vertex], graph.start[vertex + 1]):
            column = simd.load(table.counts, (graph.block[entry], colour))
            full |= simd.equal(simd.bitwise_and(column, forbidden_bit(table) - 1), capacity(table))
    return full != 0


@inline
def set_forbidden(table: ConflictTable, vertex: int, colour: int, is_forbidden: bool) -> None:
    """Forbid or allow the vertex this colour, and bring its block's scores up to date."""
    block, bit = vertex >> 6, 1 << (vertex & 63)
    column = simd.load(table.counts, (block, colour))
    plain = simd.bitwise_and(column, forbidden_bit(table) - 1)
    marked = simd.bitwise_or(plain, forbidden_bit(table) * is_forbidden)
    simd.store(table.counts, (block, colour), simd.where(bit, marked, column))
    _regroup(table, block, colour // GROUP)
    rescore(table, block)


@inline
def set_frozen(table: ConflictTable, vertex: int, is_frozen: bool) -> None:
    """Hold or release a vertex. It takes effect when the vertex's block is next scored."""
    block, lane = vertex >> 6, vertex & 63
    table.frozen[block] = table.frozen[block] & ~(1 << lane) | int(is_frozen) << lane


@inline
def rescore(table: ConflictTable, block: int) -> None:
    """Work out the best allowed move of each vertex in a block, from the groups' minima."""
    lowest = simd.load(table.groups, (block, 0))
    for group in range(1, table.groups.shape[1]):
        lowest = simd.minimum(lowest, simd.load(table.groups, (block, group)))
    own = simd.load(table.own, block)
    conflicting = simd.greater(own, 0)
    movable = (
        conflicting & simd.less(lowest, forbidden_bit(table)) & ~table.frozen[np.uint64(block)]
    )
    score = simd.subtract(simd.add(lowest, capacity(table)), own)
    simd.store(table.score, block, simd.where(movable, score, no_move(table)))
    table.conflicting[np.uint64(block)] = conflicting


@inline
def _regroup(table: ConflictTable, block: int, group: int) -> None:
    lowest = simd.load(table.counts, (block, group * GROUP))
    for offset in range(1, GROUP):
        lowest = simd.minimum(lowest, simd.load(table.counts, (block, group * GROUP + offset)))
    simd.store(table.groups, (block, group), lowest)


@inline
def _step(level: np.ndarray, index: int | tuple[int, int], mask: int, by: int) -> None:
    vector = simd.load(level, index)
    simd.store(level, index, simd.where(mask, simd.add(vector, by), vector))
