import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.coloring.dimacs import read_dimacs
from solvers.coloring.generators import geometric_graph, uniform_graph
from solvers.coloring.rlf import rlf
from solvers.tabu.rng import below, new_rng


def random_ranks(vertices, seed):
    rng, ranked = new_rng(seed), np.zeros(vertices, int)
    with np.errstate(over="ignore"):
        for vertex in range(vertices):
            place = below(rng, vertex + 1)
            ranked[vertex], ranked[place] = ranked[place], vertex
    return np.argsort(ranked)


def plain_rlf(edges, rank):
    adjacent = np.zeros((len(rank), len(rank)), bool)
    adjacent[edges, edges[:, ::-1]] = True
    colour = np.full(len(rank), -1)
    while (uncoloured := colour < 0).any():
        degree, current = adjacent[:, uncoloured].sum(axis=1), colour.max() + 1
        candidates, excluded = uncoloured.copy(), np.zeros_like(uncoloured)
        order = np.lexsort([rank, degree])
        while candidates.any():
            vertex = order[candidates[order]][-1]
            colour[vertex], candidates[vertex] = current, False
            excluded |= adjacent[vertex] & uncoloured
            candidates &= ~excluded
            order = np.lexsort([rank, -degree, adjacent[:, excluded].sum(axis=1)])
    return colour


@settings(max_examples=60)
@given(
    st.sampled_from([uniform_graph, geometric_graph]),
    st.sampled_from([1, 2, 20, 64, 65, 200]),
    st.sampled_from([0, 0.02, 0.1, 0.5, 0.9, 1]),
    st.integers(0, 99),
)
def test_rlf_equals_a_plain_one(edges_of, generate, vertices, measure, seed):
    graph = generate(vertices, measure, seed)
    expected = plain_rlf(edges_of(graph), random_ranks(vertices, seed))
    np.testing.assert_array_equal(rlf(graph, new_rng(seed)), expected)


@pytest.mark.parametrize(
    ("file", "usual"),
    [("DSJC1000.1.col", 24), ("DSJC1000.5.col", 108), ("DSJC1000.9.col.b", 280)],
)
def test_rlf_reaches_its_usual_figures(data, file, usual):
    graph = read_dimacs(data / "dimacs" / file)
    colours = [rlf(graph, new_rng(seed)).max() + 1 for seed in range(10)]
    assert np.mean(colours) == pytest.approx(usual, rel=0.03)
