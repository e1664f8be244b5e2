"""Kill runs at random moments: `python -m benchmarks.kills ROWS.csv [--kills 1000] [--only NAME]`.

After each SIGKILL the run is resumed, and held against one that was never stopped. A row is added
to the file for each kill, and a second call goes on where the first ended. It needs Linux.
To cover a new kind of run, add a line to `SCENARIOS`.
"""

import argparse
import csv
import ctypes
import itertools
import json
import os
import random
import runpy
import shutil
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import chdir, closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import pandas as pd

import tuner
from tuner.engine import change_log, file_system, rows
from tuner.engine.record import Record
from tuner.engine.storage import Storage
from tuner.formats import BEST_FILE, COMPARISON_CSV, STORE_FILE, Kind, Phase
from tuner.strategies.registry import NAMES

SPACE, RUN, CALLS = "space.yaml", Path("run"), Path("calls")  # in each kill's own folder
MENDED = Path("mended")  # once this file is there, the solver no longer crashes
AT_ANY_TIME = 0.15  # the share of kills that fall anywhere; the others closely follow a write
SOLVER = """
import pathlib, random

def run(config, instance, seed):
    rng = random.Random(f"{sorted(config.items())} {instance} {seed}")
    with pathlib.Path(__file__).with_name("calls").open("a") as calls:
        calls.write(".")
    if rng.random() < 0.03 and not pathlib.Path(__file__).with_name("mended").exists():
        raise RuntimeError("crashed by chance")
    cost = 1 + (config["x"] - instance / 20) ** 2 + (config["mode"] == "a") / 9 + rng.random() / 9
    return {"cost": cost, "gap": cost, "size": 2 - config["x"] + rng.random() / 9}
"""
USUAL_KEYS = {
    "target": "solver.py:run",
    "parameters": {
        "x": {"type": "float", "range": [0, 1], "default": 0.9, "levels": [0.1, 0.3, 0.6, 0.9]},
        "mode": {"choices": ["a", "b"], "default": "a"},
    },
    "instances": {"low": [1, 2, 3, 4, 5], "high": [11, 12, 13, 14, 15]},
    "budget": 150,
    "validation": 50,
    "seed": 1,
}

Step = Callable[[], object]


def _resume() -> None:
    tuner.resume(RUN, redo_failed=MENDED.exists())


@dataclass(frozen=True)
class KillScenario:
    """What a user does, step by step, in a folder that holds `SPACE` and the solver."""

    steps: Sequence[Step]
    keys: dict[str, Any] = field(default_factory=dict)  # beside `USUAL_KEYS`
    files: dict[str, str] = field(default_factory=dict)  # further ones, or another solver.py
    resume: Step = _resume
    jobs: int = 1
    weight: float = 1


def _tune(**options: Any) -> Step:
    return lambda: tuner.tune(SPACE, out=RUN, **options)


def _ask_and_tell() -> None:
    solve = runpy.run_path("solver.py")["run"]
    with tuner.start(SPACE, out=RUN) as search:
        while runs := search.ask(4):
            for run in reversed(runs):
                try:
                    value = solve(run.config, run.instance, run.seed)
                except RuntimeError as error:
                    value = error
                search.tell(run, value)


def _redo_failed() -> None:
    MENDED.touch()
    _resume()


