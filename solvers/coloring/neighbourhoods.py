"""The three ways to choose a move. Each gives (vertex, colour), or (−1, −1) if all are tabu.

`aspire` is the delta below which a tabu move is allowed all the same.
Ties break at random: first among the vertices, then among the chosen vertex's colours.
"""

from typing import NamedTuple

import numpy as np

from solvers import simd
from solvers.coloring.bars import Bars, bar_at
from solvers.coloring.table import (
    GROUP,
    Table,
    barred,
    capacity,
    lane_of,
    move_delta,
    no_move,
    rescore,
)
from solvers.simd import LANES
from solvers.tabu.frequency import Frequency, penalised
from solvers.tabu.jit import inline
from solvers.tabu.rng import below

FULL, VERTEX, COLOUR = range(3)
NEIGHBOURHOODS = {"full": FULL, "vertex": VERTEX, "colour": COLOUR}


class Ties(NamedTuple):
    """Room for the equally good candidates of one iteration."""

    masks: np.ndarray  # (blocks,) vertices
    vertices: np.ndarray  # (vertices + 1,) a list
    colours: np.ndarray  # (the larger of vertices and colours + 8,) a list
    groups: np.ndarray  # (groups + 1,) a list


def new_ties(table: Table) -> Ties:
    vertices = len(table.colour)
    return Ties(
        masks=np.empty(len(table.own), np.int64),
        vertices=np.empty(vertices + 1, np.int32),
        colours=np.empty(max(vertices, table.colours) + GROUP, np.int32),
        groups=np.empty(table.groups.shape[1] + 1, np.int32),
    )


@inline
def best_vertex(
    table: Table, bars: Bars, memory: Frequency, ties: Ties, aspire: int, rng: np.ndarray
) -> tuple[int, int]:
    """For `full`: the conflicting vertex with the best allowed move, and that move's delta."""
    aspired = _admit_aspirants(table, bars, aspire)
    lowest = simd.load(table.score, 0)
    for block in range(1, len(table.score)):
        lowest = simd.minimum(lowest, simd.load(table.score, block))
    best = simd.smallest(lowest)
    if best == no_move(table):
        return -1, 0
    if memory.weight > 0 and best >= capacity(table):
        vertex = _least_penalised(table, memory, ties, rng)
        return vertex, _score(table, vertex) - capacity(table)
    for block in range(len(table.score)):
        ties.masks[block] = simd.equal(simd.load(table.score, block), best)
    if aspired:
        for entry in range(bars.length[0]):
            rescore(table, bar_at(bars, entry)[0] >> 6)
    return _random_member(ties.masks, rng), best - capacity(table)


@inline
def random_vertex(table: Table, aspire: int, rng: np.ndarray) -> tuple[int, int]:
    """For `vertex`: a random conflicting vertex, and the delta of its best allowed move."""
    vertex = _random_member(table.conflicting, rng)
    delta = _aspiring_delta(table, vertex, aspire)
    if delta < aspire:
        return vertex, delta
    score = _score(table, vertex)
    return (-1 if score == no_move(table) else vertex), score - capacity(table)


@inline
def colour_with_delta(
    table: Table, ties: Ties, vertex: int, delta: int, aspire: int, rng: np.ndarray
) -> int:
    """A random allowed colour among those that change the cost by `delta`."""
    wanted = int(table.own[np.uint64(vertex >> 6), vertex & 63]) + delta
    aspires = delta < aspire
    compared = barred(table) - 1 if aspires else no_move(table)
    groups = colours = 0
    for group in range(table.groups.shape[1]):
        ties.groups[np.uint64(groups)] = group
        groups += aspires | (lane_of(table.groups, vertex, group) == wanted)
    for place in range(groups):
        for offset in range(GROUP):
            colour = ties.groups[place] * GROUP + offset
            ties.colours[np.uint64(colours)] = colour
            colours += lane_of(table.counts, vertex, colour) & compared == wanted
    return int(ties.colours[np.uint64(below(rng, colours))])


