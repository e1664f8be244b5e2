import json
import os
import subprocess
import sys

import pytest

import tuner
from tests.targets.harness import opened, write
from tuner.cli.common import cores
from tuner.engine.workers.capacity import usable_cores
from tuner.errors import InputError

V2 = "30 23 0:26 {root} {top} rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
V1 = "33 32 0:30 {root} {top} rw,relatime - cgroup cgroup rw,cpu,cpuacct"


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("mount", "root", "cgroup", "files", "expected"),
    [
        (V2, "/", "0::/", {"cpu.max": "200000 100000"}, 2),
        (V2, "/", "0::/", {"cpu.max": "max 100000"}, 16),
        (V2, "/", "0::/", {"cpu.max": "9900000 100000"}, 16),
        (V2, "/", "0::/a", {"a/cpu.max": "10000 100000"}, 1),
        (V2, "/", "0::/a:b", {"a:b/cpu.max": "125000 50000"}, 3),
        (V2, "/", "0::/a/b/c", {"a/cpu.max": "400000 100000", "a/b/cpu.max": "max 100000"}, 4),
        (V2, "/", "0::/a/b", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "800000 100000"}, 3),
        (V2, "/", "0::/a", {"b/cpu.max": "100000 100000", "a/cpu.max": ""}, 16),
        (V1, "/", "3:cpuset:/b\n2:cpu,cpuacct:/a\n0::/", version_1("a", "500000"), 5),
        (V1, "/", "2:cpu:/a/b", version_1("a/b", "-1") | version_1("a", "200000"), 2),
        (V1, "/docker/1f", "2:cpu:/docker/1f", version_1(".", "300000"), 3),
        (V1, "/docker/1f", "2:cpu:/docker/1f/job", version_1("job", "200000"), 2),
        (V1, "/docker/1f", "2:cpu:/", version_1(".", "300000"), 3),
        (V1, "/", "nonsense", {}, 16),
    ],
)
def test_the_tightest_quota_counts(tmp_path, monkeypatch, mount, root, cgroup, files, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)))
    mounts = "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n" + mount.format(root=root, top=tmp_path / "fs")
    write(tmp_path / "mountinfo", mounts)
    write(tmp_path / "cgroup", cgroup)
    for name, text in files.items():
        write(tmp_path / "fs" / name, text + "\n")
    assert usable_cores(tmp_path) == expected


def test_the_default_follows_the_affinity_and_yields_to_the_flag(tmp_path):
    allowed = os.sched_getaffinity(0)
    assert usable_cores(tmp_path / "no proc") == len(allowed)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert (cores(None), cores(5)) == (1, 5)
    finally:
        os.sched_setaffinity(0, allowed)


@pytest.mark.parametrize(
    ("target", "keys", "said"),
    [
        ({"command": "echo {params}"}, {}, "a command"),
        (max, {"timeout": 5}, "`timeout`"),
        ({"function": max, "memory": "1GB"}, {}, "`memory`"),
        (max, {"jobs": 2}, "more than one job"),
        (max, {"scheduler": "tcp://127.0.0.1:1"}, "a cluster"),
    ],
)
def test_windows_says_in_one_sentence_what_it_cannot_do(monkeypatch, target, keys, said):
    monkeypatch.delattr(os, "fork")
    with pytest.raises(InputError, match=rf"^{said}[^.]* on Windows [^.]*\.$"):
        opened(target, **keys)


def test_a_refusal_on_windows_leaves_no_folder(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "fork")
    space = {"target": "echo {params}", "parameters": {"x": {"choices": [1, 2], "default": 1}}}
    with pytest.raises(InputError, match="on Windows"):
        tuner.tune(space, out=tmp_path / "run")
    assert not list(tmp_path.iterdir())


WINDOWS = """
    import os, select, signal, socket, sys
    # These choose their own code by the real system.
    import asyncio, multiprocessing.connection, filelock, numpy, psutil, typer

    for name in ("fcntl", "resource", "termios", "pwd", "grp", "pty", "tty"):
        sys.modules[name] = None
    lacking = {
        os: "fork killpg getpgid setsid wait4 waitid WNOHANG uname getuid sched_getaffinity",
        signal: "SIGKILL SIGHUP SIGALRM SIGCHLD SIGPIPE SIGUSR1 SIGUSR2 SIGXCPU alarm setitimer "
        "getitimer pthread_sigmask sigwait",
        select: "poll",
        socket: "AF_UNIX",
    }
    for module, names in lacking.items():
        for name in names.split():
            delattr(module, name)

    from types import SimpleNamespace
    from tuner.engine.workers import numbering
    numbering.sys = SimpleNamespace(platform="win32")

    from tuner.cli import main
    main()
"""


def test_windows_tunes_a_function_in_its_own_process(tmp_path):
    write(tmp_path / "solver.py", "def run(config, instance, seed): return abs(config['x'] - 2)")
    write(tmp_path / "s.yaml", "target: solver.py:run\nparameters: {x: {choices: [1, 2, 3]}}")
    command = [sys.executable, write(tmp_path / "windows.py", WINDOWS), "s.yaml", "--json"]
    flags = ["--budget", "12", "--tuner", "random", "--seed", "1"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(command + flags, cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    assert json.loads(done.stdout)["config"] == {"x": 2}
