import dataclasses
import itertools
import math
import shutil

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor

from benchmarks.tuners import contestants, parameters, regret, rows, smac, smac_process, yardstick
from benchmarks.tuners.__main__ import main
from benchmarks.tuners.irace import Irace, parameter_file
from benchmarks.tuners.problems import GROUPS, OWN, is_exact, load, select
from benchmarks.tuners.problems.problem import Crash
from benchmarks.tuners.problems.recorded import fitting, records, surrogate
from tuner.space import load_scenario

SIMULATED = [name for name in OWN if is_exact(name)]
GRIDS = ["gpu-convolution", "modcma", "fastdownward"]
SURROGATES = ["xgboost", "lkh-tsplib"]  # the quickest to fit; the second has time-outs


@pytest.fixture
def problem(request):
    """The problem that the test's parameter names."""
    if request.param in GROUPS["recorded"]:
        request.getfixturevalue("data")
    return load(request.param)


def on(*names):
    return pytest.mark.parametrize("problem", names, indirect=True)


def stored_picks(problem):
    stored = rows.load([rows.COMMITTED])
    return stored[stored.problem == problem.name]


def every_config(problem):
    configs = [{}]
    for name, parameter in problem.parameters.items():
        condition = parameter.get("when", "True")
        configs = [
            config | extra
            for config in configs
            for extra in (
                [{name: choice} for choice in parameter["choices"]]
                if parameters.holds(condition, config)
                else [{}]
            )
        ]
    return configs


@on(*SIMULATED, *SURROGATES)
def test_the_exact_cost_is_the_mean_of_many_runs(problem):
    picks = stored_picks(problem)
    config = parameters.from_text(problem.parameters, picks.config.iloc[0])
    costs = np.array([[problem.cost(config, i, s) for s in range(40)] for i in problem.instances])
    error = np.sqrt(costs.var(axis=1).mean() / costs.size)
    assert costs.mean() == pytest.approx(problem.expected_cost(config), abs=4 * error)


@on(*OWN, *GROUPS["live"], *GRIDS, *SURROGATES)
def test_peers_start_from_the_same_baseline_as_our_tuners(problem):
    ours = load_scenario(problem.space).space.baseline()
    rounded = {k: v if isinstance(v, str) else pytest.approx(v, rel=1e-3) for k, v in ours.items()}
    assert parameters.baseline(problem.parameters) == rounded


@on(*SIMULATED, *GRIDS, *SURROGATES)
def test_stored_rows_still_match_their_problem(problem):
    sample = stored_picks(problem).iloc[::10]
    configs = [parameters.from_text(problem.parameters, text) for text in sample.config]
    assert configs
    assert [problem.expected_cost(c) for c in configs] == pytest.approx(sample.cost.tolist())


def test_irace_is_told_of_scales_and_conditions():
    lines = parameter_file(OWN["conditional"].parameters).splitlines()
    assert "heat \"\" r,log (0.01, 100) | algorithm == 'annealing'" in lines


def test_the_ratio_is_a_geometric_mean_over_problems():
    spread = pd.Series(np.linspace(0.5, 1.5, 20))
    ours, theirs = {"a": 0.1 * spread, "b": 0.2 * spread}, {"a": 0.8 * spread, "b": 0.1 * spread}
    estimate, low, high = regret.ratio(ours, theirs)
    assert low < estimate == pytest.approx(0.5) and high > estimate
    assert regret.clearly_worse(ours, theirs) == ["b"]
    assert list(regret.without_biggest_win(ours, theirs)) == ["b"]


def test_rows_are_run_once_and_then_tabled_beside_the_peers(tmp_path, capsys):
    where = ["--problems", "crashes", "--rows", str(tmp_path)]
    for seeds in "1", "2":
        main(["run", "--tuners", "random,optuna-tpe", "--budgets", "200", "--seeds", seeds, *where])
    for tuner in "random", "optuna-tpe":
        stored = pd.read_csv(tmp_path / f"{tuner}.csv")
        assert stored.seed.tolist() == [1, 2]
        assert stored.runs.between(150, 200).all()
    main(["table", "--budget", "200", "--tuners", "random", *where])
    assert "| problem | irace-3.5 | optuna-tpe | random |" in capsys.readouterr().out


def test_groups_are_joined_and_intersected():
    assert select("held-out+recorded,ties") == ["acotsp", "adaboost-openml", "fastdownward", "ties"]
    assert len(select("held-out")) * 3 == len(select("outside"))
    assert set(yardstick.load()) == set(select("all"))
    for wrong in "dev+held-out", "spear":
        with pytest.raises(ValueError, match="problem"):
            select(wrong)


def test_missing_data_says_what_to_set(tmp_path, monkeypatch):
    monkeypatch.setenv("RACETUNE_DATA", str(tmp_path))
    with pytest.raises(records.MissingData, match="RACETUNE_DATA"):
        records.Recording("psox")


@on(*GRIDS)
def test_a_lookup_is_the_row_of_the_file(problem, data):
    runs = pd.read_csv(data / "recorded" / problem.name / "runs.csv.gz", low_memory=False)
    runs = runs[runs.fidelity == 1500] if "fidelity" in runs else runs
    instances = sorted(set(runs.instance))
    for row in runs.sample(300, random_state=0).replace(" ", "_", regex=True).to_dict("records"):
        config = {name: row[name] for name in problem.parameters if not pd.isna(row[name])}
        run = config, instances.index(row["instance"]), 1
        if row.get("failed"):
            with pytest.raises(Crash):
                problem.target(*run)
        else:
            assert problem.target(*run) == row["cost"] * (10 if row.get("censored") else 1)


