import json

import pytest

from solvers import standalone
from solvers.inputs import InputError

BEST = json.dumps({"format": 1, "config": {"tb": 7}, "fixed": {"iterations": 20, "w": 1}})


def configuration(*arguments):
    parsed = standalone.Parser("solver", "").parse_args(["file", *map(str, arguments)])
    return standalone.configuration(parsed, {"tb": 99}, default_seconds=10)


def test_without_a_file_the_defaults_run_for_the_default_time():
    assert configuration() == {"tb": 99, "seconds": 10}


def test_best_json_brings_its_fixed_values_but_the_command_line_budget_wins(tmp_path):
    path = tmp_path / "best.json"
    path.write_text(BEST, "utf-16")
    assert configuration("--config", path) == {"tb": 7, "w": 1, "iterations": 20}
    assert configuration("--config", path, "--seconds", 3) == {"tb": 7, "w": 1, "seconds": 3}


@pytest.mark.parametrize(
    ("name", "text"), [("c.json", '{"w": 2}'), ("c.YAML", "w: 2\n"), ("c.txt", "w: 2\n")]
)
def test_a_bare_configuration_replaces_the_defaults(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert configuration("--config", tmp_path / name) == {"w": 2, "seconds": 10}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("c.json", '{\n"tb": 7,\n}', r"line \d: this is not JSON"),
        ("c.json", '{"tb": 1, "tb": 2}', "'tb' is given twice"),
        ("c.json", "[1]", "no mapping"),
        ("c.json", "[" * 100_000, "nested too deeply"),
        ("c.json", '{"tb": ' + "1" * 5000 + "}", "cannot be read"),
        ("c.yaml", "tb: [1, 2]", "'tb' is not a single value"),
        ("c.yaml", "tb: 1\ntb: 2", "line 2: this is not YAML"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_configuration_file_is_explained(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        configuration("--config", tmp_path / name)


@pytest.mark.parametrize(
    "arguments",
    [["--seconds", "nan"], ["--iterations", "1.5"], ["--seconds", 1, "--iterations", 1]],
)
def test_a_bad_budget_is_an_input_error(arguments):
    with pytest.raises(InputError, match="--help"):
        configuration(*arguments)


def test_the_solution_never_replaces_an_input(tmp_path):
    with pytest.raises(InputError, match="overwrite an input"):
        standalone.check_output(str(tmp_path / "a.stu"), tmp_path / "a.stu")
