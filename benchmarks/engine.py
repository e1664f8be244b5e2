"""What racetune itself costs: `python -m benchmarks.engine [PART]...`.

The parts are size, planning, busy, startup and demo; and million, which runs only if it is named.
"""

import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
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


def _measured(part: str, runs: int, out: Path) -> tuple[float, float]:
    """The CPU seconds of one part, without imports, and the peak memory in MB, with them."""
    warnings.simplefilter("ignore")
    tuner.tune(space(4), budget=50, tuner="random", out=out.with_name(f"imports for {part}"))
    started = time.process_time()
    if part == "tune":
        tuner.tune(space(4), budget=runs, tuner="random", seed=1, out=out)
    elif part == "resume":
        tuner.resume(out, budget=runs + 100, space=space(4))
    else:
        tuner.load(out).to_html()
    return time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def size(sizes: Sequence[int] = (10_000, 100_000)) -> None:
    print("| Runs | Per run | run.db | Tune | Resume | Report |\n|--:|--:|--:|--:|--:|--:|")
    for runs in sizes:
        with tempfile.TemporaryDirectory() as folder:
            out, parts = Path(folder, "run"), []
            for part in ("tune", "resume", "report"):
                with ProcessPoolExecutor(1, get_context("spawn")) as fresh_process:
                    parts.append(fresh_process.submit(_measured, part, runs, out).result())
            stored = (out / "run.db").stat().st_size / 2**20
        cells = " | ".join(f"{taken:.1f} s, {peak:.0f} MB" for taken, peak in parts)
        each = 1000 * parts[0][0] / runs
        print(f"| {runs:,} | {each:.2f} ms | {stored:.1f} MB | {cells} |", flush=True)


def million() -> None:
    size([10_000, 100_000, 1_000_000])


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
        (parts | {"million": million})[part_name]()
