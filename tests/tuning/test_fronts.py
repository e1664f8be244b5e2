"""Several objectives: the front, its evidence, and the choice of a point."""

import json

import numpy as np
import pytest

import tuner
from tests.tuning import toy
from tests.tuning.toy import PARAMETERS, no_report, noise, searched  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def truth(config):
    """A larger x costs gap and buys speed. The mode `on` only harms."""
    harm = 0.5 * (config["mode"] == "on")
    return {"gap": config["x"] ** 2 + harm, "speed": 1 - (1 - config["x"]) ** 2 - harm}


def solve(config, instance, seed):
    return {name: mean + noise(config, seed, 0.01, name) for name, mean in truth(config).items()}


SPACE = {
    "target": solve,
    "parameters": PARAMETERS | {"x": {"type": "float", "range": [0, 1], "default": 0.5}},
    "instances": [1, 2],
    "objectives": {"gap": "minimize", "speed": "maximize"},
    "budget": 80,
    "validation": 64,
    "seed": 1,
}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return toy.stored(SPACE, tmp_path_factory)


def configs_of(result):
    return [point["config"] for point in result.to_dict()["front"]]


def test_the_front_spans_the_trade_off_in_order(result):
    front = result.front
    assert front.point.tolist() == list(range(1, len(front) + 1))
    assert len(front) >= 5
    assert set(front.params_mode) == {"off"}
    assert front.params_x.min() < 0.25 and front.params_x.max() > 0.75
    assert front.gap.is_monotonic_increasing and front.speed.is_monotonic_increasing
    assert result.best in configs_of(result)
    assert result.best["x"] == pytest.approx(0.5, abs=0.2)


@pytest.mark.parametrize("name", ["gap", "speed"])
def test_the_means_are_those_of_fresh_runs_alone(result, name):
    front, runs = result.front, result.runs
    fresh = runs[runs.phase == "validation"]
    assert not set(fresh.seed) & set(runs.seed[runs.phase == "search"])
    recount = fresh.groupby(["config_id", "instance"])[name].mean().groupby("config_id").mean()
    assert front[name].tolist() == pytest.approx(recount[front.config_id].tolist())
    true = np.array([truth(config)[name] for config in configs_of(result)])
    assert ((front[f"{name}_low"] < true) & (true < front[f"{name}_high"])).mean() > 0.7
    assert [point["objectives"][name] for point in result.to_dict()["front"]] == pytest.approx(
        front[name].tolist()
    )


def test_a_point_beats_the_defaults_only_in_every_objective(result):
    defaults = truth({"x": 0.5, "mode": "on"})
    for point in result.to_dict()["front"]:
        own = truth(point["config"])
        lead = min(defaults["gap"] - own["gap"], own["speed"] - defaults["speed"])
        assert point["beats_defaults"] == (lead > 0) or 0 < lead < 0.05
    assert result.validation["verdict"] == "better"
    for text in toy.screen(result), toy.page(result):
        assert "beat the defaults on every objective" in text
        assert "Better in every objective than the defaults" in text


def test_luck_in_the_search_puts_no_point_on_the_front():
    search = tuner.start(SPACE | {"target": None, "budget": 60, "validation": 40})
    while runs := search.ask(8):
        for run in runs:
            is_lucky = run.id <= 60 and run.config["mode"] == "on"
            value = solve(run.config, run.instance, run.seed)
            search.tell(run, value | {"gap": value["gap"] - 0.8 * is_lucky})
    result = search.result()
    fresh = result.runs[result.runs.phase == "validation"]
    assert fresh.config_id[fresh.params_mode == "on"].nunique() > 1
    assert (result.front.gap >= -0.03).all()


def test_a_trade_is_not_called_a_gain_or_a_loss():
    parameters = {
        "x": {"type": "float", "range": [0, 1], "default": 1},
        "mode": {"choices": ["off"], "default": "off"},
    }
    result = tuner.tune(SPACE | {"parameters": parameters, "budget": 40, "validation": 40})
    assert result.validation["verdict"] == "inconclusive"
    assert "to_settle" not in result.validation
    assert not result.front.beats_defaults.any()
    assert "Verdict: The balanced point is better in gap and worse in speed" in toy.screen(result)


def test_a_point_is_exported_by_its_number_or_by_bounds(result):
    front, configs = result.front, configs_of(result)
    assert toy.exported(result, "--point", 2) == configs[1]
    fastest_within = configs[np.flatnonzero(front.gap <= 0.4)[-1]]
    assert json.loads(result.export(point="gap <= 0.4")) == fastest_within
    closest_within = configs[np.flatnonzero(front.speed >= 0.6)[0]]
    assert json.loads(result.export(point="speed >= 0.6")) == closest_within
    assert toy.exported(result, "--point", "speed>=0.6", "--point", "gap<2") == closest_within


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"point": 0}, "there is no point 0"),
        ({"point": "gap <= -1"}, "no point of the front has gap <= -1"),
        ({"point": "sped >= 1"}, "Did you mean 'speed'"),
        ({"point": "best"}, "Give one number from 1"),
        ({"point": 1, "class_name": "all"}, "each pick a configuration"),
    ],
)
def test_a_point_that_is_not_there_is_explained(result, options, cause):
    with pytest.raises(tuner.InputError, match=cause):
        result.export(**options)


def test_resuming_and_telling_give_the_same_tuning(result, tmp_path):
    toy.assert_same(toy.resumed_after(50, SPACE, tmp_path), result)
    toy.assert_same(toy.asked_and_told(SPACE), result)


def test_a_further_look_measures_every_point_again(result, tmp_path):
    again = tuner.validate(toy.copy_of(result, tmp_path), runs=128, space=SPACE)
    assert again.validation["looks"] == 2
    assert set(again.front.runs) == {3 * result.front.runs[0]}


def test_a_raised_budget_gives_a_front_on_runs_of_its_own(result, tmp_path):
    longer = tuner.resume(toy.copy_of(result, tmp_path), budget=120, space=SPACE)
    assert searched(longer) == 120
    assert len(longer.front) >= 5
    assert set(longer.front.params_mode) == {"off"}
    assert longer.front.runs.min() >= 8


def test_without_validation_the_front_says_that_it_is_an_estimate():
    result = tuner.tune(SPACE | {"budget": 40, "validation": 0})
    assert "gap_low" not in result.front
    assert not result.front.beats_defaults.any()
    assert "Fresh runs have not measured them" in toy.screen(result)


def test_given_configurations_are_weighed_as_a_front():
    good, bad = [{"x": x, "mode": "off"} for x in (0.2, 0.8)], {"x": 0.3, "mode": "on"}
    result = tuner.validate(SPACE, configs=[bad, *good], runs=32)
    assert configs_of(result) == good


def test_a_noisy_measure_has_an_interval_beside_one_that_ignores_the_seed():
    def timed(config, instance, seed):
        return truth(config)["gap"]

    result = tuner.tune(SPACE | {"target": timed, "objectives": ["gap", "seconds"], "budget": 40})
    front = result.front
    assert (front.gap_low == front.gap_high).all()
    assert (front.seconds_low < front.seconds_high).all()
    assert result.validation["scope"] == "new seeds"
    assert "measure_seconds" not in result.runs
