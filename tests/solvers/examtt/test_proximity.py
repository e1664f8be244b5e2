"""The Toronto benchmark's cost, against other people's timetables and a plain recount."""

import json
import re

import numpy as np
import pytest

from benchmarks import examtt_proximity
from benchmarks.examtt_rows import TORONTO, recount_proximity
from solvers.examtt import solve
from solvers.examtt.__main__ import main
from solvers.examtt.construct import timetable_of
from solvers.examtt.instance import load_instance
from solvers.examtt.problem import with_proximity_cost
from solvers.examtt.search_settings import SHIPPED

CONFIG = {**SHIPPED["proximity"], "cost": "proximity"}
ROW = {row.name: row for row in TORONTO}
HEC = ROW["hec-s-92"]


@pytest.fixture(autouse=True)
def offline(data, monkeypatch, tmp_path):
    monkeypatch.setenv("RACETUNE_DATA", str(data))
    monkeypatch.chdir(tmp_path)


def read_timetable(file):
    return {f"{int(e):04}": int(p) for e, p in map(str.split, file.read_text().splitlines())}


@pytest.mark.parametrize("row", TORONTO, ids=lambda row: row.name)
def test_a_published_timetable_has_its_published_cost(data, row):
    (file,) = (data / "toronto-solutions").glob(f"{row.name}*.sol")
    published = float(re.search(r"\((.*)\)", file.name)[1].replace(",", "."))
    period, instance = read_timetable(file), load_instance(row.instance())
    problem = with_proximity_cost(instance.problem)
    timetable = timetable_of(problem, np.array([period[exam] for exam in instance.exams]))
    soft, clashes, unseated = timetable.totals
    assert (clashes, unseated, round(soft / problem.students, 2)) == (0, 0, published)
    assert soft / problem.students == recount_proximity(row, period)
    assert row.reference == pytest.approx(soft / problem.students, abs=1e-4)


def test_the_recount_refuses_clashes_and_extra_periods(data):
    period = read_timetable(data / "toronto-solutions/hec-s-92(10.04).sol")
    assert recount_proximity(HEC, dict.fromkeys(period, 0)) is None
    assert recount_proximity(HEC._replace(periods=17), period) is None


def test_the_command_writes_a_good_timetable_and_prints_its_cost(tmp_path, capsys):
    options = "--periods=18 --cost=proximity --iterations=2e6 --output=out --json"
    assert main([HEC.name, *options.split()]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["cost"] == recount_proximity(HEC, read_timetable(tmp_path / "out"))
    assert printed["cost"] == printed["proximity"] / 2823 < 1.05 * HEC.reference


@pytest.mark.parametrize(
    ("setting", "flag", "shown"),
    [("proximity", [], "proximity"), ("proximity", ["--cost=back_to_back"], "back_to_back")],
)
def test_the_flag_overrides_the_setting(tmp_path, capsys, setting, flag, shown):
    (tmp_path / "c.yaml").write_text(f"cost: {setting}\niterations: 300\n")
    assert main([HEC.name, "--periods=18", "--config=c.yaml", "--json", *flag]) == 0
    assert shown in json.loads(capsys.readouterr().out)


def test_tabu_search_lowers_it_too():
    start, end = (
        solve({"cost": "proximity", "iterations": n}, ROW["ute-s-92"].instance(), 1)
        for n in (0, 3000)
    )
    assert end["feasible"] and end["cost"] < start["cost"]


@pytest.mark.parametrize("limits", [{"periods": 1}, {"periods": 5}, {"periods": 18, "seats": 100}])
def test_an_infeasible_timetable_costs_more_than_any_feasible_one(data, limits):
    students = (data / "toronto/hec-s-92.stu").read_text().splitlines()
    pairs = [len(line.split()) * (len(line.split()) - 1) / 2 for line in students]
    result = solve({**CONFIG, "iterations": 500}, {"name": HEC.name, **limits}, 1)
    assert not result["feasible"] and result["cost"] > 16 * np.mean(pairs)


def test_a_budget_in_cpu_time_ends_the_search():
    config = {**CONFIG, "seconds": 0.05, "clock": "cpu", "iterations": 10**15}
    assert 0 < solve(config, HEC.instance(), 1)["iterations"] < 10**15


def test_the_benchmark_makes_only_the_runs_that_it_has_not_saved(tmp_path):
    config, file = {**CONFIG, "iterations": 50_000}, tmp_path / "runs/rows.csv"
    (first,) = examtt_proximity.costs_of(HEC, config, 1, file)
    file.write_text(file.read_text().replace(str(first), "99"))
    saved, second = examtt_proximity.costs_of(HEC, config, 2, file)
    (longer,) = examtt_proximity.costs_of(HEC, {**config, "iterations": 60_000}, 1, file)
    assert saved == 99 and max(first, second, longer) < 20
    assert len(file.read_text().splitlines()) == 4