@inline
def best_of_random_colours(
    table: Table, memory: Frequency, ties: Ties, aspire: int, rng: np.ndarray
) -> tuple[int, int]:
    """For `colour`: each conflicting vertex draws another colour, and the best pair wins."""
    best, tied = np.inf, 0
    for block in range(len(table.conflicting)):
        mask = table.conflicting[block]
        while mask:
            lane = simd.first_bit(mask)
            mask = simd.without_first_bit(mask)
            vertex = block * LANES + lane
            colour = below(rng, table.colours - 1)
            colour += colour >= table.colour[vertex]
            delta = move_delta(table, vertex, colour)
            score = penalised(memory, vertex, delta)
            if score <= best and (delta < aspire or _is_free(table, vertex, colour)):
                tied = tied if score == best else 0
                ties.vertices[tied], ties.colours[tied] = vertex, colour
                best, tied = score, tied + 1
    if tied == 0:
        return -1, -1
    place = below(rng, tied)
    return int(ties.vertices[place]), int(ties.colours[place])


@inline
def _score(table: Table, vertex: int) -> int:
    return int(table.score[np.uint64(vertex >> 6), vertex & 63])


@inline
def _is_free(table: Table, vertex: int, colour: int) -> bool:
    is_frozen = table.frozen[vertex >> 6] >> (vertex & 63) & 1
    return lane_of(table.counts, vertex, colour) < barred(table) and not is_frozen


@inline
def _admit_aspirants(table: Table, bars: Bars, aspire: int) -> bool:
    """Write the tabu moves that aspire into the scores, and say whether there were any."""
    most = simd.load(table.own, 0)
    for block in range(1, len(table.own)):
        most = simd.maximum(most, simd.load(table.own, block))
    if not simd.greater(most, min(-aspire, capacity(table))):
        return False  # the usual case: no vertex has enough conflicts to gain that much
    found = False
    for entry in range(bars.length[0]):
        vertex, colour = bar_at(bars, entry)
        delta = move_delta(table, vertex, colour)
        if table.frozen[vertex >> 6] >> (vertex & 63) & 1:
            delta = _aspiring_delta(table, vertex, aspire)
        if delta < aspire and delta + capacity(table) < _score(table, vertex):
            table.score[vertex >> 6, vertex & 63] = delta + capacity(table)
            found = True
    return found


@inline
def _aspiring_delta(table: Table, vertex: int, aspire: int) -> int:
    """The vertex's best delta, tabu or not, if it can be below `aspire`. Otherwise 0."""
    best = 0
    if -int(table.own[np.uint64(vertex >> 6), vertex & 63]) < aspire:
        for colour in range(table.colours):
            best = min(best, move_delta(table, vertex, colour))
    return best


@inline
def _least_penalised(table: Table, memory: Frequency, ties: Ties, rng: np.ndarray) -> int:
    best, tied = np.inf, 0
    for block in range(len(table.score)):
        mask = simd.less(simd.load(table.score, block), no_move(table))
        while mask:
            vertex = block * LANES + simd.first_bit(mask)
            mask = simd.without_first_bit(mask)
            score = penalised(memory, vertex, _score(table, vertex) - capacity(table))
            tied = 0 if score < best else tied
            best = min(best, score)
            ties.vertices[np.uint64(tied)] = vertex
            tied += score == best
    return int(ties.vertices[below(rng, tied)])


@inline
def _random_member(masks: np.ndarray, rng: np.ndarray) -> int:
    """A random vertex of a set that is not empty. It has no branch that depends on the draw."""
    members = 0
    for block in range(len(masks)):
        members += simd.count_bits(masks[block])
    rank = below(rng, members)
    home = before = seen = 0
    for block in range(len(masks) - 1):
        seen += simd.count_bits(masks[block])
        home += seen <= rank
        before = seen if seen <= rank else before
    mask, rank, lane = masks[np.uint64(home)], rank - before, 0
    for level in range(5, -1, -1):
        width = 1 << level
        lower = simd.count_bits(mask >> lane & ((1 << width) - 1))
        beyond = lower <= rank
        lane += width * beyond
        rank -= lower * beyond
    return home * LANES + lane
