"""Does the fast kernel search as well per iteration as the textbook's? About a minute.

Both solve the same decision problems from the same random colourings.
"""

from statistics import mean, stdev

from benchmarks.coloring_common import (
    ALPHA,
    TB,
    print_header,
    print_row,
    public_graph,
    random_colouring,
    search_from_random,
)
from benchmarks.coloring_textbook import adjacency_lists, tabucol
from solvers.tabu.rng import new_rng

CASES = [("DSJC250.5", 29, 100), ("DSJC500.5", 51, 40)]  # graph, colours, seeds
LIMIT = 50_000_000


def _summary(iterations: list[int]) -> str:
    error = stdev(iterations) / len(iterations) ** 0.5
    text = f"{round(mean(iterations), -3):,.0f} ± {round(error, -3):,.0f}"
    return f"{text} ({iterations.count(LIMIT)} unsolved)" if LIMIT in iterations else text


def main() -> None:
    print_header("Graph", "Colours", "Seeds", "Textbook, iterations", "Ours, iterations")
    for name, colours, seeds in CASES:
        graph = public_graph(name)
        lists = adjacency_lists(graph)
        textbook, ours = [], []
        for seed in range(1, seeds + 1):
            start = random_colouring(graph, colours, seed)
            textbook.append(tabucol(*lists, start, colours, LIMIT, ALPHA, TB, new_rng(seed))[0])
            search = search_from_random(graph, colours, seed)
            search.run(LIMIT)
            ours.append(search.iterations)
        print_row([name, colours, seeds, _summary(textbook), _summary(ours)])


if __name__ == "__main__":
    main()
