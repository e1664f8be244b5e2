import numpy as np
import pandas as pd
import pytest

from benchmarks.tuners import parameters, rows, table
from benchmarks.tuners.__main__ import main
from benchmarks.tuners.irace import parameter_file
from benchmarks.tuners.problems import PROBLEMS
from tuner.space import load_scenario

SIMULATED = [problem for problem in PROBLEMS.values() if problem.exact_cost]


def by_name(problem):
    return problem.name


@pytest.mark.parametrize("problem", SIMULATED, ids=by_name)
def test_the_exact_cost_is_the_mean_of_many_runs(problem):
    picks = pd.read_csv(rows.COMMITTED / "irace.csv").query("problem == @problem.name")
    config = parameters.from_text(problem.parameters, picks.config.iloc[0])
    costs = np.array([[problem.cost(config, i, s) for s in range(40)] for i in problem.instances])
    error = np.sqrt(costs.var(axis=1).mean() / costs.size)
    assert costs.mean() == pytest.approx(problem.expected_cost(config), abs=4 * error)


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=by_name)
def test_peers_start_from_the_same_baseline_as_our_tuners(problem):
    ours = load_scenario(problem.space).space.baseline()
    rounded = {k: v if isinstance(v, str) else pytest.approx(v, rel=1e-3) for k, v in ours.items()}
    assert parameters.baseline(problem.parameters) == rounded


@pytest.mark.parametrize("problem", SIMULATED, ids=by_name)
def test_stored_rows_still_match_their_problem(problem):
    stored = rows.load([rows.COMMITTED])
    sample = stored[stored.problem == problem.name].iloc[::10]
    configs = [parameters.from_text(problem.parameters, text) for text in sample.config]
    assert configs
    assert [problem.expected_cost(c) for c in configs] == pytest.approx(sample.cost.tolist())


def test_irace_is_told_of_scales_and_conditions():
    lines = parameter_file(PROBLEMS["conditional"].parameters).splitlines()
    assert "heat \"\" r,log (0.01, 100) | algorithm == 'annealing'" in lines


def test_the_ratio_is_a_geometric_mean_over_problems():
    spread = np.linspace(0.5, 1.5, 20)
    ours, theirs = {"a": 0.1 * spread, "b": 0.2 * spread}, {"a": 0.8 * spread, "b": 0.1 * spread}
    estimate, low, high = table.ratio(ours, theirs)
    assert low < estimate == pytest.approx(0.5) and high > estimate
    assert table.clearly_worse(ours, theirs) == ["b"]
    assert list(table.without_biggest_win(ours, theirs)) == ["b"]


def test_rows_are_run_once_and_then_tabled_beside_the_peers(tmp_path, capsys):
    where = ["--problems", "crashes", "--rows", str(tmp_path)]
    for seeds in "1", "2":
        main(["run", "--tuners", "random,optuna-tpe", "--budgets", "200", "--seeds", seeds, *where])
    for tuner in "random", "optuna-tpe":
        stored = pd.read_csv(tmp_path / f"{tuner}.csv")
        assert stored.seed.tolist() == [1, 2]
        assert stored.runs.between(150, 200).all()
    main(["table", "--budget", "200", "--tuners", "random", *where])
    assert "| problem | irace | optuna-tpe | random |" in capsys.readouterr().out
