import os
import runpy
from pathlib import Path

import pytest

import tuner
from tests.targets.harness import PARAMETERS, opened, run, task, write

UNTIDY = """
    import gc, io, locale, os, resource, signal, sys, tempfile, warnings
    import numpy as np

    def state():
        os.umask(mask := os.umask(0))
        return dict(
            folder=os.getcwd(), mask=mask, home=os.environ.get("HOME"), left=os.getenv("LEFT"),
            path=sys.path[:], argv=sys.argv[:], filters=str(warnings.filters), numpy=np.geterr(),
            show=id(warnings.showwarning), depth=sys.getrecursionlimit(), gc=gc.isenabled(),
            locale=locale.setlocale(locale.LC_ALL), cores=sorted(os.sched_getaffinity(0)),
            handlers=[str(signal.getsignal(n)) for n in (signal.SIGINT, signal.SIGALRM)],
            alarm=signal.getitimer(signal.ITIMER_REAL)[0], stdin=id(sys.stdin),
            blocked=sorted(signal.pthread_sigmask(signal.SIG_BLOCK, ())),
            file_size=resource.getrlimit(resource.RLIMIT_FSIZE),
            output=[os.fstat(n).st_ino for n in (1, 2)], open=len(os.listdir("/dev/fd")),
        )

    def run(config, instance, seed):
        found = state()
        print("run", seed)
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
        os.umask(0o777)
        os.environ.pop("HOME", None)
        os.environ["LEFT"] = "behind"
        sys.path, sys.argv, sys.stdin = [], ["solver", "-v"], io.StringIO()
        warnings.simplefilter("error")
        warnings.showwarning = print
        np.seterr(all="raise")
        sys.setrecursionlimit(500)
        gc.disable()
        resource.setrlimit(resource.RLIMIT_FSIZE, (2**30, found["file_size"][1]))
        locale.setlocale(locale.LC_ALL, "C")
        os.sched_setaffinity(0, found["cores"][:1])
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGALRM, print)
        signal.alarm(100)
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
        sys.stdout.flush()
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        sys.stdout = io.TextIOWrapper(sys.stdout.buffer)  # closes the buffer when it is dropped
        sys.stderr.close()
        sys.stderr = open(2, "w")  # and this the descriptor
        if instance == "raise":
            raise ValueError("on the way out")
        return {"cost": 0, **found}
"""


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")  # its open streams
@pytest.mark.parametrize("isolate", [False, True], ids=["inline", "worker"])
def test_a_run_leaves_nothing_to_the_next_run_or_to_the_caller(tmp_path, isolate, capfd):
    file = write(tmp_path / "untidy.py", UNTIDY)
    state = runpy.run_path(file)["state"]
    before = state()
    with opened(f"{file}:run", isolate=isolate) as executor:
        first = run(executor)
        assert first.status == "ok", first.message
        failure = run(executor, task("raise", seed=2))
        assert "on the way out" in failure.message
        assert run(executor).measures == first.measures
    assert state() | {"open": 0} == before | {"open": 0}
    assert "run 2" in (failure.message if isolate else capfd.readouterr().err)


@pytest.mark.parametrize("isolate", [False, True], ids=["inline", "worker"])
def test_what_the_import_sets_holds_for_every_run_and_not_for_the_caller(tmp_path, isolate):
    source = """
        import os, pathlib
        os.chdir(os.path.dirname(__file__))
        os.environ["FACTOR"] = "2"
        def run(config, instance, seed):
            cost = int(pathlib.Path("data").read_text()) * int(os.environ.pop("FACTOR"))
            os.chdir("/")
            return cost
    """
    write(tmp_path / "data", "21")
    folder = Path.cwd()
    with opened(write(tmp_path / "homely.py", source) + ":run", isolate=isolate) as executor:
        assert [run(executor).cost for _ in range(2)] == [42, 42]
        assert folder == Path.cwd() and "FACTOR" not in os.environ


def test_a_target_that_changes_folder_does_not_move_the_runs_files(tmp_path, monkeypatch):
    def wander(config, instance, seed):
        os.chdir("elsewhere")
        return config["x"]

    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path)
    space = {"target": wander, "parameters": PARAMETERS}
    result = tuner.tune(space, budget=5, validation=0, tuner="random", seed=1, out="run")
    assert set(result.runs.status) == {"ok"}
    assert {"run.db", "best.json", "report.html"} <= {f.name for f in (tmp_path / "run").iterdir()}
    assert not list((tmp_path / "elsewhere").iterdir())
