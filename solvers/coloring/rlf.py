"""Recursive Largest First (Leighton 1979), which builds one colour class at a time.

A class starts from a vertex with the most uncoloured neighbours. It then takes the candidate
with the most neighbours among the vertices that the class already excludes. Ties go to the
fewest uncoloured neighbours, and then to a random order of the vertices.
"""

from typing import NamedTuple

import numpy as np

from solvers import simd
from solvers.coloring.graph import Graph
from solvers.simd import LANES
from solvers.tabu.jit import inline, kernel
from solvers.tabu.rng import below

# A candidate's three criteria are packed into one key, so that the largest key wins.
_FIELD_BITS = 21  # holds any number below MAX_VERTICES
_FIELD = 2**_FIELD_BITS - 1
_ONE_EXCLUDED = 1 << 2 * _FIELD_BITS

# Counting a candidate's excluded neighbours afresh takes popcounts only, so it is this many
# times cheaper than visiting the neighbours of an excluded vertex one by one.
_RECOUNT_ADVANTAGE = 16


class _Workspace(NamedTuple):
    """The arrays that RLF works in, since compiled code cannot allocate them."""

    uncoloured: np.ndarray  # (blocks,) masks
    candidates: np.ndarray  # (blocks,) masks: uncoloured, and with no neighbour in the class
    excluded: np.ndarray  # (blocks,) masks: uncoloured, with a neighbour in the class
    top: np.ndarray  # (blocks,) the largest key of a candidate in each block, or −1
    degree: np.ndarray  # (blocks, 64) uncoloured neighbours
    key: np.ndarray  # (vertices,)
    rank: np.ndarray  # (vertices,) place in the random order
    ranked: np.ndarray  # (vertices,) the vertex at each place
    newly_excluded: np.ndarray  # (vertices,) a list


def rlf(graph: Graph, rng: np.ndarray) -> np.ndarray:
    """A colouring without conflicts, which uses every colour from 0 to its largest."""
    colour = np.empty(graph.vertices, np.int32)
    per_block = np.zeros((4, graph.blocks), np.int64)
    per_vertex = np.zeros((4, graph.vertices), np.int64)
    degree = np.zeros((graph.blocks, LANES), np.int32)
    _colour_all(graph, _Workspace._make([*per_block, degree, *per_vertex]), rng, colour)
    return colour


@kernel
def _colour_all(graph: Graph, work: _Workspace, rng: np.ndarray, colour: np.ndarray) -> None:
    _prepare(graph, work, rng)
    left, current = graph.vertices, 0
    while left > 0:
        vertex, candidates = _open_class(work), left
        while vertex >= 0:
            colour[vertex] = current
            left -= 1
            newly = _take(graph, work, vertex)
            candidates -= newly + 1
            if candidates < newly * _RECOUNT_ADVANTAGE:
                _recount_candidates(graph, work)
            else:
                _credit_neighbours(graph, work, newly)
            vertex = _best_candidate(work)
        current += 1


@inline
def _prepare(graph: Graph, work: _Workspace, rng: np.ndarray) -> None:
    for vertex in range(graph.vertices):
        block, lane = vertex >> 6, vertex & 63
        work.uncoloured[block] |= 1 << lane
        for entry in range(graph.start[vertex], graph.start[vertex + 1]):
            work.degree[block, lane] += simd.count_bits(graph.mask[entry])
        place = below(rng, vertex + 1)
        work.ranked[vertex] = work.ranked[place]
        work.ranked[place] = vertex
    for place in range(graph.vertices):
        work.rank[work.ranked[place]] = place


@inline
def _open_class(work: _Workspace) -> int:
    """Make every uncoloured vertex a candidate, and return the one to start from."""
    best = -1
    for block in range(len(work.uncoloured)):
        mask = work.candidates[block] = work.uncoloured[block]
        work.excluded[block] = 0
        top = -1
        while mask:
            lane = simd.first_bit(mask)
            vertex, degree = block * LANES + lane, work.degree[block, lane]
            work.key[vertex] = (_FIELD - degree) << _FIELD_BITS | work.rank[vertex]
            top = max(top, work.key[vertex])
            best = max(best, degree << _FIELD_BITS | work.rank[vertex])
            mask = simd.without_first_bit(mask)
        work.top[block] = top
    return work.ranked[best & _FIELD]


@inline
def _take(graph: Graph, work: _Workspace, vertex: int) -> int:
    """Put the vertex in the class; list the candidates that this excludes, and count them."""
    work.uncoloured[vertex >> 6] &= ~(1 << (vertex & 63))
    work.candidates[vertex >> 6] &= ~(1 << (vertex & 63))
    newly = 0
    for entry in range(graph.start[vertex], graph.start[vertex + 1]):
        block, mask = graph.block[entry], graph.mask[entry]
        degree = simd.load(work.degree, block)
        simd.store(work.degree, block, simd.where(mask, simd.subtract(degree, 1), degree))
        mask &= work.candidates[block]
        work.candidates[block] &= ~mask
        work.excluded[block] |= mask
        while mask:
            work.newly_excluded[newly] = block * LANES + simd.first_bit(mask)
            newly += 1
            mask = simd.without_first_bit(mask)
        if work.top[block] >= 0:
            _update_top(work, block)
    return newly


@inline
def _update_top(work: _Workspace, block: int) -> None:
    mask, top = work.candidates[block], -1
    if mask >> (work.ranked[work.top[block] & _FIELD] & 63) & 1:
        return
    while mask:
        top = max(top, work.key[block * LANES + simd.first_bit(mask)])
        mask = simd.without_first_bit(mask)
    work.top[block] = top


@inline
def _recount_candidates(graph: Graph, work: _Workspace) -> None:
    for block in range(len(work.candidates)):
        mask = work.candidates[block]
        while mask:
            vertex, excluded = block * LANES + simd.first_bit(mask), 0
            for entry in range(graph.start[vertex], graph.start[vertex + 1]):
                excluded += simd.count_bits(graph.mask[entry] & work.excluded[graph.block[entry]])
            work.key[vertex] = excluded * _ONE_EXCLUDED | work.key[vertex] & (_ONE_EXCLUDED - 1)
            work.top[block] = max(work.top[block], work.key[vertex])
            mask = simd.without_first_bit(mask)


@inline
def _credit_neighbours(graph: Graph, work: _Workspace, newly: int) -> None:
    for place in range(newly):
        excluded = work.newly_excluded[place]
        for entry in range(graph.start[excluded], graph.start[excluded + 1]):
            block = graph.block[entry]
            mask = graph.mask[entry] & work.candidates[block]
            while mask:
                vertex = block * LANES + simd.first_bit(mask)
                work.key[vertex] += _ONE_EXCLUDED
                work.top[block] = max(work.top[block], work.key[vertex])
                mask = simd.without_first_bit(mask)


@inline
def _best_candidate(work: _Workspace) -> int:
    best = -1
    for block in range(len(work.top)):
        best = max(best, work.top[block])
    return work.ranked[best & _FIELD] if best >= 0 else -1
