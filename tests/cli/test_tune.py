import json
import os
import pty
import shlex
import subprocess
import sys
from contextlib import suppress

import pandas as pd
import pytest
from ruamel.yaml import YAML


def best(project, run="run"):
    return json.loads((project.folder / run / "best.json").read_text())


def test_a_tuning_leaves_its_files_and_names_them(finished):
    for name in ("best.json", "runs.csv", "report.html", "run.db"):
        assert (finished.folder / "run" / name).stat().st_size > 0
    assert "best.json" in finished.output.stdout
    assert "\x1b" not in finished.output.stdout + finished.output.stderr
    assert "leading" in finished.output.stderr
    document = best(finished)
    assert document["config"]["mode"] == "off"
    assert document["validation"]["verdict"] == "better"
    phases = pd.read_csv(finished.folder / "run" / "runs.csv").phase.value_counts()
    assert phases["search"] == 160
    assert 0 < phases["validation"] <= 40


def test_export_gives_the_bare_configuration(finished, tmp_path):
    config = best(finished)["config"]
    finished.tune("export", "run", "-o", tmp_path / "config.json")
    assert json.loads((tmp_path / "config.json").read_text()) == config
    old_yaml = YAML(typ="safe")
    old_yaml.version = (1, 1)
    assert old_yaml.load(finished.tune("export", "run", "--format", "yaml").stdout) == config
    words = shlex.split(finished.tune("export", "run", "--format", "args").stdout)
    assert words == ["--x", str(config["x"]), "--mode", "off"]


def test_export_of_a_class(finished):
    own = json.loads(finished.tune("export", "run", "--class", "small").stdout)
    assert own == best(finished)["by_class"]["small"]["config"]
    assert "small" in finished.tune("export", "run", "--class", "smal", expect=2).stderr


def test_workers_do_not_change_the_result_and_json_prints_it(finished, project):
    printed = project.tune("space.yaml", "--jobs", 5, "--json").stdout
    assert json.loads(printed) == best(finished)
    assert len(list(project.folder.glob("runs/space-*/best.json"))) == 1


def test_a_run_is_never_overwritten(finished):
    before = (finished.folder / "run" / "run.db").read_bytes()
    assert "never overwritten" in finished.tune("space.yaml", "--out", "run", expect=2).stderr
    assert (finished.folder / "run" / "run.db").read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["spaec.yaml"], "space.yaml"),
        (["space.yaml", "--tuner", "frase"], "frace"),
        (["space.yaml", "--time", "soon"], "soon"),
        (["space.yaml", "--set", "budgte=5"], "budget"),
        (["resume", "."], "no run.db"),
        (["reprot", "run"], "report"),
        (["init", "examt"], "examtt"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(project, arguments, message):
    assert message in project.tune(*arguments, expect=2).stderr
    assert not (project.folder / "runs").exists()


def test_a_target_that_always_fails_stops_early_and_resumes_once_mended(project):
    solver = project.folder / "solver.py"
    working = solver.read_text()
    solver.write_text(working.replace("return instance", "return instanec"))
    assert "instanec" in project.tune("space.yaml", "--out", "run", expect=1).stderr
    assert len(project.calls()) < 60
    solver.write_text(working)
    project.tune("resume", "run")
    assert set(pd.read_csv(project.folder / "run" / "runs.csv").status) == {"ok"}


def test_a_time_limit_ends_a_budget_that_would_take_days(project, monkeypatch):
    monkeypatch.setenv("RUN_SECONDS", "0.02")
    project.tune("space.yaml", "--time", "4s", "--budget", 10**7, "--out", "run")
    assert best(project)["validation"] is not None


def test_a_terminal_gets_a_live_display(project, monkeypatch):
    monkeypatch.setenv("RUN_SECONDS", "0.05")
    monkeypatch.setenv("TERM", "xterm")
    ours, theirs = pty.openpty()
    process = project.start("space.yaml", "--tuner", "optuna", "--jobs", 1, stderr=theirs)
    os.close(theirs)
    screen = b""
    with os.fdopen(ours, "rb", buffering=0) as terminal, suppress(OSError):  # raised at the end
        while chunk := terminal.read(4096):
            screen += chunk
    process.communicate()
    assert process.returncode == 0
    assert all(word in screen for word in (b"leading", b"left", b"dropped out"))


def test_check_counts_and_tries_the_target(project):
    checkup = json.loads(project.tune("check", "space.yaml", "--json").stdout)
    assert (checkup["parameters"], checkup["conditional"], checkup["forbidden"]) == (2, 0, 0)
    assert checkup["cost"] == pytest.approx(1.56, abs=0.2)
    assert checkup["runs"] == 200
    assert "Trial run" not in project.tune("check", "space.yaml", "--no-run").stdout
    assert len(project.calls()) == 1


def test_init_writes_the_demo_and_never_overwrites(project):
    project.tune("init", "examtt")
    assert "Cost" in project.tune("check", "examtt.yaml").stdout
    assert "not overwritten" in project.tune("init", "examtt", expect=2).stderr


def test_help_loads_no_heavy_library():
    script = "import sys, tuner.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "typer" in loaded.split()
    assert not {"numpy", "pandas", "pydantic", "optuna"} & set(loaded.split())
