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
