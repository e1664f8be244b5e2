import pickle
import subprocess
import sys
from dataclasses import replace

import psutil
import pytest

from tests.targets.harness import (
    gone,
    opened,
    pids_in,
    run,
    run_once,
    scenario_of,
    script,
    task,
    write,
)
from tuner.errors import InputError, TuningError
from tuner.space import load_scenario
from tuner.targets import load_target

SHELL = "sh -c {instance}"  # each task brings its own program


def test_arguments_arrive_literally_in_the_space_files_folder(tmp_path):
    folder = tmp_path / "my 'project' {v2} {seed}"
    script(folder / "solver", 'printf "%s\\n" "$@" > arguments; echo 1')
    space = "target: {command: './solver {instance} {params}'}\nparameters: {a: {choices: [1, 2]}}"
    scenario = load_scenario(write(folder / "space.yaml", space))
    job = task("a b; $(touch hacked)", a="\"x\" 'y' * `z`")
    expected = [job.instance, "--a", job.config["a"]]

    with opened(scenario) as executor:
        assert run(executor, job).cost == 1
    assert (folder / "arguments").read_text().splitlines() == expected

    (folder / "arguments").unlink()
    subprocess.run(load_target(scenario).describe(job), shell=True, check=True)
    assert (folder / "arguments").read_text().splitlines() == expected
    assert not (folder / "hacked").exists()


@pytest.mark.parametrize(
    ("cost", "expected"), [(None, 3), ({"regex": r"Best: (\S+)"}, 1), ({"json": "value"}, 2)]
)
def test_the_cost_is_read_from_standard_output(cost, expected):
    program = """echo Best: 1; echo '{"value": 2, "steps": 3}'; echo Best: 9 >&2"""
    assert run_once({"command": SHELL, "cost": cost}, task(program)).cost == expected


@pytest.mark.parametrize(
    ("rule", "expected"), [({}, 3), ({"regex": r"Best: (\S+)"}, 1), ({"json": "value"}, 2)]
)
def test_the_cost_may_come_from_standard_error(rule, expected):
    program = (
        """(echo Best: 1; echo '{"value": 2, "steps": 3}'; yes | head -9999) >&2; echo Best: 9"""
    )
    target = {"command": SHELL, "cost": rule | {"from": "stderr"}}
    assert run_once(target, task(program)).cost == expected


def test_a_run_is_told_its_worker():
    run_here = load_target(scenario_of("sh -c 'echo {worker}$RACETUNE_WORKER'"))
    code = "import pickle, sys; t, j = pickle.load(sys.stdin.buffer); print(t.prepare()(j).cost)"
    package = pickle.dumps((run_here, replace(task(), worker=7)))  # an executor would set its own
    done = subprocess.run([sys.executable, "-c", code], input=package, capture_output=True)
    assert float(done.stdout) == 77


def test_backslashes_in_a_command_reach_the_program():
    assert load_target(scenario_of(r"echo data\a.col a\ b")).template.words[1:] == (
        r"data\a.col",
        "a b",
    )


WAIT = "while :; do sleep 9 & wait; done"


def test_an_anytime_solvers_last_whole_cost_counts_at_the_timeout():
    target = {"command": SHELL, "anytime": True, "cost": {"regex": r"Best: (\S+)"}}
    with opened(target, timeout=0.4) as executor:
        for program, status, cost in [
            ("echo Best: 9; echo Best: 8", "ok", 8),
            (f"echo Best: 9; echo Best: 8; {WAIT}", "ok", 8),
            (f"(echo Best: 8; {WAIT}) | sed s/8/7/", "ok", 7),  # on a pipe, sed holds it back
            (f"echo Best: 125; printf 'Best: 1'; {WAIT}", "ok", 125),
            (f"trap 'exit 0' TERM; echo Best: 125; printf 'Best: 1'; {WAIT}", "ok", 125),
            (f"trap 'echo Best: 3; exit 1' TERM; echo Best: 9; {WAIT}", "ok", 3),
            (f"trap 'printf \"Best: 3\"; exit 0' TERM; {WAIT}", "ok", 3),
            (f"timeout 50 sh -c 'trap \"echo Best: 4; exit\" TERM; {WAIT}'; :", "ok", 4),
            (f"echo Best: inf; {WAIT}", "timeout", None),
            (WAIT, "timeout", None),
            ("echo Best: 9; exit 3", "crashed", None),
        ]:
            outcome = run(executor, task(program))
            assert (outcome.status, outcome.cost) == (status, cost), program


