"""The exam solver on the rows of the paper's Table 4, each timetable recounted independently.

    python -m benchmarks.examtt_table4                        the shipped settings
    python -m benchmarks.examtt_table4 --config best.json     a tuning's winner

Each run is one `python -m solvers.examtt` on one core, and ends early at cost 0.
"""

import argparse
import json
import math
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.examtt_rows import ROWS, Row, recount


def cost_of_run(row: Row, seed: int, seconds: float, config: str | None) -> float:
    """The recounted cost of one run; infinite if its timetable is infeasible."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "timetable"
        options = {"periods": row.periods, "seats": row.seats, "seconds": seconds, "seed": seed}
        command = [sys.executable, "-m", "solvers.examtt", row.name, "--json", f"--output={output}"]
        command += [f"--{name}={value}" for name, value in options.items()]
        command += [f"--config={config}"] if config else []
        claimed = json.loads(subprocess.check_output(command))
        lines = map(str.split, output.read_text().splitlines())
        cost = recount(row, {exam: int(period) for exam, period in lines})
    if cost != (claimed["cost"] if claimed["feasible"] else None):
        raise SystemExit(f"{row.name}, seed {seed}: the recount gives {cost}, not {claimed}")
    return math.inf if cost is None else cost


def shown(cost: float) -> str:
    return "infeasible" if cost == math.inf else f"{cost:g}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--config", help="a best.json; by default the shipped settings")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()

    cost_of_run(ROWS[0], 0, 0.01, arguments.config)  # compiles while nothing is being timed
    print("| Instance | Periods | The paper | Merlot et al. | Our median | Our runs |")
    print("|---|--:|--:|--:|--:|--:|")
    with ThreadPoolExecutor(arguments.jobs) as pool:
        runs = {
            row: [
                pool.submit(cost_of_run, row, seed, arguments.seconds, arguments.config)
                for seed in range(1, arguments.seeds + 1)
            ]
            for row in ROWS
        }
        for row, futures in runs.items():
            costs = [future.result() for future in futures]
            print(
                f"| {row.name} | {row.periods} | {row.paper} | {row.merlot} "
                f"| {shown(statistics.median(costs))} | {', '.join(map(shown, costs))} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
