"""Each step of the kernel is held against a plain reading of the rules."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import stats

from solvers.coloring.generators import uniform_graph
from solvers.coloring.graph import from_edges
from solvers.coloring.solve import read_settings
from solvers.coloring.tabucol import UNCOLOURED, TabuCol
from solvers.tabu.rng import new_rng

POWERS = ["weak", "medium", "strong"]
NEIGHBOURHOODS = ["full", "vertex", "colour"]


class PlainRules:
    """Recounts everything at every step. The configuration's tenure must not be random."""

    def __init__(self, edges, colouring, colours, config):
        self.edges, self.colouring, self.colours, self.config = edges, colouring, colours, config
        self.history = []  # (vertex, old, new, the last iteration that the move binds)
        self.best = self.cost()

    def cost(self, colouring=None):
        ends = (self.colouring if colouring is None else colouring)[self.edges]
        return int(np.sum(ends[:, 0] == ends[:, 1]))

    def tabu(self, now):
        tabu = np.zeros((len(self.colouring), self.colours), bool)
        power = self.config["prohibition"]
        for vertex, old, new, last in self.history:
            if now > last or (power == "weak" and self.colouring[vertex] != new):
                continue
            tabu[vertex, slice(None) if power == "strong" else old] = True
        return tabu

    def scores(self, now):
        """One row a conflicting vertex: each move's score, or infinity if it is not allowed."""
        vertices = np.arange(len(self.colouring))
        cells = self.edges * self.colours + self.colouring[self.edges[:, ::-1]]
        counts = np.bincount(cells.ravel(), minlength=len(vertices) * self.colours)
        counts = counts.reshape(len(vertices), self.colours)
        own = counts[vertices, self.colouring]
        delta = counts - own[:, None]
        aspires = (self.cost() + delta < self.best) & self.config.get("aspiration", True)
        uses = np.bincount([move[0] for move in self.history], minlength=len(vertices))
        penalty = self.config.get("frequency", 0) * uses / (1 + uses.mean())
        scores = delta + (delta >= 0) * penalty[:, None]
        scores[self.tabu(now) & ~aspires] = np.inf
        scores[vertices, self.colouring] = np.inf
        return np.flatnonzero(own), scores[own > 0]

    def check_step(self, now, after):
        conflicting, scores = self.scores(now)
        # What the search may have looked at, at its least favourable:
        worst_best = {
            "full": scores.min(),
            "vertex": scores.min(axis=1).max(),
            "colour": np.sort(scores, axis=1)[:, -2].min(),
        }[self.config["neighbourhood"]]
        moved = np.flatnonzero(after != self.colouring)
        if len(moved) == 0:
            assert worst_best == np.inf
            return
        (vertex,) = moved
        (row,) = scores[conflicting == vertex]
        assert np.isfinite(row[after[vertex]])
        assert row[after[vertex]] <= worst_best + 1e-9
        assert self.config["neighbourhood"] == "colour" or row[after[vertex]] == row.min()
        old, self.colouring = self.colouring[vertex], after
        self.best = min(self.best, self.cost())
        tenure = self.config["tb"] + int(self.config.get("alpha", 0) * self.cost())
        self.history.append((vertex, old, after[vertex], now + tenure))


def new_search(graph, start, colours, config, seed=1):
    return TabuCol(graph, np.array(start), colours, read_settings(config), new_rng(seed))


def check_steps(graph, edges, start, colours, config, steps, seed=1):
    config = {"neighbourhood": "full", "prohibition": "medium", "tb": 7, "w": 0} | config
    search = new_search(graph, start, colours, config, seed)
    rules = PlainRules(edges, search.colouring, colours, config)
    for now in range(steps):
        if search.conflicts == 0:
            break
        search.run(1)
        rules.check_step(now, search.colouring)
        assert (search.iterations, search.conflicts) == (now + 1, rules.cost())
        assert search.fewest_conflicts == rules.best == rules.cost(search.best_colouring)
    assert search.conflicts == rules.cost()
    return search


def random_start(graph, colours, seed=1):
    return np.random.default_rng(seed).integers(colours, size=graph.vertices)


tenures = st.one_of(
    st.builds(dict, tb=st.integers(0, 90)),
    st.builds(dict, dynamics=st.just("adaptive"), tb=st.just(0), alpha=st.sampled_from([0.5, 2])),
)
features = st.builds(dict, aspiration=st.booleans(), frequency=st.sampled_from([0, 0, 0.7]))


@pytest.mark.parametrize("neighbourhood", NEIGHBOURHOODS)
@pytest.mark.parametrize("power", POWERS)
@settings(max_examples=15, phases=[Phase.generate])  # shrinking these would take minutes
@given(
    st.sampled_from([5, 12, 30, 64, 65, 140]),
    st.sampled_from([0.5, 0.9, 0.06]),
    st.sampled_from([3, 2, 8, 9, 17]),
    tenures,
    features,
    st.integers(0, 999),
)
def test_every_step_follows_the_rules(
    edges_of, neighbourhood, power, vertices, density, colours, tenure, extras, seed
):
    graph = uniform_graph(vertices, density, seed)
    config = {"neighbourhood": neighbourhood, "prohibition": power} | tenure | extras
    check_steps(graph, edges_of(graph), random_start(graph, colours), colours, config, 120, seed)


