"""The exam solver on the rows of the paper's Table 4, each timetable recounted independently.

    python -m benchmarks.examtt_table4                        the shipped settings
    python -m benchmarks.examtt_table4 --config best.json     a tuning's winner

Runs take turns on one core. They are limited by CPU time, and end early at cost 0.
"""

import argparse
import math
import statistics

from benchmarks.examtt_rows import ROWS, recount
from benchmarks.examtt_runs import recounted_run
from solvers import standalone
from solvers.examtt.search_settings import BACK_TO_BACK, SHIPPED
from solvers.tabu.settings import Config


def shown(cost: float) -> str:
    return "infeasible" if cost == math.inf else f"{cost:g}"


def print_table(config: Config, seeds: int) -> None:
    print("| Instance | Periods | The paper | Merlot et al. | Our median | Our runs |")
    print("|---|--:|--:|--:|--:|--:|")
    for row in ROWS:
        costs = [recounted_run(row, recount, config, seed)[0] for seed in range(1, seeds + 1)]
        print(
            f"| {row.name} | {row.periods} | {row.paper} | {row.merlot} "
            f"| {shown(statistics.median(costs))} | {', '.join(map(shown, costs))} |",
            flush=True,
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--config", help="a best.json; by default the shipped settings")
    parser.add_argument("--seconds", type=float, default=10, help="of CPU time for each run")
    parser.add_argument("--seeds", type=standalone.whole(1), default=3)
    arguments = parser.parse_args()

    def command() -> None:
        file = arguments.config
        given = standalone.read_config(file) if file else SHIPPED[BACK_TO_BACK]
        budget = {"seconds": arguments.seconds, "iterations": None, "clock": "cpu"}
        print_table({**given, **budget, "cost": BACK_TO_BACK}, arguments.seeds)

    return standalone.run(command)


if __name__ == "__main__":
    raise SystemExit(main())
