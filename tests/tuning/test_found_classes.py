"""Features: the classes that a tuning finds in them, and the configuration for a new instance."""

import json
import math
import random

import numpy as np
import pandas as pd
import pytest

import tuner
from tests.tuning import toy
from tests.tuning.toy import no_report, noise  # noqa: F401
from tuner.tuning.analysis.found_classes import confirms

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LOW, HIGH = "low-density", "high-density"


def density(instance):
    return 0.1 + instance / 1000 + 0.5 * (instance % 2)


def solve(config, instance, seed):
    best = 0.85 if density(instance) > 0.4 else 0.15
    return 1 + abs(config["x"] - best) + noise(config, seed, 0.02)


FEATURES = pd.DataFrame(
    {"instance": n, "colour": random.Random(n).random(), "density": density(n)} for n in range(40)
)
SPACE = {
    "target": solve,
    "parameters": {"x": {"type": "float", "range": [0, 1], "default": 1}},
    "instances": list(range(36)),
    "features": FEATURES,
    "budget": 240,
    "seed": 1,
}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return toy.stored(SPACE, tmp_path_factory)


def assert_serves_both(result):
    assert result.config_for({"density": 0.1})["x"] == pytest.approx(0.15, abs=0.15)
    assert result.config_for({"density": 0.7, "other": 1})["x"] == pytest.approx(0.85, abs=0.15)


def assert_in_their_classes(runs):
    assert runs["class"].tolist() == [HIGH if int(n) % 2 else LOW for n in runs.instance]


def test_the_planted_classes_appear_wherever_named_ones_do(result):
    assert_serves_both(result)
    assert list(result.by_class) == [LOW, HIGH]
    assert_in_their_classes(result.runs)
    for name, entry in result.by_class.items():
        assert toy.exported(result, "--class", name) == entry["config"]
    for text in toy.screen(result), toy.page(result):
        assert all(name in text for name in (LOW, HIGH))
        assert any(entry["when"] in text for entry in result.by_class.values())


def test_the_instances_that_confirm_a_split_did_not_choose_it(result):
    runs = result.runs
    searched, confirming = (set(runs.instance[runs.phase == p]) for p in ("search", "confirmation"))
    assert len(confirming) >= 8
    assert not searched & confirming
    assert 220 < (runs.phase != "validation").sum() <= 240


@pytest.mark.parametrize("value", [-1, 0.12, "threshold", 0.62, 1e9, None])
def test_best_json_alone_gives_the_same_choice(result, value):
    classes = json.loads((result.folder / "best.json").read_text())["by_class"]
    value = classes[LOW]["bounds"]["density"]["at_most"] if value == "threshold" else value

    def within(bounds):
        known = bounds["if_missing"] if value is None else value
        above, at_most = bounds["above"], bounds["at_most"]
        return (above is None or known > above) and (at_most is None or known <= at_most)

    (chosen,) = (entry for entry in classes.values() if within(entry["bounds"]["density"]))
    assert chosen["config"] == result.config_for({"density": value})
    assert value is None or eval(chosen["when"], {"density": value})


def test_export_takes_values_a_row_of_the_run_or_a_row_of_a_file(result, tmp_path):
    low, high = (result.by_class[name]["config"] for name in (LOW, HIGH))
    (table := tmp_path / "new.csv").write_text("instance;density\nnew/a.col;0,7\nb.col;0,1\n")
    assert toy.exported(result, "--features", "colour=3, density = 0.1") == low
    assert toy.exported(result, "--features", "density=NA") == result.config_for(
        {"density": math.nan}
    )
    assert toy.exported(result, "--instance", 7) == high
    assert toy.exported(result, "--features", table, "--instance", "a.col") == high
    assert result.config_for(FEATURES.iloc[2]) == low


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--features", "densty=0.1"], "Is 'densty' meant for it?"),
        (["--features", "density=high"], "the feature 'density' is 'high'"),
        (["--features", "new.csv"], "a file's name together with --instance"),
        (["--instance", "99"], "the run has no features of '99'"),
    ],
)
def test_export_explains_features_that_do_not_serve(result, options, cause):
    assert cause in toy.exported(result, *options)


