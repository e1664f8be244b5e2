import json
import runpy
from pathlib import Path

import numpy as np
import optuna
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests
from typer.testing import CliRunner

import tuner
from tuner.comparison.comparison_findings import analyse
from tuner.engine.record import Record

ROOT = Path(__file__).parents[2]


def bowl(config, instance, seed):
    noise = np.random.default_rng([seed, int(config["x"] * 1e6)]).normal(0, 0.05)
    return instance + abs(config["x"] - 0.2) + noise


def space(target=bowl, **keys):
    parameters = {"x": {"type": "float", "range": [0, 1], "default": 0.9}}
    return {"target": target, "parameters": parameters, "instances": [0, 1, 5]} | keys


class Walk(tuner.Strategy):
    """Tries the given values in turn, ten blocks each, and always picks the latest."""

    def __init__(self, *values):
        self.values = values

    def plan(self, history, rng):
        if history.pending or history.used >= 10 * len(self.values):
            return []
        candidate = history.add({"x": self.values[history.used // 10]})
        return [(candidate, block) for block in range(10)]

    def ranking(self, history):
        return list(history.finished)[::-1]


TUNERS = {
    "frace": "frace",
    "sampler": optuna.samplers.RandomSampler(seed=1),
    "<b>[red]stuck": Walk(0.8),
}


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compare") / "run"
    table = tuner.compare(space(), TUNERS, budget=60, repeats=5, seed=1, out=folder)
    return table, Record.load(folder)


def test_the_table_has_a_row_for_each_tuner_and_repeat(compared):
    table, _ = compared
    assert list(table.columns[:3]) == ["tuner", "repeat", "cost"]
    assert table.groupby("tuner").repeat.apply(list).tolist() == [[0, 1, 2, 3, 4]] * 3
    assert table.cost.tolist() == pytest.approx((2 + abs(table.params_x - 0.2)).tolist(), abs=0.05)
    assert table["rank"].tolist() == table.groupby("repeat").cost.rank().tolist()
    assert table.runs.max() == 60


def test_all_picks_are_measured_on_the_same_blocks_which_no_search_saw(compared):
    runs = compared[1].runs
    fresh, search = runs[runs.phase == "validation"], runs[runs.phase == "search"]
    assert fresh.groupby("config_id").seed.apply(tuple).nunique() == 1
    assert not set(fresh.seed) & set(search.seed)
    first_seeds = search[search.block == 0].groupby("stage").seed.first()
    assert first_seeds.value_counts().tolist() == [3] * 5  # shared in a repeat, and only there


def test_a_seeded_sampler_proposes_anew_in_each_repeat_and_alike_in_each_comparison():
    def picks():
        sampler = optuna.samplers.TPESampler(seed=1)
        exact = space(lambda config, instance, seed: config["x"])
        return tuner.compare(exact, [sampler], budget=30, repeats=3, seed=1).params_x.tolist()

    assert len(set(first := picks())) == 3
    assert picks() == first


def test_the_poor_tuner_is_found_out_and_the_adjustment_is_holms(compared):
    found = analyse(compared[1])
    assert found.standings[-1].mean_rank == 3
    assert [pair.significant for pair in found.pairs] == [False, True, True]
    expected = multipletests([pair.p_value for pair in found.pairs], method="holm")[1]
    assert [pair.p_holm for pair in found.pairs] == pytest.approx(expected)
    costs = compared[0].pivot(index="tuner", columns="repeat", values="cost").to_numpy()
    assert found.friedman_p == pytest.approx(stats.friedmanchisquare(*costs).pvalue)


def test_the_files_agree_with_the_table_and_names_stay_text(compared):
    table, record = compared
    assert pd.read_csv(record.folder / "comparison.csv").cost.tolist() == pytest.approx(table.cost)
    document = json.loads((record.folder / "comparison.json").read_text())
    assert document["tuners"][-1]["costs"] == table.cost.tolist()[-5:]
    page = (record.folder / "report.html").read_text()
    assert page.count("<svg") == 2
    assert "&lt;b&gt;[red]stuck" in page
    assert "<b>[red]" not in page


@pytest.mark.parametrize(("direction", "ranks"), [("minimize", [1, 2]), ("maximize", [2, 1])])
def test_costs_are_the_objective_of_the_leader_after_each_quarter(direction, ranks, capsys):
    table = tuner.compare(
        space(
            lambda config, instance, seed: config["x"] * instance,
            direction=direction,
            test_instances={"many": [2, 3, 4], "one": [17]},
        ),
        [Walk(0.4, 0.3, 0.2, 0.1), Walk(0.7, 0.6)],
        budget=40,
        repeats=1,
        show=True,
    )
    quarters = table[["cost_after_10", "cost_after_20", "cost_after_30", "cost"]].to_numpy()
    assert quarters == pytest.approx(np.array([[4, 3, 2, 1], [7, 6, 6, 6]]))
    assert table.tuner.tolist() == ["Walk", "Walk (2)"]
    assert table["rank"].tolist() == ranks
    assert "Walk (2) used only 20 of its 40 runs" in capsys.readouterr().out


def test_a_pick_that_fails_is_behind_one_that_is_merely_poor():
    def fragile(config, instance, seed):
        return float("nan") if config["x"] == 0.1 and instance == 5 else config["x"]

    table = tuner.compare(space(fragile), [Walk(0.3), Walk(0.1)], budget=10, repeats=1)
    assert table["rank"].tolist() == [1, 2]


def test_an_interrupted_comparison_reports_its_whole_repeats_and_resumes(tmp_path):
    calls = []

    def target(config, instance, seed):
        calls.append(seed)
        if len(calls) == 330:
            raise KeyboardInterrupt
        return bowl(config, instance, seed)

    options = {"tuners": ["iterated", "random"], "budget": 60, "repeats": 3, "seed": 3}
    with pytest.raises(KeyboardInterrupt):
        tuner.compare(space(target), out=tmp_path, **options)
    assert "Only 1 of 3 repeats are done" in (tmp_path / "report.html").read_text()
    resumed = tuner.resume(tmp_path, space=space(target))
    pd.testing.assert_frame_equal(resumed, tuner.compare(space(), **options))


def test_python_objects_must_be_given_again_to_resume(compared):
    with pytest.raises(tuner.InputError, match="pass them all again"):
        tuner.resume(compared[1].folder, space=space())
    resumed = tuner.resume(compared[1].folder, space=space(), tuner=TUNERS)
    pd.testing.assert_frame_equal(resumed, compared[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tuners": ["random", "frase"]}, "Did you mean 'frace'"),
        ({"tuners": []}, "no tuners"),
        ({"tuners": [3]}, "not a tuner"),
        ({"repeats": 0}, "repeats is 0"),
        ({"blocks": 1.5}, "blocks is 1.5"),
        ({"overrides": {"time": "1m"}}, "only has a time limit"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(options, message, tmp_path):
    with pytest.raises(tuner.InputError, match=message):
        tuner.compare(space(), out=tmp_path / "run", **options)
    assert not (tmp_path / "run").exists()


def test_the_command_prints_json_and_report_shows_the_tables(tmp_path):
    from tuner.cli import app

    (tmp_path / "toy.py").write_text("def f(config, instance, seed): return config['x']\n")
    file, out = tmp_path / "toy.yaml", str(tmp_path / "run")
    file.write_text("target: toy.py:f\nparameters: {x: {type: float, range: [0, 1]}}\n")
    options = ["--tuners", "holm, random", "--budget", "30", "--repeats", "2", "--jobs", "1"]
    result = CliRunner().invoke(app, ["compare", str(file), *options, "--out", out, "--json"])
    assert {one["tuner"] for one in json.loads(result.stdout)["tuners"]} == {"holm", "random"}
    shown = CliRunner().invoke(app, ["report", out]).stdout
    assert all(title in shown for title in ("Ranks", "Paired tests", "Quality against runs"))
    assert (tmp_path / "run" / "comparison.json").read_text() == result.stdout


def test_the_example_script_compares_tuners_on_the_exam_solver(capsys):
    table = runpy.run_path(str(ROOT / "examples" / "compare_tuners.py"))["table"]
    assert set(table.tuner) == {"frace", "holm", "optuna"}
    assert table.cost.notna().all()
    assert "Paired tests" in capsys.readouterr().out
