"""Iterations per second of the colouring kernel, beside the textbook's. About 10 seconds.

Both start from the colouring that 100,000 iterations reach, so that the descent, in which the
textbook kernel is at its slowest, is left out. They take turns; each figure is a median,
in CPU time. With --variants, each other setting takes turns with the textbook's on our kernel.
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
    {"prohibition": "weak"},
    {"prohibition": "strong"},
    {"neighbourhood": "vertex"},
    {"neighbourhood": "colour"},
    {"reactive": True},
    {"frequency": 0.5},
]
DESCENT, TURNS = 100_000, 7
TURN, TEXTBOOK_TURN = 100_000, 30_000  # iterations


def _descended(graph: Graph, colours: int, **changes: object) -> TabuCol:
    search = search_from_random(graph, colours, 1, **changes)
    search.run(DESCENT)
    return search


def _rate(search: TabuCol) -> float:
    before, began = search.iterations, time.thread_time()
    search.run(TURN)
    return (search.iterations - before) / (time.thread_time() - began)


def _textbook_rate(run: partial[tuple[int, int]]) -> float:
    """The time that it takes to build its table is measured first, and taken off."""
    began = time.thread_time()
    run(iterations=0)
    built = time.thread_time()
    iterations, _ = run(iterations=TEXTBOOK_TURN)
    return iterations / (time.thread_time() - built - (built - began))


def _both_rates(graph: Graph, colours: int) -> tuple[float, float]:
    search = _descended(graph, colours)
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
    usual = {name: _descended(graphs[name], colours) for name, colours in CASES.items()}
    print_header("Relative speed", *CASES)
    for changes in VARIANTS:
        row = [", ".join(f"`{key}: {value}`".lower() for key, value in changes.items())]
        for name, colours in CASES.items():
            search = _descended(graphs[name], colours, **changes)
            row.append(f"{median(_rate(search) / _rate(usual[name]) for _ in range(TURNS)):.2f}")
        print_row(row)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variants", action="store_true")
    if parser.parse_args().variants:
        time_variants()
    else:
        compare_with_textbook()