def test_an_instance_without_a_row_is_named():
    with pytest.raises(tuner.InputError, match="there is no row for the instance '77'"):
        tuner.tune(SPACE | {"instances": [1, 2, 77]})


def test_instances_that_are_added_later_get_their_rows_or_are_named(result, tmp_path):
    folder = toy.copy_of(result, tmp_path)
    tuner.validate(folder, instances=[36, 37, 38, 39], runs=8, space=SPACE)
    runs = tuner.load(folder).runs
    assert {"36", "37", "38", "39"} <= set(runs.instance)
    assert_in_their_classes(runs)
    with pytest.warns(UserWarning, match="there is no row for the instance '77'"):
        tuner.validate(folder, instances=[77], runs=4, space=SPACE)


def test_a_split_that_fresh_runs_do_not_confirm_is_dropped(result):
    searched = set(result.runs.instance[result.runs.phase == "search"])

    def alike_elsewhere(config, instance, seed):
        return solve(config, instance if str(instance) in searched else 0, seed)

    other = tuner.tune(SPACE | {"target": alike_elsewhere})
    assert list(other.by_class) == ["all"]
    assert other.config_for({}) == other.best
    assert "fresh runs did not confirm it" in toy.screen(other)


@pytest.mark.parametrize(("few", "many"), [(1, 9), (2, 8), (5, 5)])
@pytest.mark.parametrize(
    ("gains", "is_real"), [((0, 0), False), ((-0.5, 0.5), False), ((3, 3), True)]
)
def test_only_a_real_split_is_confirmed_however_few_instances_a_side_has(few, many, gains, is_real):
    noise = np.random.default_rng(0).normal(size=(500, few + many))
    rate = np.mean([confirms(gains[0] + row[:few], gains[1] + row[few:]) for row in noise])
    assert rate > 0.85 if is_real else rate < 0.05


def test_instances_that_want_the_same_stay_one_class():
    result = tuner.tune(
        SPACE | {"target": lambda config, _, seed: solve(config, 0, seed)}, budget=170
    )
    assert list(result.by_class) == ["all"]
    assert result.best["x"] == pytest.approx(0.15, abs=0.1)


def test_with_few_instances_it_says_why_it_did_not_look():
    result = tuner.tune(SPACE | {"instances": list(range(8))}, budget=20)
    assert "not searched for classes: that takes 12 instances" in toy.screen(result)


def test_named_classes_keep_their_places_beside_found_ones():
    named = {"first": list(range(18)), "second": list(range(18, 36))}
    result = tuner.tune(SPACE | {"instances": named}, budget=280)
    assert list(result.by_class) == [*named, LOW, HIGH]
    assert set(result.runs["class"]) == set(named)
    assert_serves_both(result)


def test_resuming_and_telling_give_the_same_tuning(result, tmp_path):
    toy.assert_same(toy.resumed_after(150, SPACE, tmp_path), result)
    toy.assert_same(toy.asked_and_told(SPACE), result)


def test_a_new_winner_is_held_against_the_classes_of_an_earlier_budget(result, tmp_path):
    def moved(config, instance, seed):
        """From now on the old winner is poor."""
        return solve(config, instance, seed) + 9 * (abs(config["x"] - result.best["x"]) < 0.01)

    space = SPACE | {"target": moved}
    longer = tuner.resume(toy.copy_of(result, tmp_path), budget=340, space=space)
    assert longer.best != result.best
    assert (longer.runs.phase != "validation").sum() <= 340
    assert_serves_both(longer)
    assert "over the winner" in toy.screen(longer)


@pytest.mark.parametrize("budget", [245, 440])
def test_a_raised_budget_keeps_the_classes(result, tmp_path, budget):
    longer = tuner.resume(toy.copy_of(result, tmp_path), budget=budget, space=SPACE)
    assert budget - 25 < (longer.runs.phase != "validation").sum() <= budget
    assert_serves_both(longer)
