import os
import signal
import subprocess
import sys
import time

import pytest

from tests.engine.workers.meeting import meeting
from tests.targets.harness import (
    eventually,
    gone,
    opened,
    pids_in,
    run,
    run_once,
    script,
    start,
    task,
    write,
)
from tuner.engine.workers.surroundings import THREAD_VARIABLES

MOODY = """
    import ctypes, os, signal, subprocess, time

    def run(config, instance, seed):
        print("in the mood for", instance)
        if instance == "segfault":
            ctypes.string_at(0)
        if instance == "exit":
            os._exit(0)
        if instance == "memory":
            hoard = b"x" * 300_000_000
            time.sleep(60)
        if instance == "spin":
            while True:
                pass
        if instance == "nap":
            time.sleep(config["x"])
        if instance == "hang":
            signal.signal(signal.SIGTERM, lambda *_: None)
            child = subprocess.Popen(["sleep", "60"], start_new_session=True)
            with open(os.path.dirname(__file__) + "/pids", "a") as file:
                print(os.getpid(), child.pid, file=file)
            while True:
                ctypes.PyDLL(None).sleep(60)  # compiled code that holds the GIL
        return os.getpid()
"""


@pytest.fixture
def moody(tmp_path):
    return write(tmp_path / "moody.py", MOODY) + ":run"


def test_a_worker_is_kept_from_run_to_run_and_ends_with_the_pool(moody):
    with opened(moody) as executor:
        (pid,) = {int(run(executor).cost) for _ in range(5)}
        assert not gone(pid)
    assert gone(pid)


def test_workers_run_side_by_side(tmp_path):
    with opened(meeting(tmp_path, 3), jobs=3) as executor:
        outcomes = [start(executor, task(seed=seed)) for seed in range(3)]
        assert [outcome().measures["seed"] for outcome in outcomes] == [0, 1, 2]


def test_the_next_task_waits_until_the_last_is_reported(tmp_path):
    def leave_mark(config, instance, seed):
        (tmp_path / str(seed)).touch()
        return 0

    marks = []

    def slow_report(outcome):
        time.sleep(0.1)
        marks.append(len(list(tmp_path.iterdir())))

    with opened(leave_mark) as executor:
        for seed in range(3):
            executor.submit(task(seed=seed), slow_report)
        assert eventually(lambda: len(marks) == 3)
    assert marks == [1, 2, 3]


@pytest.mark.parametrize(("mood", "said"), [("segfault", "signal 11"), ("exit", "code 0")])
def test_a_dying_process_costs_one_run(moody, mood, said):
    with opened(moody) as executor:
        outcome = run(executor, task(mood))
        assert outcome.status == "crashed"
        assert said in outcome.message and f"in the mood for {mood}" in outcome.message
        assert mood != "segfault" or 'moody.py", line 6 in run' in outcome.message
        assert run(executor).status == "ok"


def test_a_timeout_ends_compiled_code_and_its_children(moody, tmp_path):
    with opened(moody, isolate=False, timeout=0.5) as executor:
        outcome = run(executor, task("hang"))
        assert (outcome.status, outcome.cost) == ("timeout", None)
        assert gone(*pids_in(tmp_path / "pids", 2))
        assert run(executor).status == "ok"


def test_the_import_does_not_count_against_the_timeout(tmp_path):
    file = write(tmp_path / "slow.py", "import time\ntime.sleep(0.7)\nrun = lambda c, i, s: 1")
    assert run_once(f"{file}:run", timeout=0.5).status == "ok"


def test_a_memory_limit_costs_one_run(moody):
    with opened({"function": moody, "memory": "200MB"}) as executor:
        outcome = run(executor, task("memory"))
        assert outcome.status == "crashed" and "200 MB" in outcome.message
        assert run(executor).status == "ok"


def test_memory_that_a_function_shares_with_its_children_counts_once(tmp_path):
    source = """
        import multiprocessing, time
        TABLE = b"x" * 80_000_000
        def work(size):
            own = b"y" * size
            time.sleep(50 if size else 0.5)
        def run(config, instance, seed):
            with multiprocessing.get_context("fork").Pool(3) as pool:
                return len(pool.map(work, [instance] * 3, chunksize=1))
    """
    function = write(tmp_path / "forks.py", source) + ":run"
    with opened({"function": function, "memory": "220MB"}) as executor:
        assert run(executor, task(0)).status == "ok"
        assert "memory limit" in run(executor, task(60_000_000)).message


