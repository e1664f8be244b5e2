"""TabuCol as textbooks give it: the baseline for the colouring solver's speed and quality.

An n × k table of conflict counts, adjacency lists, and a scalar scan over a list of the
conflicting vertices. It is `full`, `medium` and `adaptive`, with aspiration and random ties.
"""

import numpy as np
from numba import njit

from solvers.coloring.graph import Graph
from solvers.tabu.rng import below


def adjacency_lists(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    """(start, neighbours): those of v are neighbours[start[v]:start[v + 1]]."""
    bits = np.unpackbits(graph.mask.view(np.uint8), bitorder="little").reshape(-1, 64)
    entry, lane = np.nonzero(bits)
    return np.searchsorted(entry, graph.start), (graph.block[entry] * 64 + lane).astype(np.uint32)


@njit(cache=True)
def tabucol(
    start: np.ndarray,
    neighbours: np.ndarray,
    colour: np.ndarray,
    colours: int,
    iterations: int,
    alpha: float,
    tb: int,
    rng: np.ndarray,
) -> tuple[int, int]:
    """Search from `colour`, which is changed. Returns the iterations made and the best cost.

    It is one function so that no call or reference count slows the baseline down.
    """
    n = len(colour)
    counts = np.zeros((n, colours), np.int32)
    tabu = np.zeros((n, colours), np.int32)
    conflicting, place = np.empty(n, np.uint32), np.full(n, -1, np.int32)
    ties = np.empty((n * colours, 2), np.int32)
    listed = cost = 0
    for v in range(n):
        for edge in range(start[v], start[v + 1]):
            counts[v, colour[neighbours[edge]]] += 1
        if counts[v, colour[v]] > 0:
            cost += counts[v, colour[v]]
            conflicting[listed], place[v] = v, listed
            listed += 1
    best = cost = cost // 2

    for now in range(iterations):
        if cost == 0:
            return now, 0
        lowest, tied = n, 0
        for i in range(listed):
            u = conflicting[i]
            present = colour[u]
            own = counts[u, present]
            for c in range(colours):
                delta = counts[u, c] - own
                if delta <= lowest and c != present and (tabu[u, c] <= now or cost + delta < best):
                    if delta < lowest:
                        lowest, tied = delta, 0
                    ties[tied, 0], ties[tied, 1] = u, c
                    tied += 1
        if tied == 0:
            continue
        pick = below(rng, tied)
        v, new = ties[pick, 0], np.uint32(ties[pick, 1])
        old = np.uint32(colour[v])
        colour[v] = new
        cost += lowest
        best = min(best, cost)
        tabu[v, old] = now + 1 + int(alpha * cost) + below(rng, tb + 1)

        for edge in range(start[v], start[v + 1]):
            u = neighbours[np.uint64(edge)]
            counts[u, old] -= 1
            counts[u, new] += 1
            if colour[u] == old and counts[u, old] == 0:
                listed -= 1
                last = conflicting[listed]
                conflicting[place[u]], place[last] = last, place[u]
            elif colour[u] == new and counts[u, new] == 1:
                conflicting[listed], place[u] = u, listed
                listed += 1
        if counts[v, new] == 0:
            listed -= 1
            last = conflicting[listed]
            conflicting[place[v]], place[last] = last, place[v]
    return iterations, best
