"""Iterations per second of the exam solver's tabu search, beside a textbook kernel.

    python -m benchmarks.examtt_speed

Both start from the same feasible timetables and take turns in one process, timed in CPU time.
From one seed they make the same moves, and the benchmark stops if their results differ.
"""

import argparse
import statistics
import time
from collections.abc import Callable

import numpy as np

from benchmarks.examtt_rows import ROWS
from benchmarks.examtt_textbook import textbook_search
from solvers.examtt import tabu
from solvers.examtt.construct import timetable_of
from solvers.examtt.instance import load_instance
from solvers.examtt.problem import Problem, without_soft_cost
from solvers.examtt.search_settings import read_tabu_search_settings
from solvers.examtt.tabu_state import new_search
from solvers.examtt.timetable import SOFT, record_of
from solvers.examtt.timetabler import search
from solvers.tabu.rng import new_rng

ALPHA, TB = 0.5, 20
CONFIG = {"neighbourhood": "full", "prohibition": "medium", "alpha": ALPHA, "tb": TB}

Kernel = Callable[[Problem, np.ndarray, int, int], tuple[int, int]]


def textbook(problem: Problem, start: np.ndarray, iterations: int, seed: int) -> tuple[int, int]:
    return textbook_search(problem, start.copy(), iterations, ALPHA, TB, new_rng(seed))


def ours(problem: Problem, start: np.ndarray, iterations: int, seed: int) -> tuple[int, int]:
    timetable = timetable_of(problem, start)
    best = record_of(timetable)
    state = new_search(problem, timetable, best, read_tabu_search_settings(CONFIG), new_rng(seed))
    made = tabu.advance(state, iterations)
    return int(best.totals[SOFT]), made


def feasible_start(problem: Problem, seed: int) -> np.ndarray:
    """Made with no regard to cost: the solver's own start leaves nothing to do on tre-s-92."""
    start = search(without_soft_cost(problem), {"iterations": 10**8}, seed)
    assert start.feasible
    return start.period


def measure(problem: Problem, iterations: int, seeds: int) -> dict[Kernel, tuple[float, float]]:
    """Each kernel's iterations per second and mean best cost."""
    runs: dict[Kernel, list[tuple[int, int, float]]] = {textbook: [], ours: []}
    for seed in range(1, seeds + 1):
        start = feasible_start(problem, seed)
        for kernel, results in runs.items():
            kernel(problem, start, 1, seed)  # compiles it
            began = time.process_time()
            results.append((*kernel(problem, start, iterations, seed), time.process_time() - began))
        if runs[textbook][-1][:2] != runs[ours][-1][:2]:
            raise SystemExit(f"seed {seed}: the two kernels made different moves")
    totals = {kernel: np.sum(results, axis=0) for kernel, results in runs.items()}
    return {kernel: (made / took, cost / seeds) for kernel, (cost, made, took) in totals.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iterations", type=int, default=100_000)
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()

    print(
        "| Instance | Periods | Textbook, it/s | Ours, it/s | Ratio | Textbook, cost | Ours, cost |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")
    ratios = []
    for row in ROWS:
        problem = load_instance(row.instance()).problem
        results = measure(problem, arguments.iterations, arguments.seeds)
        (slow, slow_cost), (fast, fast_cost) = results[textbook], results[ours]
        ratios.append(fast / slow)
        print(
            f"| {row.name} | {row.periods} | {slow:,.0f} | {fast:,.0f} | {fast / slow:.1f} "
            f"| {slow_cost:.0f} | {fast_cost:.0f} |",
            flush=True,
        )
    print(f"| Geometric mean | | | | {statistics.geometric_mean(ratios):.1f} | | |")


if __name__ == "__main__":
    main()
