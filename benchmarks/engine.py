"""What racetune itself costs: `python -m benchmarks.engine [size|planning|busy|startup|demo]`."""

import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import psutil

import tuner

TUNE = [sys.executable, "-m", "tuner"]


def bowl(config: dict[str, Any], instance: int, seed: int) -> float:
    noise = hash((seed, config["x0"])) % 1000 / 5000
    return instance + sum((config[f"x{i}"] - 0.3) ** 2 for i in range(3)) + noise


def space(parameters: int, target: Callable[..., Any] = bowl) -> dict[str, Any]:
    """One parameter in four is a choice."""
    kinds = [{"type": "float", "range": [0, 1]}] * 3 + [{"choices": ["a", "b", "c"]}]
    return {
        "target": target,
        "parameters": {f"x{i}": kinds[i % 4] for i in range(parameters)},
        "instances": list(range(20)),
        "validation": 0,
    }


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def _one_size(runs: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "run")
        tuner.tune(space(4), budget=50, tuner="random", out=Path(folder, "imports"))
        total = seconds(lambda: tuner.tune(space(4), budget=runs, tuner="random", seed=1, out=out))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        resume = seconds(lambda: tuner.resume(out, budget=runs + 100, space=space(4)))
        stored = (out / "run.db").stat().st_size / 2**20
    return (
        f"| {runs:,} | {total:.1f} s | {1000 * total / runs:.2f} ms | {peak:.0f} MB | "
        f"{stored:.1f} MB | {resume:.1f} s |"
    )


def size() -> None:
    print("| Runs | Time | Per run | Peak memory | run.db | Resume |\n|--:|--:|--:|--:|--:|--:|")
    for runs in (10_000, 100_000):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh_process:
            print(fresh_process.submit(_one_size, runs).result(), flush=True)


def planning() -> None:
    print("| Parameters | Runs | Per run |\n|--:|--:|--:|")
    tuner.tune(space(4), budget=100)
    for parameters, runs in ((10, 1000), (100, 1000), (300, 1000), (100, 10_000), (100, 100_000)):
        started = time.perf_counter()
        tuner.tune(space(parameters), budget=runs, seed=1)
        each = 1000 * (time.perf_counter() - started) / runs
        print(f"| {parameters} | {runs:,} | {each:.1f} ms |", flush=True)


def sleeper(config: dict[str, Any], instance: int, seed: int) -> dict[str, float]:
    started = time.time()
    time.sleep(random.Random(f"{seed} {config}").uniform(0.1, 1))
    cost = bowl(config, instance, seed) if "x0" in config else instance
    return {"cost": cost, "started": started, "ended": time.time()}


def busy() -> None:
    duel = space(4, sleeper) | {"parameters": {"twin": {"choices": ["a", "b"]}}}
    print("| Search | Runs | 8 workers busy |\n|---|--:|--:|")
    for name, keys, how, budget in (
        ("`auto`", space(8, sleeper), "auto", 600),
        ("`holm`, two candidates left", duel, "holm", 200),
    ):
        runs = tuner.tune(keys, budget=budget, tuner=how, seed=1, jobs=8).runs
        started, ended = (runs.filter(like=key).iloc[:, 0] for key in ("started", "ended"))
        share = (ended - started).sum() / (8 * (ended.max() - started.min()))
        print(f"| {name} | {len(runs)} | {share:.1%} |", flush=True)


def startup() -> None:
    for name, command in (
        ("tune --help", [*TUNE, "--help"]),
        ("python", [sys.executable, "-c", ""]),
    ):
        times = [seconds(lambda c=command: subprocess.check_output(c)) for _ in range(11)]  # type: ignore[misc]
        print(f"{name}: {statistics.median(times):.3f} s")


def demo() -> None:
    """Run it twice: the first time may compile the solver."""
    with tempfile.TemporaryDirectory() as folder:
        started, peak = time.perf_counter(), 0
        command = [*TUNE, "spaces/examtt.yaml", "--jobs", "2", "--seed", "1", "--out", folder]
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.5)
        total = time.perf_counter() - started
        solving = tuner.load(folder).runs.seconds.sum()
    print(
        f"{total:.0f} s from start to exit, {peak / 2**20:.0f} MB at the peak over all processes, "
        f"{solving / (2 * total):.0%} of two workers' time in the solver"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (size, planning, busy, startup, demo)}
    for part_name in sys.argv[1:] or parts:
        parts[part_name]()
