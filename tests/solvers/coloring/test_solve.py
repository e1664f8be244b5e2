"""The whole solver: as a function, as a tuning target and as a command."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

from solvers.coloring import tabu_search
from solvers.coloring.__main__ import main
from solvers.coloring.generators import uniform_graph
from solvers.coloring.graph import from_edges
from solvers.coloring.solve import solve
from solvers.datasets import INSTANCES

RECIPE = {"type": "uniform", "vertices": 125, "density": 0.5, "seed": 1}
QUEENS = str(INSTANCES / "examples" / "queens6.col")


@pytest.mark.parametrize("colours", [None, 1, 5, 17, 500])
def test_the_result_agrees_with_a_recount(edges_of, colours):
    graph = uniform_graph(125, 0.5, seed=1)
    result = solve(graph, {"iterations": 5000}, 1, colours)
    ends = result.colouring[edges_of(graph)]
    assert result.conflicts == np.sum(ends[:, 0] == ends[:, 1])
    assert set(result.colouring) == set(range(result.colours))
    assert result.colours <= colours if colours else result.conflicts == 0


@pytest.mark.parametrize(("pairs", "colours"), [([], 1), ([(0, 0)], 1), ([(0, 1), (1, 2)], 2)])
def test_the_search_stops_where_fewer_colours_cannot_do(pairs, colours):
    result = solve(from_edges(3, pairs), {"iterations": 10**12}, 1)
    assert (result.colours, result.iterations) == (colours, 0)


def test_the_target_beats_rlf_and_shares_its_budget_over_the_sequence():
    result = tabu_search({"iterations": 20_000}, RECIPE, 1)
    assert result["cost"] <= result["reference"] - 2
    assert result["iterations"] == 20_000


def test_without_iterations_the_cost_is_that_of_rlf():
    result = tabu_search({"iterations": 0}, RECIPE, 1)
    assert result["cost"] == result["reference"]


def test_the_seed_alone_decides_the_run():
    costs = [tabu_search({"iterations": 300}, RECIPE | {"colors": 9}, s) for s in [1, 2, 3] * 2]
    assert costs[:3] == costs[3:]
    assert costs[0] != costs[1]


def test_a_budget_in_seconds_is_used_up():
    result = solve(uniform_graph(125, 0.5, seed=1), {"seconds": 0.05}, 1)
    assert result.seconds >= 0.05
    assert result.iterations > 0


def test_the_command_writes_a_colouring_with_the_files_own_ids(tmp_path, capsys):
    output = tmp_path / "colours.txt"
    assert main([QUEENS, "--iterations", "50000", "--json", "--output", str(output)]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["colors"], printed["conflicts"], printed["iterations"]) == (7, 0, 50_000)
    colour = dict(np.loadtxt(output, int))
    assert (set(colour), set(colour.values())) == (set(range(1, 37)), set(range(7)))
    assert all(
        colour[u] != colour[v] for u, v in np.loadtxt(QUEENS, int, ("c", "p"), usecols=(1, 2))
    )


def test_conflicts_left_are_not_an_error(capsys):
    assert main([QUEENS, "--colors", "5", "--iterations", "100", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["conflicts"] > 0


def test_a_bad_setting_is_reported_with_its_file(tmp_path, capsys):
    config = tmp_path / "best.json"
    config.write_text('{"config": {"neighborhood": "full"}}')
    assert main([QUEENS, "--config", str(config)]) == 2
    assert "best.json: unknown setting 'neighborhood'" in capsys.readouterr().err


def test_a_cpu_without_vector_extensions_makes_the_same_moves(tmp_path):
    graph = tmp_path / "graph.col"
    pairs = np.random.default_rng(1).integers(1, 151, size=(5000, 2))
    np.savetxt(graph, pairs, fmt="e %d %d", header="p edge 150 5000", comments="")
    arguments = [str(graph), "--colors", "11", "--iterations", "20000", "--output"]
    main([*arguments, str(tmp_path / "native")])
    command = [sys.executable, "-m", "solvers.coloring", *arguments, tmp_path / "generic"]
    subprocess.run(command, env=os.environ | {"NUMBA_CPU_NAME": "generic"}, check=True)
    assert (tmp_path / "generic").read_text() == (tmp_path / "native").read_text()