@pytest.mark.parametrize("neighbourhood", NEIGHBOURHOODS)
@pytest.mark.parametrize(("vertices", "colours"), [(100, 70), (300, 270)])
def test_many_colours(edges_of, neighbourhood, vertices, colours):
    graph = uniform_graph(vertices, 0.999, seed=1)
    start, config = random_start(graph, colours), {"neighbourhood": neighbourhood}
    search = check_steps(graph, edges_of(graph), start, colours, config, steps=60)
    assert search.iterations == 60


def test_a_sparse_graph_whose_vertices_miss_most_blocks(edges_of):
    graph = uniform_graph(2000, 0.003, seed=1)
    check_steps(graph, edges_of(graph), random_start(graph, 3), 3, {}, steps=100)


def star(leaves, extra=()):
    return from_edges(leaves + 1, [*((0, leaf) for leaf in range(1, leaves + 1)), *extra])


@pytest.mark.parametrize(("leaves", "lane_bytes"), [(240, 1), (600, 2), (140_000, 4)])
def test_counts_are_as_wide_as_the_graph_needs(edges_of, leaves, lane_bytes):
    graph = star(leaves, extra=[(1, 2), (2, 3), (3, 1)])
    start = np.arange(leaves + 1) % 2
    search = check_steps(graph, edges_of(graph), start, 2, {"tb": 2}, steps=12)
    assert search.lane_bytes >= lane_bytes
    assert new_search(graph, start, 2, {}).lane_bytes == lane_bytes


@pytest.mark.parametrize("power", POWERS)
def test_counts_widen_in_mid_search_and_prohibitions_survive(edges_of, power):
    graph = star(240, extra=[(1, 2), (2, 3), (3, 1)])
    start, config = np.arange(241) % 2, {"prohibition": power, "tb": 20}
    assert new_search(graph, start, 2, config).lane_bytes == 1
    assert check_steps(graph, edges_of(graph), start, 2, config, steps=200).lane_bytes == 2


def test_a_graph_without_edges_needs_no_iteration():
    search = new_search(from_edges(70, []), [0] * 70, 2, {})
    search.run(10)
    assert (search.iterations, search.conflicts) == (0, 0)


def test_uncoloured_vertices_take_a_colour_with_the_fewest_conflicts():
    search = new_search(star(5), [UNCOLOURED, 0, 0, 1, 2, 2], 3, {})
    assert (search.colouring[0], search.conflicts) == (1, 1)


@pytest.mark.parametrize("neighbourhood", NEIGHBOURHOODS)
def test_ties_break_at_random(neighbourhood):
    graph, first_moves = from_edges(131, [(0, 63), (70, 130)]), Counter()
    for seed in range(600):
        search = new_search(graph, [0] * 131, 3, {"neighbourhood": neighbourhood}, seed)
        search.run(1)
        first_moves[search.colouring.argmax(), search.colouring.max()] += 1
    assert len(first_moves) == 4 * 2
    assert stats.chisquare(list(first_moves.values())).pvalue > 0.001


def test_prohibitions_still_end_after_65536_iterations():
    """On a triangle with two colours and a tenure of 2, each vertex moves once in three."""
    triangle = from_edges(3, [(0, 1), (1, 2), (0, 2)])
    search = new_search(triangle, [0, 0, 1], 2, {"prohibition": "strong", "tb": 2, "w": 0})
    search.run(2**16 - 5)
    for _ in range(12):
        before = search.colouring
        search.run(1)
        assert np.sum(search.colouring != before) == 1


def test_stages_do_not_change_the_search():
    graph, config = uniform_graph(90, 0.5, seed=1), {"reactive": True, "frequency": 0.3}
    whole, staged = (new_search(graph, random_start(graph, 9), 9, config) for _ in range(2))
    whole.run(3000)
    for iterations in (1, 999, 2000):
        staged.run(iterations)
    np.testing.assert_array_equal(whole.colouring, staged.colouring)


@pytest.mark.parametrize("feature", [{"reactive": True}, {"frequency": 1.0}])
def test_long_term_memory_frees_a_search_whose_tenure_is_too_short(feature):
    graph = uniform_graph(100, 0.5, seed=1)

    def conflicts_left(config):
        searches = [new_search(graph, random_start(graph, 15, s), 15, config, s) for s in range(5)]
        for search in searches:
            search.run(20_000)
        return sum(search.fewest_conflicts for search in searches)

    too_short = {"tb": 1, "w": 0}
    assert conflicts_left(too_short | feature) < conflicts_left(too_short) / 2