_LATER_STEPS: list[Step] = [
    lambda: tuner.validate(RUN, runs=40),
    lambda: tuner.validate(RUN, instances={"low": [6, 7], "high": [16, 17]}, runs=24),
    lambda: tuner.resume(RUN, budget=260),
]
_GIVEN = [{"x": 0.2, "mode": "b"}, {"x": 0.6, "mode": "b"}]
_EXTENDED = [_tune(), _LATER_STEPS[0], _LATER_STEPS[2]]
_SIZES = [size / 4 for size in (*range(16), *range(64, 80))]  # two groups, which want other x
_FEATURES = "instance,size,noise\n" + "".join(f"{n},{n},{n * 7 % 5}\n" for n in _SIZES)
_HISTORY = "x,mode,instance,cost\n" + "".join(
    f"{n / 40},{'ab'[n % 2]},{n % 5 + 1},{(n / 40 - 0.3) ** 2}\n" for n in range(40)
)
SCENARIOS = {
    **{name: KillScenario([_tune(tuner=name)]) for name in NAMES},
    "looks and more budget": KillScenario([_tune(), *_LATER_STEPS], weight=5),
    "deterministic": KillScenario(
        [_tune(), *_LATER_STEPS[1:]],
        {"deterministic": True},
        {"solver.py": SOLVER.replace(" {seed}", "")},
        weight=2,
    ),
    "given": KillScenario([lambda: tuner.validate(SPACE, configs=_GIVEN, runs=60, out=RUN)]),
    "ask and tell": KillScenario([_ask_and_tell], resume=_ask_and_tell, weight=3),
    "redo failed": KillScenario([_tune(), _redo_failed], weight=2),
    "objectives": KillScenario(_EXTENDED, {"objectives": ["gap", "size"]}),
    "constraints": KillScenario(_EXTENDED, {"constraints": ["size <= 1.5"]}),
    "fidelity": KillScenario(_EXTENDED, {"fidelity": {"steps": [100, 1000]}}),
    "features": KillScenario(
        [_tune(), lambda: tuner.resume(RUN, budget=340)],
        {"features": "features.csv", "instances": _SIZES, "budget": 240},
        {"features.csv": _FEATURES},
    ),
    "history": KillScenario(_EXTENDED, {"history": "old.csv"}, {"old.csv": _HISTORY}),
    "two workers": KillScenario([_tune(jobs=2)], jobs=2),
    "comparison": KillScenario(
        [lambda: tuner.compare(SPACE, ["holm", "random"], budget=40, repeats=2, out=RUN)],
        weight=0.7,
    ),
    "study": KillScenario([lambda: tuner.study(SPACE, out=RUN)], weight=0.3),
}


class Undisturbed(NamedTuple):
    """A step that was never stopped: its folder before and after, and how long it took."""

    before: Path
    after: Path
    writes: int
    cpu_seconds: float


def undisturbed(scenario: KillScenario, home: Path) -> list[Undisturbed]:
    """Runs in this process, so that every later fork finds all imports done."""
    (before := home / "0").mkdir(parents=True)
    files = {"solver.py": SOLVER, SPACE: json.dumps(USUAL_KEYS | scenario.keys), CALLS.name: ""}
    for name, text in (files | scenario.files).items():
        (before / name).write_text(text)
    steps = []
    for number, step in enumerate(scenario.steps, 1):
        started = time.process_time()
        with (
            chdir(work := _fresh_copy(before)),
            patch.object(Storage, "write", autospec=True, side_effect=Storage.write) as write,
        ):
            step()
        after = shutil.copytree(work, home / str(number))
        steps.append(Undisturbed(before, after, write.call_count, time.process_time() - started))
        before = after
    return steps


def _fresh_copy(folder: Path) -> Path:
    """Always in the same place, since a run knows where its space file is."""
    shutil.rmtree(work := folder.with_name("work"), ignore_errors=True)
    return Path(shutil.copytree(folder, work))


def kill_after(seconds: float, clock: int) -> None:
    """Have the kernel send SIGKILL, which then may strike between any two instructions."""
    libc, timer = ctypes.CDLL("librt.so.1"), ctypes.c_void_p()
    event = (ctypes.c_int * 16)(0, 0, signal.SIGKILL)
    when = (ctypes.c_long * 4)(0, 0, *divmod(int(seconds * 1e9) + 1, 10**9))
    if libc.timer_create(clock, event, ctypes.byref(timer)):
        raise OSError("no timer")
    libc.timer_settime(timer, 0, when, None)


def doomed(step: Step, usual: Undisturbed, rng: random.Random) -> None:
    if rng.random() < AT_ANY_TIME:
        kill_after(rng.uniform(0, usual.cpu_seconds), time.CLOCK_PROCESS_CPUTIME_ID)
        step()
        return
    counter, last, write = itertools.count(), rng.randrange(usual.writes), Storage.write

    def counted(storage: Storage, **changes: Any) -> None:
        if next(counter) == last:
            kill_after(10 ** rng.uniform(-5, -2), time.CLOCK_MONOTONIC)
        write(storage, **changes)

    with patch.object(Storage, "write", counted):
        step()


def forked(work: Step, shared: bool) -> int:
    """The exit code of `work` in a child. With `shared`, it takes its folder to be on NFS."""
    if pid := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    try:
        with (
            patch.object(file_system, "is_local", lambda _: not shared),
            patch.object(change_log, "FOLD_BYTES", 0),  # so that small stores are folded too
        ):
            work()
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)


def recover(scenario: KillScenario, step: Step, before: list[str]) -> None:
    """Resume, and give the step again if it died before it had stored anything."""
    with patch.object(tuner.Result, "to_html"):  # the page takes longer than all the rest
        if (RUN / STORE_FILE).exists():
            scenario.resume()
        if _untimed(_runs(RUN)) == before:
            step()


