import subprocess
import sys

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
    folder = tmp_path / "my 'project'"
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


def test_failures_say_what_happened():
    with opened({"command": SHELL, "exit_codes": [0, 10]}) as executor:
        for program, status, said in [
            ("echo 5; exit 10", "ok", ""),
            ("echo 5; echo broken >&2; exit 3", "crashed", "code 3"),
            ("echo 5; kill -SEGV $$", "crashed", "signal 11"),
            ("echo 5; kill 0", "crashed", "signal 15"),
            ("echo nothing", "invalid", "has no number"),
            ("read line; echo 1 nan", "invalid", "finite number"),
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
        ({"function": "a:b", "exit_codes": 10}, "is for a command"),
    ],
)
def test_keys_that_do_not_fit_are_refused(target, said):
    with pytest.raises(InputError, match=said):
        scenario_of(target)
