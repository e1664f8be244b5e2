"""Iterations per second of the colouring kernel, beside the textbook's. About 20 seconds.

Both start from the colouring that 100,000 iterations reach, so that the descent, in which the
textbook kernel is at its slowest, is left out. They take turns; each figure is a median.
With --variants it times the other settings instead.
"""

import argparse
import time
from functools import partial
from statistics import geometric_mean, median

from benchmarks.coloring_common import (
    ALPHA,
    TB,
    print_header,
    print_row,
    public_graph,
    search_from_random,
)
from benchmarks.coloring_textbook import adjacency_lists, tabucol
from solvers.coloring.graph import Graph
from solvers.coloring.tabucol import TabuCol
from solvers.tabu.rng import new_rng

CASES = {"DSJC250.5": 27, "DSJC500.5": 48, "DSJC500.9": 125, "DSJC1000.1": 20, "DSJC1000.5": 87}
VARIANTS: list[dict[str, object]] = [
    {"prohibition": "medium"},
    {"prohibition": "weak"},
    {"prohibition": "strong"},
    {"neighbourhood": "vertex"},
    {"neighbourhood": "colour"},
    {"reactive": True},
    {"frequency": 0.5},
]
DESCENT, TURNS, TURN = 100_000, 7, 30_000


def _rate(search: TabuCol) -> float:
    before, began = search.iterations, time.perf_counter()
    search.run(TURN)
    return (search.iterations - before) / (time.perf_counter() - began)


def _textbook_rate(run: partial[tuple[int, int]]) -> float:
    """The time that it takes to build its table is measured first, and taken off."""
    began = time.perf_counter()
    run(iterations=0)
    built = time.perf_counter()
    iterations, _ = run(iterations=TURN)
    return iterations / (time.perf_counter() - built - (built - began))


def _both_rates(graph: Graph, colours: int) -> tuple[float, float]:
    search = search_from_random(graph, colours, seed=1)
    search.run(DESCENT)
    problem = (*adjacency_lists(graph), search.colouring, colours)
    textbook = partial(tabucol, *problem, alpha=ALPHA, tb=TB, rng=new_rng(1))
    textbook(iterations=0)
    turns = [(_textbook_rate(textbook), _rate(search)) for _ in range(TURNS)]
    return median(turn[0] for turn in turns), median(turn[1] for turn in turns)


def compare_with_textbook() -> None:
    print_header("Graph", "Colours", "Textbook, iterations/s", "Ours, iterations/s", "Ratio")
    ratios = []
    for name, colours in CASES.items():
        textbook, ours = _both_rates(public_graph(name), colours)
        ratios.append(ours / textbook)
        rates = [f"{round(rate, -3):,.0f}" for rate in (textbook, ours)]
        print_row([name, colours, *rates, f"{ratios[-1]:.1f}×"])
    print_row(["geometric mean", "", "", "", f"**{geometric_mean(ratios):.1f}×**"])


def time_variants() -> None:
    graphs = {name: public_graph(name) for name in CASES}
    print_header("Million iterations/s", *CASES)
    for changes in VARIANTS:
        row = [", ".join(f"`{key}: {value}`".lower() for key, value in changes.items())]
        for name, colours in CASES.items():
            search = search_from_random(graphs[name], colours, 1, **changes)
            search.run(DESCENT)
            row.append(f"{median(_rate(search) for _ in range(3)) / 1e6:.1f}")
        print_row(row)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variants", action="store_true")
    if parser.parse_args().variants:
        time_variants()
    else:
        compare_with_textbook()
