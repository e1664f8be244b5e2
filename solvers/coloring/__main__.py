"""python -m solvers.coloring FILE: colour a DIMACS graph."""

import sys
import warnings
from collections.abc import Sequence

from solvers import standalone
from solvers.coloring import features
from solvers.coloring.defaults import default_settings
from solvers.coloring.dimacs import read_dimacs
from solvers.coloring.solve import solve
from solvers.datasets import file_or_name
from solvers.feature_table import write_features
from solvers.inputs import InputError
from solvers.tabu.settings import SettingError

DEFAULT_SECONDS = 10


def main(argv: Sequence[str] | None = None) -> int:
    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = lambda message, *_: print(f"warning: {message}", file=sys.stderr)
        return standalone.run(lambda: _colour(argv))


def _colour(argv: Sequence[str] | None) -> None:
    parser = standalone.Parser(
        "python -m solvers.coloring",
        f"Colour a DIMACS graph with few colours, by default for {DEFAULT_SECONDS} seconds.",
    )
    parser.add_argument(
        "--colors", type=standalone.whole(1), metavar="K", help="seek a colouring with K colours"
    )
    arguments = parser.read(argv)
    if arguments.features:
        given = {} if arguments.colors is None else {"colors": arguments.colors}
        write_features(
            arguments.files, lambda file: features({"file": file, **given}), arguments.output
        )
        return
    config = standalone.configuration(arguments, {}, DEFAULT_SECONDS)
    path = file_or_name(arguments.files[0])
    standalone.check_output(arguments.output, path, arguments.config)
    graph = read_dimacs(path)
    if arguments.config is None:
        config |= default_settings(graph)
    try:
        result = solve(graph, config, arguments.seed, arguments.colors)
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


if __name__ == "__main__":
    sys.exit(main())
