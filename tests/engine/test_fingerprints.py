import json
import os
import warnings

import pytest

import tuner
from tuner.engine import fingerprints
from tuner.engine.record import Record
from tuner.engine.session import Machine, Session
from tuner.engine.solver_files import solver_files
from tuner.formats import Meta
from tuner.space import load_scenario

FILES = {
    "solver.py": "import json\nfrom moves import step\n\ndef run(config, instance, seed):\n"
    "    return config['x'] + step\n",
    "moves.py": "step = 1\n",
    "unused.py": "",
    "wrapper.sh": '#!/bin/sh\n"$(dirname "$0")/bin/inner" > ./log.txt\n',
    "bin/inner": "#!/bin/sh\n",
    "package/__init__.py": "",
    "package/main.py": "from . import helper\n",
    "package/helper.py": "",
    "base.cfg": "",
    "log.txt": "",
    "a.col": "1",
    "b.col": "2",
}


def write_space(folder, target):
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    parameters = {"x": {"type": "float", "range": [0, 1], "default": 0.5}}
    keys = {"target": target, "parameters": parameters, "instances": ["a.col", "b.col"]}
    (folder / "space.yaml").write_text(json.dumps(keys))
    return folder / "space.yaml"


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.setattr(tuner.Result, "write", lambda self: self)
    space = write_space(folder := tmp_path / "project", "solver.py:run")
    tuner.tune(space, budget=12, validation=0, tuner="random", out=folder / "run")
    return folder


def noticed(folder):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with Session.resume(folder / "run", Machine(), None):
            return [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("target", "files"),
    [
        ("solver.py:run", "solver.py moves.py"),
        ("package.main:run", "package/main.py package/helper.py"),
        ("{python} solver.py {params}", "solver.py moves.py"),
        ("./wrapper.sh --settings=base.cfg --log log.txt", "wrapper.sh bin/inner base.cfg"),
    ],
)
def test_the_files_of_a_solver(tmp_path, target, files):
    found = solver_files(load_scenario(write_space(tmp_path, target)))
    assert {str(file.relative_to(tmp_path)) for file in found} == set(files.split())


def test_a_changed_solver_is_noticed_and_noted_once_runs_are_mixed(project):
    (project / "moves.py").write_text("step = 2\n")
    (warning,) = noticed(project)
    assert "solver has changed" in warning and "(moves.py). Of the 12 stored runs" in warning
    assert Meta.CHANGED_FILES not in Record.load(project / "run").meta
    with pytest.warns(UserWarning, match="solver has changed"):
        tuner.resume(project / "run", budget=20)
    assert Record.load(project / "run").meta[Meta.CHANGED_FILES] == {"moves.py": warning}


def test_a_changed_instance_is_noticed_with_its_runs(project):
    (project / "b.col").write_text("3")
    (warning,) = noticed(project)
    runs = (Record.load(project / "run").runs.instance_id == 1).sum()
    assert f"(b.col). Of the {runs} stored runs that read it" in warning


def test_moving_and_touching_are_no_change(project):
    for name in FILES:
        os.utime(project / name, (0, 0))
    assert noticed(project.rename(project.with_name("moved"))) == []


def test_files_beyond_the_limit_are_judged_by_their_date(tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprints, "HASHED_BYTES", 0)
    scenario = load_scenario(write_space(tmp_path, "solver.py:run"))
    before = fingerprints.take(scenario)
    os.utime(tmp_path / "a.col", (0, 0))
    now = fingerprints.take(scenario, like=before)
    (warning,) = fingerprints.changes(scenario, before, now, {0: 4}).values()
    assert "a.col, to judge by its date" in warning
