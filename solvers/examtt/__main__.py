"""python -m solvers.examtt: make one timetable."""

import argparse
import sys
from collections.abc import Sequence

import numpy as np

from solvers import datasets, standalone
from solvers.examtt import features
from solvers.examtt.instance import ExamInstance, load_instance
from solvers.examtt.problem import WEEK
from solvers.examtt.search_settings import (
    BACK_TO_BACK,
    COSTS,
    PROXIMITY,
    SHIPPED,
    read_cost,
    read_settings,
)
from solvers.examtt.timetabler import search
from solvers.feature_table import write_features
from solvers.inputs import InputError
from solvers.search_budget import read_clock, read_limits
from solvers.tabu.settings import Config, SettingError

DEFAULT_SECONDS = 10.0
_SHOWN = ("cost", "feasible", "soft", "clashes", "unseated", "iterations", "seconds")


def main(argv: Sequence[str] | None = None) -> int:
    return standalone.run(lambda: _command(_parser().read(argv)))


def _parser() -> standalone.Parser:
    parser = standalone.Parser(
        "python -m solvers.examtt",
        "Timetable exams without clashes, and spread each student's exams apart. "
        f"Without a budget the search takes {DEFAULT_SECONDS:g} seconds.",
    )
    positive = standalone.whole(1)
    parser.add_argument("--periods", type=positive, metavar="P", help="number of periods")
    parser.add_argument("--seats", type=positive, metavar="S", help="a period's (default: any)")
    parser.add_argument(
        "--week",
        type=lambda text: [positive(day) for day in text.split(",")],
        metavar="N,N,...",
        help=f"periods of each day, repeating (default: {','.join(map(str, WEEK))})",
    )
    parser.add_argument(
        "--cost",
        choices=COSTS,
        help="back-to-back sittings (the default), or the Toronto benchmark's 16, 8, 4, 2 and 1 "
        "for exams one to five periods apart, per student",
    )
    return parser


def _command(arguments: argparse.Namespace) -> None:
    given = {key: getattr(arguments, key) for key in ("periods", "seats", "week")}
    if arguments.features:
        if arguments.cost:
            raise InputError("--cost has no meaning with --features", "Leave it out")
        write_features(
            arguments.files, lambda file: features({"file": file, **given}), arguments.output
        )
    else:
        _make_timetable(arguments, given)


def _make_timetable(arguments: argparse.Namespace, given: dict[str, object]) -> None:
    shipped = SHIPPED[arguments.cost or BACK_TO_BACK]
    config = standalone.configuration(arguments, shipped, DEFAULT_SECONDS)
    if arguments.cost:
        config["cost"] = arguments.cost
    _check(config, arguments.config)
    if arguments.week and read_cost(config) == PROXIMITY:
        raise InputError("the proximity cost has no days", "Leave out --week")
    file = datasets.file_or_name(arguments.files[0])
    standalone.check_output(arguments.output, file, arguments.config)
    instance = load_instance({"file": file, **given})

    result = search(instance.problem, config, arguments.seed)
    standalone.write_solution(arguments.output, zip(instance.exams, result.period, strict=True))
    shown = {read_cost(config) if key == "soft" else key: getattr(result, key) for key in _SHOWN}
    standalone.print_result(shown, arguments.json)
    if result.interrupted:
        raise KeyboardInterrupt
    if not result.feasible:
        print(f"No feasible timetable was found: {_obstacle(instance)}.", file=sys.stderr)


def _check(config: Config, path: str | None) -> None:
    try:
        read_settings(config)
        read_limits(config)
        read_cost(config)
        read_clock(config)
    except SettingError as error:
        raise InputError(error.cause, error.remedy, path) from None


def _obstacle(instance: ExamInstance) -> str:
    problem = instance.problem
    largest = int(np.argmax(problem.size))
    if problem.size[largest] > problem.seats:
        return f"exam {instance.exams[largest]} alone needs {problem.size[largest]} seats"
    if problem.size.sum() > problem.periods * problem.seats:
        return f"the periods together have too few seats for {problem.size.sum()} enrolments"
    return "try more periods, more seats or a larger budget"


if __name__ == "__main__":
    sys.exit(main())
