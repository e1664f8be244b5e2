"""Processor time and size of a tuning's result files, beside the time of the tuning itself.

python -m benchmarks.report [--large]
"""

import argparse
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tuner

SIZES = [(200, 5), (10_000, 5), (10_000, 300)]  # runs and parameters
LARGE = (100_000, 5)


def _target(config: Mapping[str, float], instance: int, seed: int) -> float:
    noise = random.Random(f"{seed} {config['p0']}").gauss(0, 0.1)
    return instance + sum((config[f"p{n}"] - 0.3) ** 2 * (5 - n) for n in range(5)) + noise


def _space(parameters: int) -> dict[str, Any]:
    return {
        "target": _target,
        "parameters": {f"p{n}": {"type": "float", "range": [0, 1]} for n in range(parameters)},
        "instances": {"a": [1, 2, 3], "b": [4, 5, 6], "c": [7, 8, 9]},
    }


def _python_seconds(code: str, folder: str) -> float:
    """Processor time of a fresh interpreter, imports included."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, "-c", f"import sys, tuner; {code}", folder], check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true", help="also 100,000 runs")
    sizes = [*SIZES, LARGE] if parser.parse_args().large else SIZES
    print("| Runs | Parameters | Whole tuning | Loading it | Loading and writing all | Page |")
    print("|--:|--:|--:|--:|--:|--:|")
    for runs, parameters in sizes:
        with tempfile.TemporaryDirectory() as folder:
            start = time.process_time()
            tuner.tune(_space(parameters), budget=runs, seed=1, tuner="random", out=folder)
            seconds = [time.process_time() - start]
            seconds.append(_python_seconds("tuner.load(sys.argv[1])", folder))
            seconds.append(_python_seconds("tuner.load(sys.argv[1]).write()", folder))
            size = Path(folder, "report.html").stat().st_size
        times = " | ".join(f"{value:.1f} s" for value in seconds)
        print(f"| {runs:,} | {parameters} | {times} | {size / 1000:.0f} kB |", flush=True)


if __name__ == "__main__":
    main()
