from itertools import product

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from solvers.coloring.generators import density_at, geometric_graph, leighton_graph, uniform_graph
from solvers.coloring.instances import load_instance
from solvers.inputs import InputError

RECIPE = {"type": "uniform", "vertices": 50, "density": 0.5, "seed": 1}
LEIGHTON = RECIPE | {"type": "leighton", "chromatic": 5}


@pytest.mark.parametrize("kind", ["uniform", "geometric"])
@pytest.mark.parametrize("density", [0, 0.1, 0.5, 0.9, 0.99, 1])
def test_a_generated_graph_has_about_the_density_asked_for(kind, density):
    graph, _ = load_instance({"type": kind, "vertices": 600, "density": density})
    assert graph.edges / (600 * 599 / 2) == pytest.approx(density, rel=0.06)


def test_every_pair_is_as_likely_in_a_uniform_graph(edges_of):
    edges = np.concatenate([edges_of(uniform_graph(5, 0.3, seed)) for seed in range(1000)])
    _, times = np.unique(edges, axis=0, return_counts=True)
    assert times.tolist() == pytest.approx([300] * 10, abs=45)


@pytest.mark.parametrize("radius", [0.1, 0.5, 0.9, 1.1])
def test_a_radius_joins_the_points_within_it(edges_of, radius):
    near = pdist(np.random.default_rng(1).random((600, 2))) <= radius
    expected = np.column_stack(np.triu_indices(600, 1))[near]
    np.testing.assert_array_equal(edges_of(geometric_graph(600, radius, seed=1)), expected)
    assert density_at(radius) == pytest.approx(near.mean(), abs=0.02)


@pytest.mark.parametrize(("density", "chromatic"), [(0.1, 2), (0.15, 15), (0.7, 5)])
def test_a_leighton_graph_has_about_the_density_asked_for(density, chromatic):
    graph, _ = load_instance(
        LEIGHTON | {"vertices": 300, "density": density, "chromatic": chromatic}
    )
    assert graph.edges / (300 * 299 / 2) == pytest.approx(density, rel=0.1)


@pytest.mark.parametrize("density", [0, 0.3, 0.74])
def test_a_leighton_graph_needs_exactly_its_chromatic_number(edges_of, density):
    edges = edges_of(leighton_graph(8, density, chromatic=3, seed=1))
    colourings = np.array(list(product(range(3), repeat=8)))
    proper = colourings[(colourings[:, edges[:, 0]] != colourings[:, edges[:, 1]]).all(axis=1)]
    assert {len(set(colouring)) for colouring in proper} == {3}


def test_a_recipe_is_generated_once_and_its_seed_matters():
    graph, _ = load_instance(RECIPE)
    again, colours = load_instance(RECIPE | {"colors": 9})
    assert again is graph
    assert colours == 9
    assert not np.array_equal(load_instance(RECIPE | {"seed": 2})[0].mask, graph.mask)


def test_a_file_is_read_again_only_when_it_changes(tmp_path):
    path = tmp_path / "graph.col"
    path.write_text("p edge 2 1\ne 1 2\n")
    assert load_instance(path)[0] is load_instance({"file": str(path)})[0]
    path.write_text("p edge 30 1\ne 1 2\n")
    assert load_instance(path)[0].vertices == 30


def test_a_public_graph_is_found_by_name(data, monkeypatch):
    monkeypatch.setenv("RACETUNE_DATA", str(data))
    assert load_instance("myciel5")[0].edges == 236
    assert load_instance({"name": "myciel5", "colors": 5})[1] == 5


@pytest.mark.parametrize(
    ("instance", "cause"),
    [
        (None, "not a graph"),
        ("no-such.col", "no such file"),
        ({"vertices": 5}, "names no graph"),
        ({"file": "a.col", "colours": 3}, "meant 'colors'"),
        (RECIPE | {"type": "planar"}, "type is 'planar'"),
        (RECIPE | {"radius": 0.5}, "does not fix a graph"),
        (RECIPE | {"chromatic": 5}, "does not fix a graph"),
        (RECIPE | {"type": "leighton"}, "does not fix a graph"),
        (LEIGHTON | {"chromatic": 1}, "chromatic is 1"),
        (LEIGHTON | {"chromatic": 51}, "50 vertices cannot need 51"),
        (LEIGHTON | {"density": 0.9}, "must be below 0.816"),
        (RECIPE | {"density": 50}, "density is 50"),
        (RECIPE | {"colors": 0}, "colors is 0"),
        (RECIPE | {"vertices": 10**6}, "the limit is 50,000,000"),
    ],
)
def test_a_bad_instance_is_refused(instance, cause):
    with pytest.raises(InputError, match=cause):
        load_instance(instance)
