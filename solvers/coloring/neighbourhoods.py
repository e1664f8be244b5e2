"""The three ways to choose a move. Each gives (vertex, colour), or (−1, −1) if all are tabu.

`aspire` is the delta below which a tabu move is allowed all the same.
Ties break at random: among the vertices, then among that vertex's groups, then within the group.
"""

from typing import NamedTuple

import numpy as np

from solvers import simd
from solvers.coloring.conflict_table import (
    GROUP,
    ConflictTable,
    capacity,
    forbidden_bit,
    lane_of,
    move_delta,
    no_move,
    own_conflicts,
    rescore,
    signed,
)
from solvers.coloring.tabu_moves import TabuMoves, tabu_move_at
from solvers.simd import LANES
from solvers.tabu.frequency import Frequency, penalised
from solvers.tabu.jit import inline
from solvers.tabu.rng import below


class Ties(NamedTuple):
    """Room for the equally good candidates of one iteration."""

    masks: np.ndarray  # (blocks,) vertices
    before: np.ndarray  # (blocks,) how many of them the earlier blocks hold
    vertices: np.ndarray  # (vertices + 1,) a list
    colours: np.ndarray  # (max(vertices, colours) + 1,) a list
    groups: np.ndarray  # (groups + 1,) a list


def new_ties(table: ConflictTable) -> Ties:
    vertices = len(table.colour)
    return Ties(
        masks=np.empty(len(table.own), np.int64),
        before=np.empty(len(table.own), np.int64),
        vertices=np.empty(vertices + 1, np.int32),
        colours=np.empty(max(vertices, table.colours) + 1, np.int32),
        groups=np.empty(table.groups.shape[1] + 1, np.int32),
    )


@inline
def best_vertex(
    table: ConflictTable,
    tabu_moves: TabuMoves,
    memory: Frequency,
    ties: Ties,
    aspire: int,
    rng: np.ndarray,
) -> tuple[int, int]:
    """For `full`: the conflicting vertex with the best allowed move, and that move's delta."""
    lowest, most = simd.load(table.score, 0), simd.load(table.own, 0)
    for block in range(1, len(table.score)):
        lowest = simd.minimum(lowest, simd.load(table.score, block))
        most = simd.maximum(most, simd.load(table.own, block))
    best, aspiring = simd.smallest(lowest), no_move(table)
    # A move gains at most its vertex's conflicts, which are seldom enough to aspire.
    if simd.greater(most, min(-aspire, capacity(table))):
        aspiring = _admit_aspirants(table, tabu_moves, aspire)
        best = min(best, aspiring)
    if best == no_move(table):
        return -1, 0
    if memory.weight > 0 and best >= capacity(table):
        vertex = _least_penalised(table, memory, ties, rng)
        return vertex, _score(table, vertex) - capacity(table)
    members = 0
    for block in range(len(table.score)):
        members = _put_mask(ties, block, simd.equal(simd.load(table.score, block), best), members)
    if aspiring != no_move(table):
        for entry in range(tabu_moves.length[0]):
            rescore(table, tabu_move_at(tabu_moves, entry)[0] >> 6)
    return _random_member(ties, members, rng), best - capacity(table)


@inline
def random_vertex(
    table: ConflictTable, ties: Ties, aspire: int, rng: np.ndarray
) -> tuple[int, int]:
    """For `vertex`: a random conflicting vertex, and the delta of its best allowed move."""
    members = 0
    for block in range(len(table.conflicting)):
        members = _put_mask(ties, block, table.conflicting[block], members)
    vertex = _random_member(ties, members, rng)
    delta = _aspiring_delta(table, vertex, aspire)
    if delta < aspire:
        return vertex, delta
    score = _score(table, vertex)
    return (-1 if score == no_move(table) else vertex), score - capacity(table)


@inline
def colour_with_delta(
    table: ConflictTable, ties: Ties, vertex: int, delta: int, aspire: int, rng: np.ndarray
) -> int:
    """A random allowed colour among those that change the cost by `delta`."""
    if delta < aspire:
        return _aspiring_colour(table, ties, vertex, delta, rng)
    wanted = own_conflicts(table, vertex) + delta
    groups = colours = 0
    for group in range(table.groups.shape[1]):
        ties.groups[np.uint64(groups)] = group
        groups += lane_of(table.groups, vertex, group) == wanted
    first = ties.groups[np.uint64(below(rng, groups))] * GROUP
    for offset in range(GROUP):
        colours |= int(lane_of(table.counts, vertex, first + offset) == wanted) << offset
    return first + simd.nth_bit(colours, below(rng, simd.count_bits(colours)))


@inline
def _aspiring_colour(
    table: ConflictTable, ties: Ties, vertex: int, delta: int, rng: np.ndarray
) -> int:
    tied = 0
    for colour in range(table.colours):
        ties.colours[tied] = colour
        tied += move_delta(table, vertex, colour) == delta
    return int(ties.colours[below(rng, tied)])


@inline
def best_of_random_colours(
    table: ConflictTable, memory: Frequency, ties: Ties, aspire: int, rng: np.ndarray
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
def _score(table: ConflictTable, vertex: int) -> int:
    return signed(table.score[np.uint64(vertex >> 6), vertex & 63])


@inline
def _is_frozen(table: ConflictTable, vertex: int) -> bool:
    return table.frozen[np.uint64(vertex >> 6)] >> (vertex & 63) & 1 != 0


@inline
def _is_free(table: ConflictTable, vertex: int, colour: int) -> bool:
    return lane_of(table.counts, vertex, colour) < forbidden_bit(table) and not _is_frozen(
        table, vertex
    )


@inline
def _admit_aspirants(table: ConflictTable, tabu_moves: TabuMoves, aspire: int) -> int:
    """Write the tabu moves that aspire into the scores, and return the best of those."""
    best = no_move(table)
    for entry in range(tabu_moves.length[0]):
        vertex, colour = tabu_move_at(tabu_moves, entry)
        if -own_conflicts(table, vertex) >= aspire:
            continue
        delta = move_delta(table, vertex, colour)
        if _is_frozen(table, vertex):
            delta = _aspiring_delta(table, vertex, aspire)
        if delta < aspire and delta + capacity(table) < _score(table, vertex):
            table.score[vertex >> 6, vertex & 63] = delta + capacity(table)
            best = min(best, delta + capacity(table))
    return best


@inline
def _aspiring_delta(table: ConflictTable, vertex: int, aspire: int) -> int:
    """The vertex's best delta, tabu or not, if it can be below `aspire`. Otherwise 0."""
    best = 0
    if -own_conflicts(table, vertex) < aspire:
        for colour in range(table.colours):
            best = min(best, move_delta(table, vertex, colour))
    return best


@inline
def _least_penalised(table: ConflictTable, memory: Frequency, ties: Ties, rng: np.ndarray) -> int:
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
def _put_mask(ties: Ties, block: int, mask: int, members: int) -> int:
    """Add a block to the set of tied vertices, which has `members` so far. Returns the new size."""
    ties.masks[block], ties.before[block] = mask, members
    return members + simd.count_bits(mask)


@inline
def _random_member(ties: Ties, members: int, rng: np.ndarray) -> int:
    """A random tied vertex, by a bisection that has no branch to mispredict."""
    rank = below(rng, members)
    block, span = 0, len(ties.masks)
    while span > 1:
        half = span >> 1
        block += half * (ties.before[np.uint64(block + half)] <= rank)
        span -= half
    home = np.uint64(block)
    return block * LANES + simd.nth_bit(ties.masks[home], rank - ties.before[home])
