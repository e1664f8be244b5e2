"""Colours reached on the DIMACS graphs at equal CPU time. About 15 minutes on one core.

It reads the graphs and dimacs/best_known.csv from RACETUNE_DATA, and checks each colouring against
the edges. Both columns run on our kernel, so they differ in their settings alone.
"""

import argparse
import csv
import os
import sys
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.coloring_common import print_header, print_row
from benchmarks.coloring_textbook import adjacency_lists
from solvers.coloring.defaults import default_settings
from solvers.coloring.dimacs import read_dimacs
from solvers.coloring.graph import Graph
from solvers.coloring.solve import ColouringResult, solve
from solvers.tabu.settings import Config

TEXTBOOK = {"prohibition": "medium", "dynamics": "adaptive", "alpha": 0.6, "tb": 9}


def _check(graph: Graph, colouring: np.ndarray) -> None:
    start, neighbours = adjacency_lists(graph)
    if np.any(np.repeat(colouring, np.diff(start)) == colouring[neighbours]):
        raise AssertionError("an edge joins two vertices of one colour")


def _run(graph: Graph, config: Config, seconds: float, seed: int, record: int) -> ColouringResult:
    """A run, unless its first hundredth or tenth reaches the `record`, the best known colours."""
    for share in (0.01, 0.1, 1):
        result = solve(graph, {**config, "seconds": share * seconds, "clock": "cpu"}, seed)
        if result.colours <= record:
            break
    _check(graph, result.colouring)
    return result


def _mean(colours: list[int]) -> str:
    return f"{np.mean(colours):.5g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=4)
    arguments = parser.parse_args()
    folder = Path(os.environ.get("RACETUNE_DATA") or sys.exit("Set RACETUNE_DATA.")) / "dimacs"
    rows = csv.DictReader((folder / "best_known.csv").read_text("utf-8").splitlines())

    print_header("Graph", "RLF", "Textbook settings", "Our defaults", "Best known")
    for row in sorted(rows, key=lambda row: (row["name"][:4].lower(), int(row["vertices"]))):
        graph, record = read_dimacs(min(folder.glob(f"{row['name']}.col*"))), row["best_known_k"]
        settings, pairs = default_settings(graph), []
        for seed in range(1, arguments.seeds + 1):
            run = partial(_run, graph, seconds=arguments.seconds, seed=seed, record=int(record))
            textbook = run(TEXTBOOK)
            pairs.append((textbook, run(settings) if settings else textbook))
        rlf = _mean([ours.reference for _, ours in pairs])
        found = [_mean([run.colours for run in runs]) for runs in zip(*pairs, strict=True)]
        optimal = "\\*" if row["listed_optimal"] == "1" else ""
        print_row([row["name"], rlf, *found, record + optimal])


if __name__ == "__main__":
    main()
