"""Against a real `dask scheduler` and separate `dask worker` processes, on loopback only."""

import json
import os
import shutil
import subprocess
import sys

import psutil
import pytest
from distributed import Client, LocalCluster

import tuner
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
from tuner.engine.workers.surroundings import THREAD_VARIABLES, Surroundings

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

SOLVER = """
    import ctypes, os, random, time
    from parts.bowl import height

    def run(config, instance, seed):
        if instance == "raise":
            raise ValueError("no")
        if instance == "segfault":
            ctypes.string_at(0)
        if instance == "nan":
            return float("nan")
        if instance == "hang":
            with open(config["pids"], "a") as file:
                print(os.getpid(), file=file)
            while not os.path.exists(config["pids"] + ".release"):
                time.sleep(0.02)
        return height(config["x"]) + random.Random(seed).gauss(0, 0.01)
"""


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.file = folder / "scheduler.json"
        # Dask starts in a folder whose `tuner.py` is not ours, and with variables of its own.
        write(folder / "tuner.py", "raise RuntimeError('the wrong tuner')")
        self.variables = {"PYTHONHASHSEED": "6640", "OMP_NUM_THREADS": "7", "MKL_NUM_THREADS": "7"}
        self.scheduler = self._dask("scheduler", "--port", "0")

    def add_worker(self, threads=1):
        return self._dask("worker", "--no-nanny", "--nthreads", str(threads))

    @property
    def address(self):
        assert eventually(lambda: self.file.exists() and self.file.read_text().endswith("}"))
        return json.loads(self.file.read_text())["address"]

    def _dask(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        with (self.folder / "log").open("a") as log:
            process = subprocess.Popen(
                [*command, "--scheduler-file", self.file],
                cwd=self.folder,
                env=os.environ | self.variables | {"DASK_TEMPORARY_DIRECTORY": str(self.folder)},
                stdout=log,
                stderr=log,
            )
        self.processes.append(process)
        return process

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """One worker with two threads, for the tests that break nothing."""
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    cluster.worker = cluster.add_worker(threads=2)
    try:
        with Client(cluster.address, set_as_default=False) as cluster.client:
            cluster.client.wait_for_workers(1, timeout=60)
            yield cluster
    finally:
        cluster.close()


@pytest.fixture
def fragile(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    yield cluster
    cluster.close()


@pytest.fixture
def solver(tmp_path):
    project = tmp_path / "project"
    write(project / "parts" / "__init__.py", "")
    write(project / "parts" / "centre.py", "CENTRE = 0.3")
    bowl = "from .centre import CENTRE\nheight = lambda x: (x - CENTRE) ** 2"
    write(project / "parts" / "bowl.py", bowl)
    return write(project / "solver.py", SOLVER) + ":run"


def runs_of(result):
    return result.runs.drop(columns="seconds").to_dict("list")


def test_a_tuning_has_the_same_result_as_on_one_machine(shared, solver):
    spec = {"target": solver, "parameters": {"x": {"type": "float", "range": [0, 1]}}}
    settings = {"budget": 40, "validation": 0, "seed": 1, "tuner": "holm"}
    there = tuner.tune(spec, scheduler=shared.client, **settings)
    here = tuner.tune(spec, **settings)
    assert there.best == here.best
    assert runs_of(there) == runs_of(here)
    assert shared.client.status == "running"
    assert not psutil.Process(shared.worker.pid).children()


def test_failures_and_timeouts_are_as_on_one_machine(shared, solver, tmp_path):
    keys = {"timeout": 0.5, "fixed": {"pids": str(tmp_path / "pids")}}
    with opened(solver, scheduler=shared.address, **keys) as executor:
        assert executor.workers == 2
        outcomes = [start(executor, task(kind)) for kind in ("raise", "segfault", "nan", "hang", 1)]
        statuses = [outcome().status for outcome in outcomes]
        assert statuses == ["crashed", "crashed", "invalid", "timeout", "ok"]
        assert gone(*pids_in(tmp_path / "pids"))


def test_the_target_and_its_imports_reach_a_worker_that_cannot_see_them(shared, solver, tmp_path):
    with opened(solver, scheduler=shared.client) as executor:
        shutil.rmtree(tmp_path / "project")
        assert run(executor, task(x=1.3)).cost == pytest.approx(1, abs=0.1)


def test_lambdas_and_commands_run_on_the_cluster(shared, tmp_path):
    command = {"command": script(tmp_path / "echo", 'echo "$2"') + " {params}"}
    for target in (command, lambda config, instance, seed: config["x"]):
        with opened(target, scheduler=str(shared.file)) as executor:
            assert run(executor, task(x=0.25)).cost == 0.25


def test_the_hash_seed_and_the_threads_are_the_tuners(shared, monkeypatch):
    for name in ("PYTHONHASHSEED", *THREAD_VARIABLES):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", "2")

    def spy(config, instance, seed):
        return {"cost": hash("north") % 10**9, **os.environ}

    here, there = run_once(spy), run_once(spy, scheduler=shared.client)
    assert there.cost == here.cost
    assert {there.measures[name] for name in THREAD_VARIABLES} == {"2"}


def test_what_a_local_cluster_leaves_in_the_environment_is_not_the_users_choice(monkeypatch):
    monkeypatch.setattr(psutil.Process, "environ", lambda _: {"PYTHONHASHSEED": "5"})
    environment = {"PYTHONHASHSEED": "5", "OMP_NUM_THREADS": "2", "PATH": os.environ["PATH"]}
    monkeypatch.setattr(os, "environ", environment)
    before = Surroundings.here().variables
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"):
        assert environment["PYTHONHASHSEED"] != "5"
        assert Surroundings.here().variables == before


def test_a_users_tuner_and_solvers_reach_the_cluster(shared, tmp_path):
    write(tmp_path / "project" / "tuner.py", "SCALE = 2")
    write(tmp_path / "project" / "solvers" / "mine.py", "BASE = 21")
    source = "import solvers.mine, tuner\nrun = lambda c, i, s: tuner.SCALE * solvers.mine.BASE"
    target = write(tmp_path / "project" / "target.py", source) + ":run"
    with opened(target, scheduler=shared.client) as executor:
        shutil.rmtree(tmp_path / "project")
        assert run(executor).cost == 42


def test_dask_workers_on_one_machine_share_out_the_numbers(fragile, tmp_path):
    meet = meeting(tmp_path, 3)
    fragile.add_worker()
    fragile.add_worker()
    with opened(meet, scheduler=fragile.address) as there, opened(meet) as here:
        outcomes = [start(each, task(seed=n)) for n, each in enumerate([there, there, here])]
        assert len({outcome().cost for outcome in outcomes}) == 3


def test_an_adaptive_cluster_grows_while_runs_wait(tmp_path):
    meet = meeting(tmp_path, 3)
    place = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **place) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        cluster.adapt(minimum=0, maximum=3, target_duration="0.1s", interval="0.2s")
        with opened(meet, scheduler=client) as executor:
            outcomes = [start(executor, task(seed=seed)) for seed in range(6)]
            assert {outcome().status for outcome in outcomes} == {"ok"}
        assert eventually(lambda: not cluster.scheduler.tasks and not cluster.scheduler.workers)


def test_a_target_that_cannot_be_imported_there_is_bad_input(shared):
    with (
        opened("no_such_package:run", scheduler=shared.client) as executor,
        pytest.raises(tuner.InputError, match="no_such_package"),
    ):
        run(executor)


def test_abandoned_runs_are_killed_on_the_cluster(shared, solver, tmp_path):
    reported = []
    with opened(
        solver, scheduler=shared.client, fixed={"pids": str(tmp_path / "pids")}
    ) as executor:
        for _ in range(5):
            executor.submit(task("hang"), reported.append)
        pids = pids_in(tmp_path / "pids", 2)
        executor.abandon()
        assert run(executor).status == "ok"
        assert eventually(lambda: gone(*pids))
    assert reported == []


def test_a_killed_tuner_leaves_nothing_on_the_cluster(shared, solver, tmp_path):
    source = f"""
        from tests.targets.harness import *
        keys = dict(scheduler={shared.address!r}, fixed=dict(pids={str(tmp_path / "pids")!r}))
        with opened({solver!r}, **keys) as executor:
            hanging = start(executor, task("hang"))
            run(executor)  # leaves a second process idle
            print(flush=True)
            hanging()
    """
    command = [sys.executable, write(tmp_path / "client.py", source)]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as client:
        client.stdout.readline()
        worker = psutil.Process(shared.worker.pid)
        eventually(lambda: len(worker.children(recursive=True)) == 4)  # they start one by one
        children = worker.children(recursive=True)
        client.kill()
    assert len(children) == 4
    assert eventually(lambda: gone(*(child.pid for child in children)))


def test_a_run_moves_from_a_dying_worker_to_one_that_joins(fragile, solver, tmp_path):
    first = fragile.add_worker()
    with opened(solver, scheduler=fragile.address, fixed={"pids": str(tmp_path / "pids")}) as pool:
        outcome = start(pool, task("hang"))
        (orphan,) = pids_in(tmp_path / "pids")
        first.kill()
        fragile.add_worker(threads=3)
        pids_in(tmp_path / "pids", 2)
        (tmp_path / "pids.release").touch()
        assert outcome().status == "ok"
        assert eventually(lambda: gone(orphan) and pool.workers == 3)


def test_a_lost_scheduler_leaves_a_run_that_resumes(fragile, tmp_path):
    source = f"""
        import os, pathlib, signal
        def run(config, instance, seed):
            fuse = pathlib.Path(__file__).with_name("fuse")
            if fuse.exists():
                fuse.write_text(fuse.read_text() + ".")
                if len(fuse.read_text()) == 15:
                    os.kill({fragile.scheduler.pid}, signal.SIGKILL)
            return (config["x"] - 0.3) ** 2 + seed % 7 / 100
    """
    write(tmp_path / "solver.py", source)
    space = "target: solver.py:run\nparameters: {x: {type: float, range: [0, 1]}}"
    space = write(tmp_path / "space.yaml", space)
    settings = {"budget": 40, "validation": 0, "seed": 1, "tuner": "holm"}
    unbroken = tuner.tune(space, **settings)

    (tmp_path / "fuse").touch()
    fragile.add_worker()
    with pytest.raises(tuner.TuningError, match=r"lost the scheduler.*tune resume"):
        tuner.tune(space, scheduler=fragile.address, out=tmp_path / "run", **settings)
    (tmp_path / "fuse").write_text("." * 100)
    assert runs_of(tuner.resume(tmp_path / "run")) == runs_of(unbroken)
    assert len((tmp_path / "fuse").read_text()) - 100 == len(unbroken.runs) - 14


@pytest.mark.parametrize("address", ["", "cluster", "missing.json", "smoke://127.0.0.1:1"])
def test_what_is_no_address_is_bad_input(solver, address):
    with pytest.raises(tuner.InputError, match="dask scheduler"):
        opened(solver, scheduler=address)
