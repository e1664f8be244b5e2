"""Run tuners on the problems, fix the yardsticks, and print the tables or draw the figure."""

import argparse
import itertools
import sys
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.tuners import rows
from benchmarks.tuners.names import PEERS
from benchmarks.tuners.problems import GROUPS, load, select
from benchmarks.tuners.problems.recorded.records import MissingData


def run(options: argparse.Namespace) -> None:
    from benchmarks.tuners.contestants import measure

    names = options.problems
    files = {tuner: options.rows / f"{options.label or tuner}.csv" for tuner in options.tuners}
    for name in names:
        load(name)  # before any row is forgotten, and once for all workers
    if options.again:
        for file in files.values():
            rows.forget(file, names, options.budgets)
    done = {tuner: rows.stored(file) for tuner, file in files.items()}
    # Seed by seed, so that a run cut short still covers every problem.
    plan = itertools.product(options.budgets, range(1, options.seeds + 1), names, options.tuners)
    failures = 0
    with ProcessPoolExecutor(options.jobs, initializer=threadpool_limits, initargs=(1,)) as pool:
        tunings = {
            pool.submit(measure, tuner, name, budget, seed): (tuner, name, budget, seed)
            for budget, seed, name, tuner in plan
            if (name, budget, seed) not in done[tuner]
        }
        try:
            for count, future in enumerate(as_completed(tunings), start=1):
                tuning = tunings[future]
                if error := future.exception():
                    failures += 1
                else:
                    rows.append(files[tuning[0]], future.result())
                outcome = [f"FAILED: {error!r}"] if error else []
                print(f"{count}/{len(tunings)}", *tuning, *outcome, file=sys.stderr)
        finally:
            pool.shutdown(cancel_futures=True)
    if failures:
        sys.exit(f"{failures} of {len(tunings)} tunings failed and have no row")


def yardstick(options: argparse.Namespace) -> None:
    from benchmarks.tuners.yardstick import update

    picks = rows.load([rows.COMMITTED, options.rows])
    for name in options.problems:
        best, median, _ = update(load(name), picks, options.again)
        print(f"{name}: best {best}, median {median}", file=sys.stderr)


def table(options: argparse.Namespace) -> None:
    from benchmarks.tuners.regret import with_regret
    from benchmarks.tuners.table import brief, report

    results = with_regret(rows.load([rows.COMMITTED, options.rows]), options.problems)
    if options.budget:
        results = results[results.budget == options.budget]
    if options.label:
        print(brief(results, options.label.split(",")))
    else:
        print(report(results, options.tuners))


def figure(options: argparse.Namespace) -> None:
    from benchmarks.tuners.figure import draw
    from benchmarks.tuners.regret import with_regret

    results = with_regret(rows.load([rows.COMMITTED, options.rows]), options.problems)
    draw(results[results.tuner.isin([*PEERS, *options.tuners])], options.file)


def defaults(options: argparse.Namespace) -> None:
    from benchmarks.tuners.defaults import report
    from benchmarks.tuners.regret import with_regret

    results = with_regret(rows.load([rows.COMMITTED, options.rows]), options.problems)
    print(report(results, options.tuners))


def parser() -> argparse.ArgumentParser:
    def words(text: str) -> list[str]:
        return text.split(",")

    def numbers(text: str) -> list[int]:
        return [int(word) for word in words(text)]

    shared = argparse.ArgumentParser(add_help=False)
    shared.add_argument(
        "--problems",
        help=f"names or groups ({', '.join(GROUPS)}); a,b is either and a+b is both. "
        "By default dev with --label, all for table, and otherwise outside",
    )
    shared.add_argument("--rows", type=Path, default=rows.COMMITTED, help="folder of results")
    shared.set_defaults(label=None, group="outside")
    top = argparse.ArgumentParser("python -m benchmarks.tuners", description=__doc__)
    commands = top.add_subparsers(required=True)

    command = commands.add_parser("run", parents=[shared], help="add the rows that are missing")
    command.add_argument("--tuners", type=words, default=["auto"], help=f"ours, {', '.join(PEERS)}")
    command.add_argument("--budgets", type=numbers, default=[1000])
    command.add_argument("--seeds", type=int, default=10)
    command.add_argument("--label", help="store one tuner's rows under this name")
    command.add_argument("--jobs", type=int, default=1)
    command.add_argument("--again", action="store_true", help="replace the stored rows")
    command.set_defaults(action=run)

    command = commands.add_parser("yardstick", parents=[shared], help="update the best known costs")
    command.add_argument("--again", action="store_true", help="repeat the reference search too")
    command.set_defaults(action=yardstick)

    command = commands.add_parser("table", parents=[shared], help="print regrets as Markdown")
    command.add_argument("--budget", type=int, help="by default, each budget that has rows")
    command.add_argument("--tuners", type=words, help="show these beside the peers; by default all")
    command.add_argument("--label", help="a brief table of the trials with these names: a,b")
    command.set_defaults(action=table, group="all")

    command = commands.add_parser("figure", parents=[shared], help="draw regret against runs")
    command.add_argument("file", type=Path, help="a PNG or SVG file to write")
    command.add_argument("--tuners", type=words, default=["auto"], help="drawn beside the peers")
    command.set_defaults(action=figure)

    command = commands.add_parser("defaults", parents=[shared], help="picks against good defaults")
    command.add_argument("--tuners", type=words, default=["auto", "irace"])
    command.set_defaults(action=defaults)
    return top


def main(arguments: list[str] | None = None) -> None:
    top = parser()
    options = top.parse_args(arguments)
    if options.action is run and options.label and len(options.tuners) > 1:
        top.error("--label names the rows of one tuner")
    try:
        # A trial sees held-out problems only if it asks for them.
        options.problems = select(options.problems or ("dev" if options.label else options.group))
    except ValueError as error:
        top.error(str(error))
    try:
        options.action(options)
    except MissingData as error:
        top.error(str(error))


if __name__ == "__main__":
    main()
