"""The package and its command go by two names."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import racetune
import tuner

ROOT = Path(__file__).parent.parent


def test_both_names_give_the_same_objects():
    assert racetune.__version__ == tuner.__version__
    assert dir(racetune) == dir(tuner)
    assert all(getattr(racetune, name) is getattr(tuner, name) for name in tuner.__all__)


def test_both_commands_are_the_same_program():
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    assert scripts == dict.fromkeys(["tune", "racetune"], "tuner.cli:main")


def run_script(file, text):
    file.write_text(text)
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run([sys.executable, file], capture_output=True, text=True, env=environment)


def test_a_script_called_tuner_can_import_racetune(tmp_path):
    script = run_script(tmp_path / "tuner.py", "import racetune; print(racetune.InputError)")
    assert "tuner.errors.InputError" in script.stdout


def test_a_module_that_has_taken_the_name_is_pointed_out(tmp_path):
    (tmp_path / "tuner.py").touch()
    script = run_script(tmp_path / "main.py", "import tuner, racetune")
    assert "Rename that module" in script.stderr
    assert str(tmp_path / "tuner.py") in script.stderr
