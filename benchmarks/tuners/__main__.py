"""Run tuners on the problems, fix the yardsticks, and print the tables."""

import argparse
import itertools
import sys
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.tuners import rows
from benchmarks.tuners.contestants import measure
from benchmarks.tuners.problems import select


def run(options: argparse.Namespace) -> None:
    names = [problem.name for problem in options.problems]
    files = {tuner: options.rows / f"{options.label or tuner}.csv" for tuner in options.tuners}
    if options.again:
        for file in files.values():
            rows.forget(file, names, options.budgets)
    done = {tuner: rows.stored(file) for tuner, file in files.items()}
    # Seed by seed, so that a run cut short still covers every problem.
    plan = itertools.product(options.budgets, range(1, options.seeds + 1), names, options.tuners)
    with ProcessPoolExecutor(options.jobs, initializer=threadpool_limits, initargs=(1,)) as pool:
        tunings = {
            pool.submit(measure, tuner, name, budget, seed): tuner
            for budget, seed, name, tuner in plan
            if (name, budget, seed) not in done[tuner]
        }
        try:
            for count, future in enumerate(as_completed(tunings), start=1):
                row, tuner = future.result(), tunings[future]
                rows.append(files[tuner], row)
                print(f"{count}/{len(tunings)} {tuner}", *row[:3], file=sys.stderr)
        finally:
            pool.shutdown(cancel_futures=True)


def yardstick(options: argparse.Namespace) -> None:
    from benchmarks.tuners.yardstick import update

    picks = rows.load([rows.COMMITTED, options.rows])
    for problem in options.problems:
        print(problem.name, update(problem, picks, options.again), file=sys.stderr)


def table(options: argparse.Namespace) -> None:
    from benchmarks.tuners.table import report

    results = rows.load([rows.COMMITTED, options.rows])
    print(report(results, options.problems, options.budget, options.tuners))


def parser() -> argparse.ArgumentParser:
    def words(text: str) -> list[str]:
        return text.split(",")

    def numbers(text: str) -> list[int]:
        return [int(word) for word in words(text)]

    shared = argparse.ArgumentParser(add_help=False)
    shared.add_argument("--problems", default="all", help="dev, held-out, all, or names: a,b")
    shared.add_argument("--rows", type=Path, default=rows.COMMITTED, help="folder of results")
    top = argparse.ArgumentParser("python -m benchmarks.tuners", description=__doc__)
    commands = top.add_subparsers(required=True)

    command = commands.add_parser("run", parents=[shared], help="add the rows that are missing")
    command.add_argument("--tuners", type=words, default=["auto"], help="ours, irace, optuna-tpe")
    command.add_argument("--budgets", type=numbers, default=[1000])
    command.add_argument("--seeds", type=int, default=20)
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
    command.set_defaults(action=table)
    return top


def main(arguments: list[str] | None = None) -> None:
    top = parser()
    options = top.parse_args(arguments)
    if getattr(options, "label", None) and len(options.tuners) > 1:
        top.error("--label names the rows of one tuner")
    try:
        options.problems = select(options.problems)
    except ValueError as error:
        top.error(str(error))
    options.action(options)


if __name__ == "__main__":
    main()
