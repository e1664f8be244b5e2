import multiprocessing
import subprocess
import sys
from subprocess import PIPE

import pytest

from tests.targets.harness import opened, run, task, write
from tuner.targets.cpu_clock import CpuClock

PARALLEL = """
    import functools, multiprocessing, os, subprocess, sys, time
    from concurrent.futures import ProcessPoolExecutor

    def burn(seconds):
        end = time.process_time() + seconds
        while time.process_time() < end:
            pass

    @functools.cache
    def kept_pool(method):
        return ProcessPoolExecutor(1, multiprocessing.get_context(method))

    def run(config, instance, seed):
        how, _, method = instance.partition(" ")
        if how == "kept":
            kept_pool(method).submit(burn, config["x"]).result()
        elif how == "fresh":
            with kept_pool.__wrapped__(method) as pool:
                pool.submit(burn, config["x"]).result()
        elif how == "joblib":
            import joblib
            joblib.Parallel(2)([joblib.delayed(burn)(config["x"])])
        elif how == "background":
            code = f"import parallel; parallel.burn({config['x']})"
            line = f"{sys.executable} -c '{code}' &"
            subprocess.run(line, shell=True, cwd=os.path.dirname(__file__), stdout=subprocess.PIPE)
"""

METHODS = multiprocessing.get_all_start_methods()


@pytest.mark.parametrize(
    "how", [*(f"kept {method}" for method in METHODS), "fresh forkserver", "joblib", "background"]
)
def test_a_run_pays_for_its_childrens_time_and_the_next_does_not(tmp_path, how):
    function = write(tmp_path / "parallel.py", PARALLEL) + ":run"
    with opened({"function": function, "cost": "runtime", "clock": "cpu"}, timeout=60) as executor:
        run(executor, task(how, x=0))  # starts the pool
        busy = run(executor, task(how, x=0.25)).cost
        idle = run(executor, task("nothing")).cost
    assert busy >= 0.2 > idle


def test_living_children_count_in_the_callers_process_too():
    code = "import time\nwhile time.process_time() < 0.25: pass\nprint(flush=True); input()"
    clock = CpuClock()
    with subprocess.Popen([sys.executable, "-c", code], stdin=PIPE, stdout=PIPE) as child:
        child.stdout.readline()
        assert clock.seconds() >= 0.2
        child.kill()
