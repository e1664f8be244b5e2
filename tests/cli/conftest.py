import subprocess
import sys
import time
from pathlib import Path

import pytest

TARGET = """
import os, random, time

def solve(config, instance, seed):
    with open(os.environ.get("CALL_LOG", os.devnull), "a") as log:
        log.write(f"{os.getpid()} {sorted(config.items())} {instance} {seed}\\n")
    time.sleep(float(os.environ.get("RUN_SECONDS", 0)))
    noise = random.Random(f"{seed} {config['x']}").gauss(0, 0.05)
    return instance + (config["x"] - 0.3) ** 2 + 0.2 * (config["mode"] == "on") + noise
"""
SPACE = """\
target: solver.py:solve
parameters:
  x: {type: float, range: [0, 1], default: 0.9, levels: [0.1, 0.3, 0.35, 0.9]}
  mode: {choices: [on, off]}
instances: {small: [1, 2, 3], large: [10, 20]}
budget: 160
validation: 40
seed: 3
"""


class Project:
    """A user's folder with a target and a space file, and `tune` as a real process in it."""

    def __init__(self, folder):
        self.folder = Path(folder)
        self.folder.mkdir(exist_ok=True)
        self.space = self.folder / "space.yaml"
        self.space.write_text(SPACE)
        (self.folder / "solver.py").write_text(TARGET)

    def start(self, *arguments, **options):
        command = [sys.executable, "-m", "tuner", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(command, cwd=self.folder, **pipes | options)

    def tune(self, *arguments, expect=0, **options):
        process = self.start(*arguments, **options)
        out, err = process.communicate(timeout=300)
        assert process.returncode == expect, err
        assert "Traceback" not in err or expect == 1
        return subprocess.CompletedProcess(arguments, expect, out, err)

    def calls(self):
        log = self.folder / "calls.log"
        return log.read_text().splitlines() if log.exists() else []

    def wait_for_calls(self, count, process):
        deadline = time.monotonic() + 120
        while len(self.calls()) < count:
            assert process.poll() is None, process.communicate()
            assert time.monotonic() < deadline
            time.sleep(0.002)


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setenv("CALL_LOG", str(tmp_path / "project" / "calls.log"))
    return Project(tmp_path / "project")


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A project whose tuning has run into the folder `run`. Tests must not change it."""
    project = Project(tmp_path_factory.mktemp("finished"))
    project.output = project.tune("space.yaml", "--out", "run")
    return project
