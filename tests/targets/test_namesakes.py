import os
import subprocess
import sys

import pytest

import solvers.inputs
import tuner
from tests.targets.harness import opened, run, write
from tuner.targets.namesakes import HOME

either_way = pytest.mark.parametrize("isolate", [False, True], ids=["inline", "worker"])

ANSWER = "def run(config, instance, seed): return 42"
LATE = "def run(config, instance, seed):\n    from {} import run\n    return run(0, 0, 0)"
BROKEN = "raise RuntimeError('the wrong one')"
MIXED = "import solvers.search_budget\nfrom solvers.mine import run"


@either_way
@pytest.mark.parametrize(
    ("target", "files"),
    [
        ("solvers.mine:run", {"solvers/mine.py": ANSWER}),
        (
            "solvers:run",
            {"solvers/__init__.py": "from .inputs import run", "solvers/inputs.py": ANSWER},
        ),
        ("solvers.coloring.mine:run", {"solvers/coloring/mine.py": ANSWER}),
        (
            "solvers/a.py:run",
            {"solvers/a.py": LATE.format("solvers.tabu"), "solvers/tabu.py": ANSWER},
        ),
        ("t.py:run", {"t.py": MIXED, "solvers/mine.py": ANSWER, "solvers/__init__.py": ""}),
        ("t.py:run", {"t.py": LATE.format("tuner"), "tuner.py": ANSWER}),
        ("tuner.py:run", {"tuner.py": ANSWER}),
        ("tuner.errors:run", {"tuner/__init__.py": "", "tuner/errors.py": ANSWER}),
        ("tuner.mine:run", {"tuner/mine.py": f"from tuner import InputError\n{ANSWER}"}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_users_module_is_the_targets_and_ours_stays_ours(
    tmp_path, monkeypatch, target, files, isolate
):
    for name, source in files.items():
        write(tmp_path / name, source)
    monkeypatch.chdir(tmp_path)
    with opened(target, isolate=isolate) as executor:
        assert [run(executor).cost for _ in range(2)] == [42, 42]
    assert sys.modules["tuner"] is tuner
    assert sys.modules["solvers.inputs"] is solvers.inputs


@either_way
@pytest.mark.parametrize(
    "files",
    [("solvers.py",), ("solvers/__init__.py", "solvers/tabu.py", "solvers/examtt/plot.py")],
    ids=["file", "package"],
)
def test_our_solver_is_found_whole_beside_the_users(tmp_path, monkeypatch, files, isolate):
    for name in files:
        write(tmp_path / name, BROKEN)
    monkeypatch.chdir(tmp_path)
    with opened("solvers.examtt:tabu_search", isolate=isolate) as executor:
        message = run(executor).message  # the task has no instance
    assert "examtt/__init__.py" in message and "the wrong one" not in message


def test_a_script_imports_from_its_plain_solvers_folder_and_from_ours(tmp_path):
    write(tmp_path / "solvers" / "mine.py", ANSWER)
    script = write(tmp_path / "script.py", f"{MIXED}\nprint(run(0, 0, 0))")
    environment = os.environ | {"PYTHONPATH": str(HOME)}
    assert subprocess.check_output([sys.executable, script], env=environment).strip() == b"42"
