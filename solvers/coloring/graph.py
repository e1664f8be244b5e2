"""A graph whose adjacency lists hold 64 neighbours a word."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solvers.simd import LANES

MAX_VERTICES = 2_000_000
MAX_EDGES = 50_000_000


class Graph(NamedTuple):
    """Vertex v is lane v % 64 of block v // 64.

    A vertex has one entry for each block that holds a neighbour, and always one for its own block.
    So a dense graph is a bit matrix, and a sparse one takes memory linear in its edges.
    """

    vertices: int
    edges: int
    start: np.ndarray  # (vertices + 1,) v's entries are start[v] to start[v + 1] − 1
    block: np.ndarray  # (entries,) the block of each entry
    mask: np.ndarray  # (entries,) the neighbours in that block

    @property
    def blocks(self) -> int:
        return -(-self.vertices // LANES)


def from_edges(vertices: int, pairs: ArrayLike) -> Graph:
    """The graph of these pairs of vertices, counted from 0. Loops and repeats are dropped."""
    first, second = np.asarray(pairs, np.int64).reshape(-1, 2).T
    if len(first) and not 0 <= np.min(pairs) <= np.max(pairs) < vertices:
        raise ValueError(f"an edge uses a vertex outside 0 to {vertices - 1}")
    own = np.arange(vertices)
    cells = np.concatenate([first << 32 | second, second << 32 | first, own << 32 | own])
    cells.sort()
    bits = np.int64(1) << (cells % LANES)
    bits[cells >> 32 == cells & 0xFFFFFFFF] = 0
    firsts = np.flatnonzero(np.diff(cells // LANES, prepend=-1))
    mask = np.bitwise_or.reduceat(bits, firsts)
    return Graph(
        vertices=int(vertices),
        edges=int(np.bitwise_count(mask.view(np.uint64)).sum()) // 2,
        start=np.searchsorted(cells[firsts] >> 32, np.arange(vertices + 1)).astype(np.uint32),
        block=((cells[firsts] & 0xFFFFFFFF) // LANES).astype(np.uint32),
        mask=mask,
    )
