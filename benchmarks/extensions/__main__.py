"""Run a benchmark's missing rows, and print its table.

python -m benchmarks.extensions fronts --seeds 5 [--problems x264,z3] [--rows FOLDER]
"""

import argparse
import csv
import importlib
import itertools
import warnings
from pathlib import Path

import optuna
import pandas as pd

NAMES = ("fronts", "constraints", "fidelity", "features", "planted", "history")
KEY = ["problem", "method", "seed"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=NAMES)
    parser.add_argument("--seeds", type=int, default=0, help="with 0, only print the table")
    parser.add_argument("--problems", help="by default all")
    parser.add_argument("--methods", help="by default all")
    parser.add_argument("--rows", type=Path, default=Path(__file__).with_name("rows"))
    options = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")

    benchmark = importlib.import_module(f"{__package__}.{options.name}")
    file = options.rows / f"{options.name}.csv"
    done = set(pd.read_csv(file)[KEY].itertuples(index=False, name=None)) if file.exists() else ()
    problems = options.problems.split(",") if options.problems else benchmark.PROBLEMS
    methods = options.methods.split(",") if options.methods else benchmark.METHODS
    for seed, problem, method in itertools.product(range(options.seeds), problems, methods):
        if (problem, method, seed) not in done:
            figures = benchmark.measure(problem, method, seed)
            row = [problem, method, seed, *(f"{value:.6g}" for value in figures.values())]
            with file.open("a", newline="") as stream:
                header = [] if stream.tell() else [[*KEY, *figures]]
                csv.writer(stream, lineterminator="\n").writerows([*header, row])
    print(benchmark.table(pd.read_csv(file)).round(3).to_string())


if __name__ == "__main__":
    main()
