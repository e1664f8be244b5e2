"""The shipped rule, and the space files that it comes from."""

from pathlib import Path

import numpy as np
import pytest

from solvers.coloring import features, tabu_search
from solvers.coloring.__main__ import main
from solvers.coloring.defaults import LARGE_DENSE, OPENING, SPARSE, UNEVEN, default_settings
from solvers.coloring.instances import load_instance
from solvers.coloring.solve import solve
from tuner.space import load_scenario
from tuner.space.starters import write_starter

GEOMETRIC = {"type": "geometric", "vertices": 300, "density": 0.7, "seed": 5}
LEIGHTON = {"type": "leighton", "vertices": 450, "density": 0.14, "chromatic": 12, "seed": 5}
UNEVEN_LEIGHTON = LEIGHTON | {"vertices": 500, "density": 0.2, "chromatic": 32}


@pytest.mark.parametrize(
    ("recipe", "settings"),
    [
        (GEOMETRIC, OPENING | UNEVEN),
        ({"type": "uniform", "vertices": 100, "density": 0.5}, {}),
        ({"type": "uniform", "vertices": 640, "density": 0.45}, OPENING | LARGE_DENSE),
        ({"type": "uniform", "vertices": 100, "density": 0.1}, OPENING | SPARSE),
        (LEIGHTON, OPENING | SPARSE),
        (UNEVEN_LEIGHTON, OPENING | SPARSE),
    ],
)
@pytest.mark.parametrize("has_config", [False, True])
def test_the_command_follows_the_rule_unless_given_a_config(
    tmp_path, monkeypatch, edges_of, recipe, settings, has_config
):
    monkeypatch.chdir(tmp_path)
    graph, _ = load_instance(recipe)
    header = f"p edge {graph.vertices} {graph.edges}"
    np.savetxt("a.col", edges_of(graph) + 1, fmt="e %d %d", header=header, comments="")
    Path("config.json").write_text("{}")
    flags = "--colors 4 --iterations 500 --output colours" + " --config config.json" * has_config
    assert main(["a.col", *flags.split()]) == 0
    config = {} if has_config else settings
    expected = solve(graph, config | {"iterations": 500}, 1, colours=4)
    np.testing.assert_array_equal(np.loadtxt("colours", int)[:, 1], expected.colouring)


@pytest.mark.parametrize("recipe", [GEOMETRIC, LEIGHTON])
def test_the_rule_saves_colours_on_structured_graphs(recipe):
    textbook, rule = {"iterations": 300_000}, default_settings(load_instance(recipe)[0])
    assert (
        tabu_search(textbook | rule, recipe, 1)["cost"] < tabu_search(textbook, recipe, 1)["cost"]
    )


@pytest.mark.parametrize("colours", [None, 14])
def test_an_opening_keeps_what_the_textbook_finds_in_its_share(colours):
    graph, _ = load_instance({"type": "uniform", "vertices": 100, "density": 0.5})
    hopeless = {"prohibition": "weak", "tb": 0, "alpha": 0, "iterations": 20_000}
    configs = {"iterations": 5000}, hopeless | {"textbook_share": 0.25}, hopeless
    textbook, opened, alone = (
        (result.colours, result.conflicts)
        for result in (solve(graph, config, 1, colours) for config in configs)
    )
    assert opened <= textbook < alone


def test_the_tunings_features_are_those_of_its_graphs(tmp_path):
    scenario = load_scenario(write_starter("coloring-defaults", tmp_path)[0])
    for instance in scenario.instances[::9]:
        computed = [features(instance.value)[name] for name in scenario.features.names]
        assert scenario.features.rows[instance.name] == pytest.approx(computed, rel=1e-3)
