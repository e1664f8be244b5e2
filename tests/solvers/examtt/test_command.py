import json

import pytest

from solvers.datasets import INSTANCES
from solvers.examtt import tabu
from solvers.examtt.__main__ import main

TINY = str(INSTANCES / "examples/tiny-toronto.stu")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_it_writes_the_timetable_whose_cost_it_prints(tmp_path, capsys):
    assert main([TINY, "--periods=4", "--iterations=1e4", "--output=out", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    period = dict(line.split() for line in (tmp_path / "out").read_text().splitlines())
    students = (INSTANCES / "examples/tiny-toronto.stu").read_text().splitlines()
    sittings = [{int(period[exam]) for exam in line.split()} for line in students]
    assert result["feasible"] and result["iterations"] == 10_000
    assert result["cost"] == sum(({0, 1} <= s) + ({1, 2} <= s) for s in sittings)


def test_the_pair_format_brings_its_periods_and_the_week_can_change(capsys):
    pairs = str(INSTANCES / "examples/tiny-pairs.stu")
    assert main([pairs, "--week=1", "--iterations=1000"]) == 0
    assert capsys.readouterr().out.split()[:4] == ["cost", "0", "feasible", "yes"]


def test_a_hopeless_problem_exits_with_0_and_says_why(capsys):
    assert main([TINY, "--periods=9", "--seats=4", "--iterations=100"]) == 0
    assert "exam 0001 alone needs 5 seats" in capsys.readouterr().err


def test_ctrl_c_still_writes_the_best_timetable(tmp_path, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    (tmp_path / "c.json").write_text("{}")
    main([TINY, "--periods=4", "--config=c.json", "--iterations=1"])
    monkeypatch.setattr(tabu, "advance", interrupted)
    assert main([TINY, "--periods=4", "--config=c.json", "--output=out"]) == 130
    assert len((tmp_path / "out").read_text().splitlines()) == 8


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nothing.stu", "--periods=4"], "nothing.stu: there is no such file"),
        ([TINY], "Give --periods"),
        ([TINY, "--periods=4", "--cost=near"], "invalid choice"),
        ([TINY, "--periods=4", "--cost=proximity", "--week=2"], "has no days"),
        ([TINY, "--features", "--cost=proximity"], "no meaning with --features"),
        ([TINY, "--periods=0"], "not a whole number from 1"),
        ([TINY, "--periods=4", "--config=c.json"], "c.json: prohibition is 'mild'"),
        ([TINY, "--periods=4", "--output=no/out"], "the folder does not exist"),
    ],
)
def test_bad_input_gets_one_message_and_exit_code_2(tmp_path, capsys, arguments, message):
    (tmp_path / "c.json").write_text('{"prohibition": "mild"}')
    assert main(arguments) == 2
    assert message in capsys.readouterr().err