def kill_once(
    scenario: KillScenario, steps: list[Undisturbed], rng: random.Random
) -> dict[str, Any]:
    number, shared = rng.randrange(len(steps)), rng.random() < 0.5
    step, usual = scenario.steps[number], steps[number]
    expected, code = _runs(usual.after / RUN), 0
    while code == 0:  # it may end before its moment comes
        with chdir(work := _fresh_copy(usual.before)):
            code = forked(partial(doomed, step, usual, random.Random(rng.random())), shared)
    with chdir(work):
        kept, stage, has_leader = _runs(RUN), _stage(), _has_leader()
        before = _untimed(_runs(usual.before / RUN))
        resumed = forked(partial(recover, scenario, step, before), shared)
        final = _runs(RUN)
    repeated = (work / CALLS).stat().st_size - (usual.after / CALLS).stat().st_size
    due = {n: run for n, run in kept.items() if n in expected and run[0] == expected[n][0]}
    checks = {
        "failed before the kill": code == -signal.SIGKILL,
        "has no leader": has_leader,
        "did not resume": resumed == 0,
        "lost a finished run": due.items() <= final.items() and repeated <= scenario.jobs,
        "has other runs": _untimed(final) == _untimed(expected),
        "has another result": _results(work / RUN) == _results(usual.after / RUN),
    }
    return {
        "step": number,
        "store": "shared" if shared else "local",
        "stage": stage,
        "stored": len(kept),
        "repeated": repeated,
        "faults": "; ".join(fault for fault, holds in checks.items() if not holds),
    }


def _runs(folder: Path) -> dict[int, tuple[str, float]]:
    """All that each finished run stored, by its number, with its seconds apart."""
    if not (folder / STORE_FILE).exists():
        return {}
    record = Record.load(folder)
    runs = record.all_runs.assign(config=[record.configs[n] for n in record.all_runs.config_id])
    fields = runs.drop(columns=["seconds", "message"]).to_dict("records")
    return dict(zip(runs.run, zip(map(repr, fields), runs.seconds, strict=True), strict=True))


def _untimed(runs: dict[int, tuple[str, float]]) -> list[str]:
    return [fields for fields, _ in runs.values()]


def _results(folder: Path) -> list[str]:
    files = [folder / BEST_FILE, folder / COMPARISON_CSV, *sorted(folder.glob("tables/*.csv"))]
    return [file.read_text() for file in files if file.exists()]


def _stage() -> str:
    """Where the kill struck."""
    if not (RUN / STORE_FILE).exists():
        return "before the store"
    with closing(change_log.open_to_read(RUN / STORE_FILE)) as db:
        going = [stage.name for stage in rows.read_stages(db).values() if not stage.finished]
    return going[0] if going else "outside the stages"


def _has_leader() -> bool:
    """True also where none is due."""
    if not (RUN / STORE_FILE).exists():
        return True
    record = Record.load(RUN)
    searched = record.runs[record.runs.phase == Phase.SEARCH]
    if record.kind != Kind.TUNING or not searched.status.eq("ok").any():
        return True
    try:
        return bool(tuner.load(RUN).best)
    except Exception:
        traceback.print_exc()
        return False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", type=Path)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--only", action="append", choices=SCENARIOS)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    names = options.only or list(SCENARIOS)
    done = len(pd.read_csv(options.rows)) if options.rows.exists() else 0
    references: dict[str, list[Undisturbed]] = {}
    with tempfile.TemporaryDirectory() as home:
        for kill in range(done, options.kills):
            rng = random.Random(kill)
            (name,) = rng.choices(names, [SCENARIOS[name].weight for name in names])
            if name not in references:
                references[name] = undisturbed(SCENARIOS[name], Path(home, name))
            row = {"kill": kill, "scenario": name} | kill_once(
                SCENARIOS[name], references[name], rng
            )
            with options.rows.open("a", newline="") as stream:
                csv.writer(stream).writerows([row.values()] if kill else [row, row.values()])
    table = pd.read_csv(options.rows)
    faulty = table[table.faults.notna()]
    for column in ("scenario", "stage", "store", "repeated"):
        print(f"{column}: {dict(Counter(table[column]).most_common())}")
    print(f"{len(table)} kills, {len(faulty)} with a fault")
    if len(faulty):
        sys.exit(faulty.to_string(index=False))


if __name__ == "__main__":
    main()
