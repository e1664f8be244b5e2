import csv
import os
import pty
import subprocess
import sys

import pytest

SMALL = ["--stages", "8", "--replicates", "2", "--jobs", "1"]


def tables(folder):
    return {file.name: file.read_text() for file in (folder / "tables").iterdir()}


def test_a_killed_study_resumes_and_can_be_analysed_again_without_runs(project):
    process = project.start("study", "space.yaml", *SMALL, "--out", "run", env=slow(0.01))
    project.wait_for_calls(40, process)
    process.kill()
    _, announced = process.communicate()
    assert "A study of 72 to 88 runs" in announced
    assert "the study takes about" in announced

    output = project.tune("resume", "run", "--jobs", "2").stdout
    assert "Best found: x = 0.3" in output
    with (project.folder / "run" / "runs.csv").open() as stream:
        runs = list(csv.DictReader(stream))
    assert sum(run["phase"] == "grid" for run in runs) == 48
    assert sum(run["phase"] == "winners" for run in runs) == 24
    calls, before = len(project.calls()), tables(project.folder / "run")
    assert calls <= len(runs) + 1

    output = project.tune("study", "run", "--response", "rank", "--out", "ranks").stdout
    assert "The response is rank" in output
    assert tables(project.folder / "ranks")["winners.csv"] != before["winners.csv"]
    assert (len(project.calls()), tables(project.folder / "run")) == (calls, before)
    assert "its runs are fixed" in project.tune("study", "run", "--stages", "9", expect=2).stderr


def test_a_dry_run_counts_the_runs_and_makes_none(project):
    assert "8 configurations on 6 blocks" in project.tune("study", "space.yaml", "--dry-run").stderr
    assert not project.calls()
    assert not (project.folder / "runs").exists()


LONG = ["study", "space.yaml", "--jobs", "1", "--grid-blocks", "50000", "--out", "run"]


def test_a_long_study_starts_unasked_without_a_terminal(project):
    process = project.start(*LONG, stdin=subprocess.PIPE, env=slow(0.01))
    project.wait_for_calls(40, process)
    process.kill()
    assert "Go on?" not in process.communicate()[1]


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's terminals")
def test_a_long_study_asks_on_a_terminal_and_takes_no_for_an_answer(project):
    ours, theirs = pty.openpty()
    name = os.ttyname(theirs)
    process = project.start(
        *LONG,
        stdin=theirs,
        stderr=theirs,
        env=slow(0.01),
        start_new_session=True,
        preexec_fn=lambda: os.close(os.open(name, os.O_RDWR)),  # makes it the controlling terminal
    )
    os.close(theirs)
    screen = b""
    while b"Go on?" not in screen:
        screen += os.read(ours, 4096)
    os.write(ours, b"n\n")
    process.communicate(timeout=60)
    os.close(ours)
    assert (process.returncode, len(project.calls())) == (130, 30)


def slow(seconds):
    return os.environ | {"RUN_SECONDS": str(seconds)}
