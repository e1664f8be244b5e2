"""What the tests of targets and of executors share."""

import contextlib
import queue
import textwrap
import time

import psutil

from tuner.engine.workers import open_executor
from tuner.space import Scenario, load_scenario
from tuner.targets.outcome import Task

PARAMETERS = {"x": {"type": "float", "range": [0, 1], "default": 0.5}}


def scenario_of(target, **keys):
    return load_scenario({"target": target, "parameters": PARAMETERS, **keys})


def task(instance=None, seed=1, cap=None, **config):
    return Task(config or {"x": 0.5}, instance, seed, config_id=7, instance_id=3, cap=cap)


def opened(target, jobs=1, isolate=True, scheduler=None, **keys):
    scenario = target if isinstance(target, Scenario) else scenario_of(target, **keys)
    return contextlib.closing(open_executor(scenario, jobs, scheduler, isolate))


def start(executor, job):
    """Submit a task, and return a function that waits for its outcome."""
    results = queue.SimpleQueue()
    executor.submit(job, results.put)

    def outcome():
        if isinstance(result := results.get(timeout=60), Exception):
            raise result
        return result

    return outcome


def run(executor, job=None):
    return start(executor, job or task())()


def run_once(target, job=None, **keys):
    with opened(target, **keys) as executor:
        return run(executor, job)


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(textwrap.dedent(text).lstrip("\n"))
    return str(path)


def script(path, text):
    write(path, "#!/bin/sh\n" + textwrap.dedent(text))
    path.chmod(0o755)
    return str(path)


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()) and time.monotonic() < deadline:
        time.sleep(0.02)
    return result


def pids_in(path, count=1):
    """Wait until a target has written so many process ids to a file."""
    assert eventually(lambda: path.exists() and len(path.read_text().split()) >= count)
    return [int(word) for word in path.read_text().split()]


def gone(*pids):
    for pid in pids:
        with contextlib.suppress(psutil.NoSuchProcess):
            if psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                return False
    return True
