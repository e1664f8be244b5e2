"""The exam solver under the proximity cost on the 13 Toronto instances, beside known timetables.

    python -m benchmarks.examtt_proximity --seconds 300

Runs take turns on one core, and are limited by CPU time. Each timetable is recounted independently,
and its row is saved at once. Run the command again to go on where it stopped.
"""

import argparse
import csv
import json
import statistics
from pathlib import Path

from benchmarks.examtt_rows import TORONTO, Toronto, recount_proximity
from benchmarks.examtt_runs import recounted_run
from solvers import standalone
from solvers.examtt.search_settings import PROXIMITY, SHIPPED
from solvers.tabu.settings import Config

COLUMNS = ("instance", "seed", "cost", "iterations", "config")


def costs_of(row: Toronto, config: Config, seeds: int, file: Path) -> list[float]:
    """The cost of each seed: from `file` if it has that run, and else measured and added to it."""
    settings = json.dumps(config, sort_keys=True)
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("a+", newline="") as stream:
        stream.seek(0)
        costs = {
            int(saved["seed"]): float(saved["cost"])
            for saved in csv.DictReader(stream)
            if (saved["instance"], saved["config"]) == (row.name, settings)
        }
        writer = csv.writer(stream, lineterminator="\n")
        if file.stat().st_size == 0:
            writer.writerow(COLUMNS)
        for seed in range(1, seeds + 1):
            if seed not in costs:
                costs[seed], iterations = recounted_run(row, recount_proximity, config, seed)
                writer.writerow([row.name, seed, costs[seed], iterations, settings])
                stream.flush()
    return [costs[seed] for seed in range(1, seeds + 1)]


def print_table(config: Config, seeds: int, file: Path) -> None:
    print("| Instance | Periods | Reference | Ours | Gap |")
    print("|---|--:|--:|--:|--:|")
    gaps = []
    for row in TORONTO:
        cost = statistics.fmean(costs_of(row, config, seeds, file))
        gaps.append(cost / row.reference - 1)
        cells = row.name, row.periods, f"{row.reference:.2f}", f"{cost:.2f}", f"{gaps[-1]:+.1%}"
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    print(f"| Mean | | | | {statistics.fmean(gaps):+.1%} |")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=300, help="of CPU time for each run")
    parser.add_argument("--seeds", type=standalone.whole(1), default=1, help="runs to average")
    parser.add_argument("--config", help="a best.json; by default the shipped settings")
    parser.add_argument("--rows", type=Path, default=Path("runs/examtt-proximity.csv"))
    arguments = parser.parse_args()

    def command() -> None:
        given = standalone.read_config(arguments.config) if arguments.config else SHIPPED[PROXIMITY]
        budget = {"seconds": arguments.seconds, "iterations": None, "clock": "cpu"}
        print_table({**given, **budget, "cost": PROXIMITY}, arguments.seeds, arguments.rows)

    return standalone.run(command)


if __name__ == "__main__":
    raise SystemExit(main())
