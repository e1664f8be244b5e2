"""Colours reached on the DIMACS graphs, beside the best known. About 2 minutes on one core.

The budget is in iterations, so the table does not depend on the machine. It reads the graphs and
dimacs/best_known.csv from RACETUNE_DATA, and checks each colouring against the edges.
"""

import argparse
import csv
import os
import sys
from pathlib import Path
from statistics import median_low

import numpy as np

from benchmarks.coloring_common import print_header, print_row
from benchmarks.coloring_textbook import adjacency_lists
from solvers.coloring.defaults import BEST_KNOWN
from solvers.coloring.dimacs import read_dimacs
from solvers.coloring.graph import Graph
from solvers.coloring.solve import solve

TEXTBOOK = {"prohibition": "medium", "dynamics": "adaptive", "alpha": 0.6, "tb": 9}


def _check(graph: Graph, colouring: np.ndarray) -> None:
    start, neighbours = adjacency_lists(graph)
    if np.any(np.repeat(colouring, np.diff(start)) == colouring[neighbours]):
        raise AssertionError("an edge joins two vertices of one colour")


def _measure(graph: Graph, config: dict[str, object], seeds: int) -> tuple[int, str]:
    """RLF's median, and the search's median with its range."""
    results = [solve(graph, config, seed) for seed in range(1, seeds + 1)]
    for result in results:
        _check(graph, result.colouring)
    colours = sorted(result.colours for result in results)
    spread = f" ({colours[0]}–{colours[-1]})" if colours[0] < colours[-1] else ""
    return median_low(result.reference for result in results), f"{median_low(colours)}{spread}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iterations", type=int, default=1_000_000)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    folder = Path(os.environ.get("RACETUNE_DATA") or sys.exit("Set RACETUNE_DATA.")) / "dimacs"
    rows = csv.DictReader((folder / "best_known.csv").read_text("utf-8").splitlines())

    print_header("Graph", "RLF", "Textbook settings", "Our defaults", "Best known")
    for row in sorted(rows, key=lambda row: (row["name"][:4].lower(), int(row["vertices"]))):
        graph = read_dimacs(min(folder.glob(f"{row['name']}.col*")))
        budget = {"iterations": arguments.iterations}
        rlf, textbook = _measure(graph, TEXTBOOK | budget, arguments.seeds)
        _, ours = _measure(graph, BEST_KNOWN | budget, arguments.seeds)
        optimal = "\\*" if row["listed_optimal"] == "1" else ""
        print_row([row["name"], rlf, textbook, ours, row["best_known_k"] + optimal])


if __name__ == "__main__":
    main()
