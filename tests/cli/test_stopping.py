"""Real signals, real kills and a really full store."""

import json
import random
import resource
import signal
from collections import Counter
from functools import partial

import psutil
import pytest

import tuner
from tests.targets.harness import eventually, gone
from tuner.engine.record import Record

JOBS = 3
NAMES = ["auto", "iterated", "optuna"]  # one of each family; benchmarks/kills.py kills them all
COLUMNS = ["run", "stage", "config_id", "instance", "seed", "cost", "status"]
COMMANDS = {name: ["space.yaml", "--tuner", name] for name in NAMES} | {
    "compare": ["compare", "space.yaml", "--tuners", "auto,holm", "--budget", 40, "--repeats", 2],
    "study": ["study", "space.yaml"],
}


def stored(folder):
    record = Record.load(folder)
    return record.configs, record.runs[COLUMNS].to_dict("list")


@pytest.mark.parametrize("name", COMMANDS)
def test_killed_twice_and_resumed_equals_never_stopped(project, monkeypatch, name):
    project.tune(*COMMANDS[name], "--out", "whole", "--jobs", 1)
    expected = Counter(call.split(" ", 1)[1] for call in project.calls())
    (project.folder / "calls.log").unlink()
    total, rng = expected.total(), random.Random(name)
    # The second kill falls near the end, where a tuning validates.
    moments = rng.randrange(1, total // 2), total - rng.randrange(12, min(total // 2, 30))

    monkeypatch.setenv("RUN_SECONDS", "0.01")
    arguments = [*COMMANDS[name], "--out", "cut"]
    for moment in moments:
        process = project.start(*arguments, "--jobs", JOBS)
        project.wait_for_calls(moment, process)
        workers = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        process.communicate()
        assert workers
        assert eventually(partial(gone, *(worker.pid for worker in workers)))
        arguments = ["resume", "cut"]
    monkeypatch.delenv("RUN_SECONDS")
    (project.folder / "cut").rename(project.folder / "moved")
    project.tune("resume", "moved")

    whole, moved = project.folder / "whole", project.folder / "moved"
    assert stored(moved) == stored(whole)
    made = Counter(call.split(" ", 1)[1] for call in project.calls())
    assert made >= expected
    assert made.total() - total <= JOBS * len(moments)
    if name in NAMES:
        assert (moved / "best.json").read_bytes() == (whole / "best.json").read_bytes()


@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGTERM])
def test_a_live_run_can_be_read_and_an_interrupt_writes_the_best_so_far(
    project, monkeypatch, signal_number
):
    monkeypatch.setenv("RUN_SECONDS", "0.05")
    process = project.start("space.yaml", "--out", "run", "--budget", 10_000, "--jobs", 2)
    try:
        project.wait_for_calls(70, process)
        assert "another process" in project.tune("resume", "run", expect=2).stderr
        assert set(json.loads(project.tune("export", "run").stdout)) == {"x", "mode"}
        project.tune("report", "run")
        (project.folder / "run" / "best.json").unlink()
    finally:
        process.send_signal(signal_number)
        _, messages = process.communicate(timeout=120)
    assert process.returncode == 130
    assert "tune resume run" in messages and "Traceback" not in messages
    assert json.loads((project.folder / "run" / "best.json").read_text())["config"]["x"] < 0.9


def test_a_full_disk_is_explained_and_harms_nothing(project, finished):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, 400_000))

    stopped = project.tune("space.yaml", "--out", "run", expect=1, preexec_fn=limit_file_size)
    assert "disk has room" in stopped.stderr and "Traceback" not in stopped.stderr
    assert 0 < len(Record.load(project.folder / "run").runs) < 160
    tuner.resume(project.folder / "run")
    assert stored(project.folder / "run") == stored(finished.folder / "run")
