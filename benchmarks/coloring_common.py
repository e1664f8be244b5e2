"""What the colouring benchmarks share."""

from collections.abc import Iterable

import numpy as np

from solvers.coloring.dimacs import read_dimacs
from solvers.coloring.graph import Graph
from solvers.coloring.solve import read_settings
from solvers.coloring.tabucol import TabuCol
from solvers.datasets import locate
from solvers.tabu.rng import new_rng

ALPHA, TB = 0.6, 9


def public_graph(name: str) -> Graph:
    return read_dimacs(locate(name))


def random_colouring(graph: Graph, colours: int, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).integers(colours, size=graph.vertices, dtype=np.int32)


def search_from_random(graph: Graph, colours: int, seed: int, **changes: object) -> TabuCol:
    """Our search, with the textbook kernel's settings apart from the `changes`."""
    settings = read_settings({"alpha": ALPHA, "tb": TB, **changes})
    return TabuCol(graph, random_colouring(graph, colours, seed), colours, settings, new_rng(seed))


def print_header(*titles: str) -> None:
    print_row(titles)
    print("|" + "---|" * len(titles))


def print_row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
