"""The elites, the matrix of classes, and the curve of what would have been returned."""

import random
import re

import numpy as np
import pytest

import tuner
from tuner.strategies.guided import Guided
from tuner.tuning.analysis.class_matrix import compare_on_classes
from tuner.tuning.analysis.elites import carried_over
from tuner.tuning.analysis.search_trace import trace_search
from tuner.tuning.pages.tuning_figures import tuning_figures

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
UNIT = {"type": "float", "range": [0, 1], "default": 1}
CLASSES = {"low": [1, 2], "high": [7, 8]}


def bowl(config, instance):
    return 10 + 20 * (config["x"] - (0.2 if instance < 5 else 0.6)) ** 2


def noisy_bowl(config, instance, seed):
    return bowl(config, instance) + random.Random(f"{config}{instance}{seed}").gauss(0, 0.3)


SPACE = {"target": noisy_bowl, "parameters": {"x": UNIT}, "instances": CLASSES}


def analysed(result, analysis):
    return analysis(result._record, result._findings)


def test_the_elites_are_the_winner_and_those_as_good():
    def target(config, instance, seed):
        return 5 + 3 * (config["kind"] > "c") + random.Random(f"{config}{seed}").gauss(0, 1)

    parameters = {"kind": {"choices": list("abcdef"), "default": "f"}}
    result = tuner.tune({"target": target, "parameters": parameters}, budget=240, seed=1)
    elites = result.elites
    assert list(elites) == ["config_id", "params_kind", "cost", "runs"]
    assert elites.params_kind[0] == result.best["kind"]
    assert len(elites) >= 2 and set(elites.params_kind) <= set("abc")
    assert list(elites.cost) == pytest.approx([5] * len(elites), abs=0.5)
    assert list(elites.runs) == list(result.runs.config_id.value_counts()[elites.config_id])


def test_every_elite_has_a_box_even_if_it_met_no_other():
    result = tuner.tune(SPACE | {"parameters": {"x": UNIT, "idle": UNIT}}, budget=300, seed=1)
    (axes,) = analysed(result, tuning_figures)["finalists"].axes
    shown = {int(label.get_text().split()[-1]) for label in axes.get_yticklabels()}
    assert shown >= set(result.elites.config_id[1:]) != set()


def test_a_saving_on_hard_blocks_leaves_a_run_time_positive():
    assert carried_over(3, rival=50, winner=200) == 0.75
    assert carried_over(3, rival=9, winner=4) == 8
    assert carried_over(-3, rival=-9, winner=-4) == -8


def test_a_single_run_makes_a_winner_without_rivals():
    result = tuner.tune(SPACE, budget=1, validation=0, seed=1)
    assert list(result.elites.cost) == list(result.runs.cost)


def test_the_matrix_has_the_true_gains_and_agrees_with_the_verdict(tmp_path):
    tuner.tune(SPACE, budget=600, seed=1, tuner="holm", out=tmp_path)
    result = tuner.validate(tmp_path, runs=20, space=SPACE)
    defaults, winner, *bests = columns = analysed(result, compare_on_classes)
    assert (defaults.config, winner.config) == ({"x": 1}, result.best)
    assert sorted(name for column in bests for name in column.best_of) == sorted(CLASSES)
    for column in (defaults, *bests):
        for name, (instance, _) in CLASSES.items():
            gain = column.cells[name].gain
            truth = bowl(winner.config, instance) - bowl(column.config, instance)
            assert abs(gain.value - truth) < gain.high - gain.low
    assert columns[0].cells["low"].gain.high == -result._findings.gains.by_class["low"].gain.low
    assert "over 2 looks" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("runs", "has_figures"), [(12, False), (36, True)])
def test_given_configurations_are_compared_but_not_on_two_runs(browser, runs, has_figures):
    result = tuner.validate(SPACE, configs=[{"x": 0.4}, {"x": 0.0}], runs=runs, seed=1)
    (view,) = browser.inspect(result.to_html(), [360])
    assert (view["errors"], view["overflow"]) == ([], 0)
    assert not {"mattered", "progress"} & set(view["ids"])
    assert "tuner.validate(space, configs=[{'x': 0.4}, {'x': 0.0}]" in view["text"]
    assert browser.texts("#classes table")[0].split()[-4:] == ["x", "1.0", "0.4", "0.0"]
    assert len(browser.texts("#classes td.number")) == 6 * has_figures


def test_on_paper_the_tables_fit_and_short_names_stay_whole(browser):
    def target(config, instance, seed):
        return noisy_bowl(config, instance, seed) / 7000

    space = SPACE | {
        "target": target,
        "instances": {"colouring_by_edges": [1, 2], "scheduling": [7, 8]},
    }
    browser.open(tuner.tune(space, budget=400, seed=1, tuner="holm").to_html(), 688, media="print")
    lines = browser.evaluate("""[...document.querySelectorAll("tbody th")].map(cell => {
      const range = new Range();
      range.selectNodeContents(cell.firstChild);
      return range.getClientRects().length;
    })""")
    assert len(lines) > 4 and set(lines) == {1}
    assert browser.evaluate("document.documentElement.scrollWidth") <= 688


def test_the_same_runs_get_no_interval():
    space = SPACE | {"target": lambda c, i, s: bowl(c, i), "deterministic": True}
    space["instances"] = {"low": [1, 2, 3], "high": [7, 8, 9]}
    result = tuner.tune(space, budget=300, seed=1, tuner="holm")
    assert result.validation["scope"] == "same runs"
    page = result.to_html()
    assert "seen in the search" in page
    assert not re.search(r"95%|\d to −?\d.*</small>", page.partition("<main>")[2].replace("%;", ""))


def test_the_progress_curve_follows_what_a_stop_would_have_returned(monkeypatch):
    returned, plan = {}, Guided.plan

    def watched(self, history, rng):
        requests = plan(self, history, rng)
        if history.finished:
            returned[history.used] = self.ranking(history)[0]
        return requests

    monkeypatch.setattr(Guided, "plan", watched)
    space = SPACE | {"parameters": {"x": UNIT, "idle": UNIT}, "instances": [1, 2]}
    result = tuner.tune(space, budget=300, validation=0, seed=1)
    leaders = analysed(result, trace_search).leaders
    configs = [result._record.configs[number] for number in leaders.config_id]
    assert configs[-1] == result.best
    assert np.mean(leaders.config_id == leaders.runs.map(returned)) > 0.8
    assert list(leaders.estimated) == pytest.approx([bowl(c, 1) for c in configs], abs=0.3)
