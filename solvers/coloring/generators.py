"""Random graphs from a seed, in time and memory linear in their edges."""

import math

import numpy as np

from solvers.coloring.graph import Graph, from_edges

_BATCH = 2**16


def uniform_graph(vertices: int, density: float, seed: int) -> Graph:
    """Each pair of vertices is an edge with probability `density`."""
    row_start = np.cumsum(np.arange(vertices)) - np.arange(vertices)
    chosen = _sample_indices(vertices * (vertices - 1) // 2, density, np.random.default_rng(seed))
    rows = np.searchsorted(row_start, chosen, side="right") - 1
    return from_edges(vertices, np.column_stack([rows, chosen - row_start[rows]]))


def _sample_indices(total: int, probability: float, rng: np.random.Generator) -> np.ndarray:
    """Each index below `total` with this probability, found by drawing the gaps between them."""
    if probability in (0, 1):
        return np.arange(total * int(probability))
    batches, last = [], -1
    while last < total:
        gaps = np.log1p(-rng.random(min(_BATCH, total + 1))) / math.log1p(-probability)
        batches.append(last + np.cumsum(np.minimum(gaps, total).astype(np.int64) + 1))
        last = batches[-1][-1]
    indices = np.concatenate(batches)
    return indices[indices < total]


def geometric_graph(vertices: int, radius: float, seed: int) -> Graph:
    """Random points in the unit square, joined when they are at most `radius` apart."""
    from scipy.spatial import KDTree

    points = np.random.default_rng(seed).random((vertices, 2))
    return from_edges(vertices, KDTree(points).query_pairs(radius, output_type="ndarray"))


def leighton_graph(vertices: int, density: float, chromatic: int, seed: int) -> Graph:
    """Random cliques over a hidden colouring, after Leighton (1979).

    A clique takes at most one vertex of each hidden colour, and the first takes one of every
    colour, so the chromatic number is `chromatic`. Each size of clique gives about as many edges.
    """
    rng = np.random.default_rng(seed)
    # Cliques overlap: to cover a share s of the pairs that may be joined takes −ln(1 − s) of them.
    joinable = densest_leighton(vertices, chromatic)
    draws = -math.log1p(-density / joinable) * joinable * vertices * (vertices - 1) / 2
    shuffled, pairs = rng.permutation(vertices), []
    for size in range(2, chromatic + 1):
        ends = np.column_stack(np.triu_indices(size, 1))
        cliques = max(rng.poisson(draws / (chromatic - 1) / len(ends)), int(size == chromatic))
        colour = np.array([rng.choice(chromatic, size, replace=False) for _ in range(cliques)], int)
        # The hidden colour c has the vertices c, c + chromatic, c + 2 · chromatic, and so on.
        member = colour + chromatic * rng.integers((vertices - 1 - colour) // chromatic + 1)
        pairs.append(shuffled[member.reshape(cliques, size)[:, ends]].reshape(-1, 2))
    return from_edges(vertices, np.concatenate(pairs))


def densest_leighton(vertices: int, chromatic: int) -> float:
    """The share of all pairs whose vertices differ in their hidden colours."""
    sizes = np.bincount(np.arange(vertices) % chromatic)
    return float(1 - (sizes * (sizes - 1)).sum() / (vertices * (vertices - 1)))


def density_at(radius: float) -> float:
    """The chance that two random points of the unit square are at most `radius` apart."""
    r = min(radius, math.sqrt(2))
    if r <= 1:
        return math.pi * r**2 - 8 * r**3 / 3 + r**4 / 2
    corners = 4 * (2 * r**2 + 1) * math.sqrt(r**2 - 1) / 3 - 4 * r**2 * math.acos(1 / r)
    return 1 / 3 + (math.pi - 2) * r**2 - r**4 / 2 + corners


def radius_for(density: float) -> float:
    """The radius at which a geometric graph has this expected density."""
    from scipy.optimize import brentq

    if density >= density_at(math.sqrt(2)):
        return math.sqrt(2)
    return brentq(lambda radius: density_at(radius) - density, 0, math.sqrt(2))