@on(*GRIDS)
def test_the_best_known_of_a_grid_is_its_minimum(problem):
    costs = [problem.expected_cost(c) for c in every_config(problem) if problem.allows(c)]
    assert len(costs) == {"gpu-convolution": 4362, "modcma": 324, "fastdownward": 49}[problem.name]
    assert yardstick.load()[problem.name].best == pytest.approx(min(costs))


def test_walking_the_trees_gives_the_predictions_of_scikit_learn():
    rng = np.random.default_rng(0)
    features, points = rng.random((7, 2)), rng.random((40, 3))
    inputs = np.array([[*point, *row] for point in points for row in features])
    model = HistGradientBoostingRegressor(max_iter=10, min_samples_leaf=3)
    model.fit(inputs, np.sin(inputs @ [1, 2, 3, 4, 5]))
    flat = fitting.flattened(model, features)
    trees = tuple(flat[key] for key in ("roots", "column", "children", "number"))
    reach = flat["members"], flat["bounds"]
    expected = pytest.approx(model.predict(inputs) - flat["start"])
    assert [surrogate._predict(trees, row) for row in inputs] == expected
    assert np.ravel([surrogate._predict_all(trees, reach, p, 7) for p in points]) == expected


@on("lkh-tsplib")
def test_a_surrogate_times_out_about_as_often_as_the_solver_did(problem):
    runs = records.Recording(problem.name).runs().sample(3000, random_state=0)
    blocks = list(zip(runs[[*problem.parameters]].to_dict("records"), runs.instance, strict=True))
    costs = np.array([problem.cost(*block, 1) for block in blocks])
    assert ((costs < 300) | (costs == 3000)).all()
    assert (costs == 3000).mean() == pytest.approx(runs.censored.mean(), abs=0.04)
    assert ((costs == 3000) == runs.censored).mean() > 0.8
    assert costs.tolist() == [problem.cost(*block, 1) for block in blocks]
    assert costs.tolist() != [problem.cost(*block, 2) for block in blocks]


@on("gpu-convolution", "fastdownward")
@pytest.mark.parametrize("peer", ["irace", "optuna-tpe"])
def test_peers_begin_with_the_baseline_and_run_nothing_forbidden(peer, problem):
    if peer == "irace" and not shutil.which("Rscript"):
        pytest.skip("needs R with irace and jsonlite")
    seen = []

    def target(config, instance, seed):
        seen.append(config)
        return problem.target(config, instance, seed)

    watched = dataclasses.replace(problem, target=target)
    if peer == "irace":
        irace = Irace()
        pick, *_ = irace.tune(watched, 200, seed=1)
        irace.bridge.close()
    else:
        pick = contestants.plain_tpe(watched, 200, seed=1)
    assert 150 <= len(seen) <= 200
    assert seen[0] == parameters.baseline(problem.parameters)
    assert pick in seen
    assert all(map(problem.allows, seen))


@on("gpu-convolution", "fastdownward")
def test_smac_gets_the_same_space(problem):
    request = smac.description(problem) | {"seed": 1}
    space = smac_process.configuration_space(request)
    default, *drawn = (
        parameters.from_text(problem.parameters, smac_process.as_text(request, config))
        for config in [space.get_default_configuration(), *space.sample_configuration(200)]
    )
    assert default == parameters.baseline(problem.parameters)
    allowed = list(filter(problem.allows, every_config(problem)))
    assert all(config in allowed for config in drawn)
    for config in allowed[::20]:
        assert smac_process.cs.Configuration(space, config)  # raises if it is forbidden


@pytest.fixture
def trial(tmp_path):
    """Made-up rows on a plain, a logarithmic and a held-out problem, and their mean regrets."""
    scales, rng, means = yardstick.load(), np.random.default_rng(0), {}
    for tuner, name in itertools.product(["irace", "trial"], ["xgboost", "psox", "acotsp"]):
        best, median, config = scales[name]
        shares = rng.uniform(0.1, 0.9, 5) * (0.5 if tuner == "trial" else 1)
        means[tuner, name] = shares.mean()
        for seed, share in enumerate(shares):
            plain, logarithmic = best + share * (median - best), best * (median / best) ** share
            cost = plain if name == "xgboost" else logarithmic
            row = rows.Row(name, 300, seed, cost, 300, 1.0, "", config)
            rows.append(tmp_path / f"{tuner}.csv", row)
    return tmp_path, means


def test_the_headline_agrees_with_a_plain_recount(trial, capsys):
    folder, means = trial
    main(["table", "--rows", str(folder), "--budget", "300", "--tuners", "trial"])
    [line] = [line for line in capsys.readouterr().out.splitlines() if line.startswith("| 300 |")]
    cells = [cell.strip()[:4] for cell in line.split("|")[4:8]]
    a, b, c = (means["trial", n] / means["irace", n] for n in ("xgboost", "psox", "acotsp"))
    assert cells == [f"{(a * b * c) ** (1 / 3):.2f}", "", f"{math.sqrt(a * b):.2f}", f"{c:.2f}"]


def test_the_table_of_a_trial_hides_held_out_problems(trial, capsys):
    main(["table", "--rows", str(trial[0]), "--label", "trial"])
    printed = capsys.readouterr().out
    assert "| problem | irace | trial |" in printed
    assert "psox" in printed and "acotsp" not in printed


def test_the_figure_is_drawn(trial):
    file = trial[0] / "regret.svg"
    problems = ",".join({problem for _, problem in trial[1]})
    main(
        ["figure", str(file), "--rows", str(trial[0]), "--tuners", "trial", "--problems", problems]
    )
    assert "<!-- trial -->" in file.read_text()
