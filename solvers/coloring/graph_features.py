"""Cheap, well-known numbers that describe a graph. They are exact, and involve no chance."""

import numpy as np

from solvers.coloring.graph import Graph
from solvers.simd import LANES, count_bits, first_bit, without_first_bit
from solvers.tabu.jit import inline, kernel


def graph_features(graph: Graph) -> dict[str, float]:
    """The graph's size, degrees and structure, and bounds on its chromatic number."""
    n = graph.vertices
    in_entry = np.bitwise_count(graph.mask.view(np.uint64))
    degree = np.add.reduceat(in_entry, graph.start[:-1].astype(np.intp), dtype=np.int64)
    largest_first = np.argsort(-degree, kind="stable")
    paths = int((degree * (degree - 1) // 2).sum())  # of two edges
    density = ratio(2 * graph.edges, n * (n - 1))

    def work(*shape: int) -> np.ndarray:
        return np.zeros(shape, np.int64)

    return {
        "vertices": n,
        "edges": graph.edges,
        "density": density,
        "min_degree": int(degree.min()),
        "mean_degree": float(degree.mean()),
        "max_degree": int(degree.max()),
        "degree_variation": variation(degree),
        "degree_dispersion": ratio(degree.var(), degree.mean() * (1 - density)),
        "components": _components(graph, work(n), work(n), work(n)),
        "clustering": ratio(_closed_paths(graph, degree, work(graph.blocks), work(n)), paths),
        "degeneracy": _degeneracy(graph, degree.copy(), np.arange(n), work(n), work(n)),
        "greedy_clique": _greedy_clique(graph, largest_first, work(n), work(n)),
        "greedy_colors": _greedy_colours(graph, largest_first, work(n), work(n + 1), work(n)),
    }


def ratio(part: float, whole: float) -> float:
    """The quotient, or 0 if there is nothing to divide by."""
    return float(part / whole) if whole else 0.0


def variation(values: np.ndarray) -> float:
    """The coefficient of variation: the standard deviation divided by the mean."""
    return ratio(values.std(), values.mean())


@inline
def _list_neighbours(graph: Graph, vertex: int, room: np.ndarray) -> int:
    """List the neighbours of `vertex` at the start of `room`, and return their number."""
    count = 0
    for entry in range(graph.start[vertex], graph.start[vertex + 1]):
        mask = graph.mask[entry]
        while mask:
            room[count] = graph.block[entry] * LANES + first_bit(mask)
            count += 1
            mask = without_first_bit(mask)
    return count


@kernel
def _components(graph: Graph, seen: np.ndarray, stack: np.ndarray, room: np.ndarray) -> int:
    components = 0
    for root in range(graph.vertices):
        if seen[root]:
            continue
        components += 1
        seen[root], stack[0], height = 1, root, 1
        while height:
            height -= 1
            for other in room[: _list_neighbours(graph, stack[height], room)]:
                if not seen[other]:
                    seen[other], stack[height] = 1, other
                    height += 1
    return components


@kernel
def _closed_paths(graph: Graph, degree: np.ndarray, row: np.ndarray, room: np.ndarray) -> int:
    """Three times the triangles: the common neighbours of each edge's two ends."""
    common = 0
    for vertex in range(graph.vertices):
        for entry in range(graph.start[vertex], graph.start[vertex + 1]):
            row[graph.block[entry]] = graph.mask[entry]
        for other in room[: _list_neighbours(graph, vertex, room)]:
            # Only the end with fewer neighbours is scanned, so that a hub costs little.
            if (degree[other], other) < (degree[vertex], vertex):
                for entry in range(graph.start[other], graph.start[other + 1]):
                    common += count_bits(row[graph.block[entry]] & graph.mask[entry])
        for entry in range(graph.start[vertex], graph.start[vertex + 1]):
            row[graph.block[entry]] = 0
    return common


@kernel
def _degeneracy(
    graph: Graph, degree: np.ndarray, left: np.ndarray, stack: np.ndarray, room: np.ndarray
) -> int:
    """The first k at which peeling off all vertices with k neighbours or fewer leaves none."""
    k, count = -1, graph.vertices
    while count:
        k += 1
        height = 0
        for vertex in left[:count]:
            if degree[vertex] == k:
                stack[height] = vertex
                height += 1
        while height:
            height -= 1
            for other in room[: _list_neighbours(graph, stack[height], room)]:
                degree[other] -= 1
                if degree[other] == k:
                    stack[height] = other
                    height += 1
        before, count = count, 0
        for vertex in left[:before]:
            if degree[vertex] > k:
                left[count] = vertex
                count += 1
    return k


@kernel
def _greedy_clique(graph: Graph, order: np.ndarray, joined: np.ndarray, room: np.ndarray) -> int:
    """The size of the clique that takes each vertex in turn if it is joined to all so far."""
    size = 0
    for vertex in order:
        if joined[vertex] == size:
            size += 1
            for other in room[: _list_neighbours(graph, vertex, room)]:
                joined[other] += 1
    return size


@kernel
def _greedy_colours(
    graph: Graph, order: np.ndarray, colour: np.ndarray, barred_for: np.ndarray, room: np.ndarray
) -> int:
    """The colours used if each vertex in turn takes the first free one, counted from 1."""
    used = 0
    for vertex in order:
        for other in room[: _list_neighbours(graph, vertex, room)]:
            barred_for[colour[other]] = vertex + 1
        free = 1
        while barred_for[free] == vertex + 1:
            free += 1
        colour[vertex] = free
        used = max(used, free)
    return used
