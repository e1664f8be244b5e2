import errno
import os
import socket
import subprocess
import sys
import uuid

import pytest

from tests.engine.workers.meeting import meeting
from tests.targets.harness import eventually, gone, opened, pids_in, run, start, task, write
from tuner.engine.workers import numbering
from tuner.engine.workers.numbering import WorkerNumber
from tuner.errors import InputError
from tuner.space import load_scenario
from tuner.targets.function import FunctionTarget
from tuner.tuning.checkup import check_scenario


@pytest.fixture(autouse=True)
def quiet_machine(monkeypatch):
    """Numbers from 0, whatever other tunings run beside the tests."""
    monkeypatch.setattr(numbering, "_NAME", uuid.uuid4().hex)
    monkeypatch.setattr(numbering, "_held", set())


def lowest_free():
    number = WorkerNumber()
    number.release()
    return number.value


def test_two_tunings_share_out_the_lowest_numbers_and_give_them_back(tmp_path):
    meet = meeting(tmp_path, 4)
    with opened(meet, jobs=3) as pool, opened(meet, isolate=False) as inline:
        outcomes = [start(each, task(seed=n)) for n, each in enumerate([pool] * 3 + [inline])]
        assert sorted(outcome().cost for outcome in outcomes) == [0, 1, 2, 3]
    assert lowest_free() == 0
    assert "RACETUNE_WORKER" not in os.environ


@pytest.mark.parametrize("isolate", [False, True])
def test_the_import_and_the_task_have_the_number_too(tmp_path, monkeypatch, isolate):
    source = (
        "import os\nGPU = int(os.environ['RACETUNE_WORKER'])\nrun = lambda c, i, s: 1 / i + GPU"
    )
    monkeypatch.setattr(FunctionTarget, "describe", lambda _, task: f"on worker {task.worker}")
    other = WorkerNumber()
    with opened(write(tmp_path / "gpu.py", source) + ":run", isolate=isolate) as executor:
        assert run(executor, task(1)).cost == 1 + 1
        assert run(executor, task(0)).message.endswith("on worker 1")
    other.release()


def test_a_worker_keeps_its_number_when_its_process_dies():
    def fragile(config, instance, seed):
        return os._exit(1) if instance else int(os.environ["RACETUNE_WORKER"])

    other = WorkerNumber()
    with opened(fragile) as executor:
        assert run(executor, task("die")).status == "crashed"
        other.release()
        assert run(executor).cost == 1


def test_a_target_that_does_not_load_holds_no_number():
    with pytest.raises(InputError):
        opened(lambda config: 0, isolate=False)
    assert lowest_free() == 0


def test_a_killed_tuners_number_is_free_once_its_run_has_died(tmp_path):
    source = f"""
        import os, signal, time
        from tests.targets.harness import run_once
        from tuner.engine.workers import numbering
        def stubborn(config, instance, seed):
            signal.signal(signal.SIGTERM, signal.SIG_IGN)
            with open({str(tmp_path / "pids")!r}, "w") as file:
                print(os.getpid(), file=file)
            time.sleep(60)
        numbering._NAME = {numbering._NAME!r}
        run_once(stubborn)
    """
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen([sys.executable, write(tmp_path / "t.py", source)], env=environment) as t:
        try:
            (runner,) = pids_in(tmp_path / "pids")
            assert lowest_free() == 1
        finally:
            t.kill()
    assert eventually(lambda: lowest_free() == 0)
    assert gone(runner)


def test_other_systems_hold_a_number_by_a_loopback_port(monkeypatch):
    with socket.socket(type=socket.SOCK_DGRAM) as other_tuning:
        other_tuning.bind(("127.0.0.1", 0))
        monkeypatch.setattr(numbering, "_FIRST_PORT", other_tuning.getsockname()[1])
        monkeypatch.setattr(sys, "platform", "darwin")
        assert lowest_free() > 0
    assert lowest_free() == 0


def test_without_sockets_the_workers_of_one_tuning_still_differ(monkeypatch):
    def forbidden(*_):
        raise OSError(errno.EPERM, "not here")

    monkeypatch.setattr(socket, "socket", forbidden)
    assert [WorkerNumber().value for _ in range(3)] == [0, 1, 2]


def test_a_check_shows_the_number_that_its_trial_run_had():
    command = {"command": [sys.executable, "-c", "print({worker})", "{params}"]}
    scenario = load_scenario({"target": command, "parameters": {"x": {"choices": [1, 2]}}})
    other = WorkerNumber()
    checkup = check_scenario(scenario, jobs=1, trial_run=True)
    other.release()
    assert checkup.cost == 1 and "print(1)" in checkup.command