def test_a_function_is_timed_and_capped(moody):
    with opened({"function": moody, "cost": "runtime"}, timeout=50) as executor:
        assert 0.1 <= run(executor, task("nap", x=0.1)).cost < 10
        outcome = run(executor, task("spin", cap=0.1))
        assert (outcome.status, outcome.cost) == ("capped", 0.1)


def test_the_cpu_clock_stands_still_while_a_function_sleeps(moody):
    with opened({"function": moody, "cost": "runtime", "clock": "cpu"}, timeout=50) as executor:
        assert run(executor, task("nap", cap=0.1, x=0.3)).status == "ok"
        assert run(executor, task("spin", cap=0.1)).status == "capped"


@pytest.mark.parametrize("isolate", [False, True])
@pytest.mark.parametrize(("retries", "status"), [(1, "invalid"), (2, "ok")])
def test_a_failed_run_is_retried(tmp_path, retries, status, isolate):
    def third_time_lucky(config, instance, seed):
        attempts = len(list(tmp_path.iterdir()))
        (tmp_path / str(attempts)).touch()
        return [None, 1][attempts - 1] if attempts else 1 / 0

    target = {"function": third_time_lucky, "retries": retries}
    assert run_once(target, isolate=isolate).status == status


def test_abandoned_tasks_are_killed_and_never_reported(moody, tmp_path):
    reported = []
    with opened(moody) as executor:
        for mood in ("hang", "hang", None):
            executor.submit(task(mood), reported.append)
        pids = pids_in(tmp_path / "pids", 2)
        executor.abandon()
        assert run(executor).status == "ok"
        assert gone(*pids)
    assert reported == []
    assert pids_in(tmp_path / "pids") == pids


def test_a_run_whose_worker_is_terminated_from_outside_is_repeated(tmp_path):
    def once_unlucky(config, instance, seed):
        if not (tmp_path / "tried").exists():
            (tmp_path / "tried").touch()
            os.killpg(0, signal.SIGTERM)
        return 1

    assert run_once(once_unlucky).status == "ok"


@pytest.mark.parametrize(("chosen", "expected"), [({}, "1"), ({"OMP_NUM_THREADS": "2"}, "2")])
def test_numerical_libraries_get_one_thread_unless_the_user_chose(monkeypatch, chosen, expected):
    for name in THREAD_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    for name, value in chosen.items():
        monkeypatch.setenv(name, value)
    seen = run_once(lambda config, instance, seed: {"cost": 0, **os.environ}).measures
    assert seen["OPENBLAS_NUM_THREADS"] == seen["NUMBA_NUM_THREADS"] == expected


def test_a_worker_starts_without_heavy_imports(tmp_path):
    source = "import sys\nrun = lambda c, i, s: {'cost': 0, 'loaded': [*sys.modules]}"
    loaded = run_once(write(tmp_path / "spy.py", source) + ":run").measures["loaded"]
    assert not {"numpy", "pandas", "pydantic", "optuna", "rich"} & set(loaded)


def test_a_flood_of_output_does_not_block_a_function():
    def loud(config, instance, seed):
        for _ in range(100):
            os.write(1 + _ % 2, b"\xff" * 1_000_000)
        raise ValueError("hoarse")

    outcome = run_once(loud)
    assert "hoarse" in outcome.message and len(outcome.message) < 10_000


@pytest.mark.parametrize(
    ("kind", "ending"), [("function", "SIGKILL"), ("command", "SIGKILL"), ("command", "SIGTERM")]
)
def test_nothing_outlives_a_tuner_that_is_killed(moody, tmp_path, kind, ending):
    hang = f"trap '' TERM; sleep 60 & echo $$ $! > {tmp_path}/pids; wait"
    target = moody if kind == "function" else {"command": script(tmp_path / "hang", hang)}
    source = f"from tests.targets.harness import *; run_once({target!r}, task('hang'))"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen([sys.executable, "-c", source], env=environment) as tuner:
        try:
            pids = pids_in(tmp_path / "pids", 2)
        finally:
            tuner.send_signal(getattr(signal, ending))
    assert eventually(lambda: gone(*pids), seconds=10)


def test_workers_are_out_of_reach_of_the_terminal():
    assert run_once(lambda config, instance, seed: os.getsid(0)).cost != os.getsid(0)
