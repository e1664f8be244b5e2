"""python -m solvers.coloring FILE: colour a DIMACS graph."""

import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from solvers import standalone
from solvers.coloring.defaults import BEST_KNOWN
from solvers.coloring.dimacs import read_dimacs
from solvers.coloring.graph import Graph
from solvers.coloring.solve import solve
from solvers.datasets import file_or_name
from solvers.inputs import InputError
from solvers.tabu.settings import SettingError

DEFAULT_SECONDS = 10


def main(argv: Sequence[str] | None = None) -> int:
    return standalone.run(lambda: _colour(argv))


def _colour(argv: Sequence[str] | None) -> None:
    parser = standalone.Parser(
        "python -m solvers.coloring",
        f"Colour a DIMACS graph with few colours, by default for {DEFAULT_SECONDS} seconds.",
    )
    parser.add_argument(
        "--colors", type=standalone.whole(1), metavar="K", help="seek a colouring with K colours"
    )
    arguments = parser.parse_args(argv)
    config = standalone.configuration(arguments, BEST_KNOWN, DEFAULT_SECONDS)
    path = file_or_name(arguments.file)
    standalone.check_output(arguments.output, path, arguments.config)
    try:
        result = solve(_read_with_warnings(path), config, arguments.seed, arguments.colors)
    except SettingError as error:
        raise InputError(error.cause, error.remedy, arguments.config) from None
    summary = {
        "colors": result.colours,
        "conflicts": result.conflicts,
        "iterations": result.iterations,
        "seconds": result.seconds,
    }
    standalone.print_result(summary, arguments.json)
    standalone.write_solution(arguments.output, enumerate(result.colouring.tolist(), start=1))


def _read_with_warnings(path: Path) -> Graph:
    with warnings.catch_warnings(record=True, action="always") as caught:
        graph = read_dimacs(path)
    for warning in caught:
        print(f"warning: {warning.message}", file=sys.stderr)
    return graph


if __name__ == "__main__":
    sys.exit(main())