def test_failures_say_what_happened():
    with opened({"command": SHELL, "exit_codes": [0, 10]}) as executor:
        for program, status, said in [
            ("echo 5; exit 10", "ok", ""),
            ("echo 5; echo broken >&2; exit 3", "crashed", "code 3"),
            ("echo 5; kill -SEGV $$", "crashed", "signal 11"),
            ("echo 5; kill 0", "crashed", "signal 15"),
            ("echo nothing", "invalid", "has no number"),
            ("read line; echo 1 nan", "invalid", "finite number"),
            ("echo 5 >&2", "invalid", "from: stderr"),
            ("echo 12,5", "invalid", "comma"),
            ("echo \0", "crashed", "could not start"),
        ]:
            outcome = run(executor, task(program))
            assert outcome.status == status
            assert said in outcome.message


def test_a_failure_keeps_the_end_of_the_output_and_the_command():
    outcome = run_once(SHELL, task("seq 100000; printf 'bad \\377\\033]0;x' >&2; exit 1"))
    assert "99999\n  100000" in outcome.message and "bad �" in outcome.message
    assert "\x1b" not in outcome.message and "\n  500\n" not in outcome.message
    assert "&& sh -c 'seq 100000;" in outcome.message


def test_a_flood_of_output_neither_hides_the_cost_nor_fills_memory():
    flood = "head -c 150000000 /dev/zero | tr '\\0' '\\n'"
    with opened({"command": SHELL, "cost": {"regex": r"Best: (\d+)"}}) as executor:
        runner = psutil.Process(int(run(executor, task("echo Best: $PPID")).cost))
        assert run(executor, task(f"echo Best: 7; {flood}; {flood} >&2")).cost == 7
        assert runner.memory_info().rss < 100 * 2**20


def test_a_timeout_asks_first_and_then_kills_the_whole_tree(tmp_path):
    program = f"""
        echo 0; cd {tmp_path}
        (trap '' TERM; exec sleep 60) & echo $! $$ > pids
        trap 'touch asked' TERM
        while true; do sleep 1; done
    """
    outcome = run_once(SHELL, task(program), timeout=0.5)
    assert (outcome.status, outcome.cost) == ("timeout", None)
    assert (tmp_path / "asked").exists()
    assert gone(*pids_in(tmp_path / "pids", 2))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps a daemon in the tree")
def test_a_daemon_neither_holds_up_its_run_nor_outlives_it():
    with opened(SHELL) as executor:
        assert gone(int(run(executor, task("setsid sleep 600 & echo $!")).cost))


def test_the_memory_limit_covers_child_processes():
    hog = f"{sys.executable} -c 'import time; x = b\"x\" * 200_000_000; time.sleep(50)'; echo 1"
    outcome = run_once({"command": SHELL, "memory": "100MB"}, task(hog))
    assert outcome.status == "crashed" and "100 MB" in outcome.message


FORKS = """
import os, sys, time
shared = b"x" * 60_000_000
for _ in range(3):
    if not os.fork():
        own = b"y" * int(sys.argv[1])
        time.sleep(float(sys.argv[2]))
        os._exit(0)
for _ in range(3):
    os.wait()
print(1)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells which pages are shared")
def test_memory_that_processes_share_counts_once(tmp_path):
    command = ["{python}", "-S", write(tmp_path / "forks.py", FORKS), "{x}", "{instance}"]
    with opened({"command": command, "memory": "130MB"}) as executor:
        assert run(executor, task(0.5, x=0)).status == "ok"
        assert "memory limit" in run(executor, task(50, x=40_000_000)).message


BURNER = """
import sys, time
while time.process_time() < 0.2:
    pass
print(flush=True)
time.sleep(float(sys.argv[1]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux keeps an orphan in the tree")
def test_the_cpu_clock_counts_children_that_nobody_waits_for(tmp_path):
    burn = f"{sys.executable} -S {write(tmp_path / 'burn.py', BURNER)}"
    with opened({"command": SHELL, "cost": "runtime", "clock": "cpu"}, timeout=50) as executor:
        assert run(executor, task(f"({burn} 50 &) | read line")).cost >= 0.17  # it still lives
        assert run(executor, task(f"({burn} 0 &) | cat")).cost >= 0.17
        assert run(executor, task("true")).cost < 0.1  # and neither counts for the next run


def test_the_wall_clock_times_caps_and_times_out():
    with opened({"command": "sleep {x}", "cost": "runtime"}, timeout=1) as executor:
        assert 0.1 <= run(executor, task(x=0.1)).cost < 1
        capped = run(executor, task(x=50, cap=0.1))
        assert (capped.status, capped.cost) == ("capped", 0.1)
        assert run(executor, task(x=50, cap=2)).status == "timeout"


def test_the_cpu_clock_counts_children_and_not_sleep():
    with opened({"command": SHELL, "cost": "runtime", "clock": "cpu"}, timeout=50) as executor:
        assert run(executor, task("sleep 0.3", cap=0.1)).status == "ok"
        assert run(executor, task("(while :; do :; done); :", cap=0.1)).status == "capped"


def test_the_cpu_clock_still_ends_a_run_that_hangs():
    target = {"command": "sleep 50", "cost": "runtime", "clock": "cpu"}
    assert run_once(target, timeout=0.05).status == "timeout"


def test_a_program_that_is_told_the_cutoff_may_use_all_of_it():
    assert run_once("sh -c 'sleep {cutoff}; echo 4'", timeout=0.2).cost == 4


def test_a_program_that_disappears_ends_the_tuning(tmp_path):
    with opened({"command": script(tmp_path / "solver", "rm $0; echo 1")}) as executor:
        assert run(executor).cost == 1
        with pytest.raises(TuningError, match="could not start"):
            run(executor)


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("./missing {params}", "does not exist"),
        ("no-such-program {params}", "not on the PATH"),
        ("plain {params}", "Write ./plain"),
        ("./plain {params}", "chmod"),
        ("./windows {params}", "Windows line ends"),
        ("./foreign {params}", "needs /no/such/shell"),
        ("echo {parms}", "Did you mean '{params}'"),
        ("echo {instance.size}", "no instance has"),
        ("echo {cutoff}", "no timeout"),
        ("echo {params} | tail", "without a shell"),
        ("GPU={worker} echo {params}", "env GPU={worker}"),
        (r"bin\solver {params}", "forward slashes"),
    ],
)
def test_a_command_that_cannot_work_is_refused_at_its_line(tmp_path, command, said):
    write(tmp_path / "plain", "echo 1")
    for name, line in [("windows", b"#!/bin/sh\r\n"), ("foreign", b"#!/no/such/shell\n")]:
        (tmp_path / name).write_bytes(line)
        (tmp_path / name).chmod(0o755)
    space = f"parameters: {{a: {{choices: [1, 2]}}}}\ntarget:\n  retries: 1\n  command: {command}"
    with pytest.raises(InputError) as caught:
        load_target(load_scenario(write(tmp_path / "space.yaml", space)))
    assert said in str(caught.value) and caught.value.line == 4


def test_a_parameter_that_never_reaches_the_command_draws_a_warning():
    assert "never given x" in load_target(scenario_of("echo 1")).warnings[0]
    assert load_target(scenario_of("echo {x}")).warnings == ()


@pytest.mark.parametrize(
    ("target", "said"),
    [
        ("solver.py", "does not name a function"),
        ({"command": "echo 'a"}, "never closed"),
        ({"command": "echo", "function": "a:b"}, "either `function` or `command`"),
        ({"command": "echo", "cost": {"regex": "("}}, "regex is not valid"),
        ({"command": "echo", "cost": "time"}, "must be `runtime`"),
        ({"command": "echo", "memory": 4000}, "500MB or 4GB"),
        ({"command": "echo", "capping": True}, "needs `cost: runtime`"),
        ({"command": "echo", "flag": "--"}, "needs {name}"),
        ({"command": "echo", "flag": "--{name}={value}"}, "no other placeholder"),
        ({"command": "echo", "cost": {"from": "file"}}, "stdout or stderr"),
        ({"command": "echo", "cost": "runlength"}, "needs `protocol"),
        ({"command": "echo", "cost": "runtime", "anytime": True}, "not `runtime`"),
        ({"command": "echo", "anytime": True}, "needs a time-out"),
        ({"function": "a:b", "exit_codes": 10}, "is for a command"),
    ],
)
def test_keys_that_do_not_fit_are_refused(target, said):
    with pytest.raises(InputError, match=said):
        load_target(scenario_of(target))


@pytest.mark.parametrize("cost", [{"regex": "x"}, {"json": "x", "from": "stderr"}])
def test_only_the_keys_that_were_set_are_stored(cost):
    """Or the space of a run that an earlier version stored would look changed."""
    stored = scenario_of({"command": "echo", "cost": cost}).target.to_stored()
    assert stored == {"command": "echo", "cost": cost, "capping": False}
