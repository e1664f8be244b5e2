"""A verdict says no more than its runs show, and a result warns of what could mislead."""

import random
from collections import Counter

import pytest

import tuner
from tuner.space import load_scenario
from tuner.tuning.pages import wording

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SWITCH = {"new": {"choices": [False, True], "default": False}}
UNIT = {"x": {"type": "float", "range": [0, 1], "default": 0.5}}


def noise(config, seed):
    return random.Random(f"{seed}{config}").gauss(0, 0.1)


def faster(config, instance, seed):
    return 10 - config["new"] + noise(config, seed)


def tune(target, parameters=SWITCH, **keys):
    return tuner.tune({"target": target, "parameters": parameters, "budget": 60, "seed": 1, **keys})


def words(result):
    parts = wording.headline, wording.how_much, wording.how_sure
    return " ".join(part(result._record, result._findings) for part in parts)


def warned(result, text):
    return any(text in warning for warning in result.warnings)


@pytest.mark.parametrize("declared", [True, False])
def test_a_target_without_noise_on_few_instances_gets_a_fact_and_no_confidence(declared):
    def pure_luck(config, instance, seed):
        return random.Random(f"{instance}{config}").random()

    result = tune(pure_luck, UNIT, instances=[1, 2, 3], deterministic=declared)
    assert (result.validation["scope"], result.validation["confidence"]) == ("same runs", None)
    assert "same runs" in words(result) and "95%" not in words(result)
    assert warned(result, "may not carry over")


def test_a_deterministic_target_with_enough_instances_is_judged_on_unseen_ones():
    result = tune(lambda c, i, s: c["x"] + i, UNIT, instances=list(range(12)), deterministic=True)
    searched = set(result.runs.instance[result.runs.phase == "search"])
    assert result.validation["scope"] == "new instances"
    assert len(set(result.runs.instance) - searched) == 4


def test_better_on_these_instances_has_run_on_all_of_them():
    result = tune(faster, instances=list(range(20)))
    assert result.runs.instance[result.runs.phase == "validation"].nunique() == 20
    assert result.validation["verdict"] == "better"


def test_instances_that_were_left_out_are_named_and_could_turn_it():
    result = tune(faster, instances=list(range(20)), validation=12, budget=20)
    assert result.validation["verdict"] == "inconclusive"
    assert len(result.validation["left_out"]) == 14
    assert result.validation["to_settle"]["runs"] >= 28


def test_an_instance_is_one_by_any_path(tmp_path):
    for name in "abcd":
        (tmp_path / f"{name}.cnf").write_text(name)
    (tmp_path / "link.cnf").symlink_to(tmp_path / "a.cnf")
    (tmp_path / "space.yaml").write_text(
        "parameters: {x: {choices: [1, 2]}}\n"
        "instances: ['./[abc].cnf', ./b.cnf]\n"
        "test_instances: [d.cnf, d.cnf, link.cnf]\n"
    )
    scenario = load_scenario(tmp_path / "space.yaml")
    assert [one.repeats for one in scenario.instances] == [2, 1]  # b and c
    assert [one.repeats for one in scenario.test_instances] == [2, 1]  # d and a
    assert "kept out of the search" in scenario.warnings[0]


def test_one_test_instance_listed_ten_times_is_still_one():
    result = tune(faster, instances=[1, 2], test_instances=[7] * 10)
    assert result.validation["verdict"] == "inconclusive"
    assert "instances" in result.validation["to_settle"]
    assert "On that instance alone the gain is clear" in words(result)


def test_a_winner_that_crashes_on_an_instance_is_not_better_whatever_its_mean():
    def fragile(config, instance, seed):
        if config["new"] and instance == 0:
            raise RuntimeError("out of memory")
        return 100 - 90 * config["new"] + noise(config, seed)

    result = tune(fragile, instances=list(range(10)), failure_cost=101)
    assert result.best == {"new": True}
    assert result.validation["verdict"] == "inconclusive"
    failures = result.to_dict()["failures"]
    assert failures["winner"] > failures["baseline"] == 0
    assert "has failed where the defaults did not, on 0" in words(result)
    with pytest.warns(UserWarning, match="Keep the defaults"):
        result.export()


def test_a_gain_too_small_to_want_is_ruled_out():
    result = tune(lambda c, i, s: 1000 + noise(c, s), UNIT, instances=[1, 2], tuner="random")
    assert "rule out any gain worth having" in words(result)


def test_steady_time_outs_widen_the_interval_also_if_the_target_prices_them():
    def width(time_out):
        def solve(config, instance, seed):
            return time_out if instance == 1 and not config["new"] else 10 + noise(config, seed)

        low, high = tune(solve, instances=[1, 2], failure_cost=600).validation["interval"]
        return high - low

    assert width(600) == pytest.approx(width(float("nan")))
    assert width(600) > 20 > 0.5 > width(11)


def test_validation_goes_where_the_variance_is():
    result = tune(lambda c, i, s: i * faster(c, i, s), instances=[1, 2, 3, 1000], validation=60)
    runs = Counter(result.runs.instance[result.runs.phase == "validation"])
    assert runs["1000"] > 5 * runs["1"] > 0


@pytest.mark.parametrize("sizes", [[5, 8, 12, 18, 27, 40], [1, 30, 35, 40, 45, 50]])
@pytest.mark.parametrize("runs", [20, 30])
def test_a_large_gain_is_clear_though_it_differs_between_instances(sizes, runs):
    def solve(config, size, seed):
        return size * (5 - 4 * config["new"] + noise(config, seed))

    assert tune(solve, instances=sizes, validation=runs).validation["verdict"] == "better"


def test_an_instance_that_the_search_never_ran_is_as_important_as_its_class():
    classes = {"large": [1000, 1001], "small": [1 + n / 100 for n in range(16)]}
    result = tune(lambda c, i, s: i * faster(c, i, s), instances=classes, validation=60)
    runs = result.runs
    assert runs.instance[runs.phase == "search"].nunique() < 18
    assert Counter(runs["class"][runs.phase == "validation"]) == {"large": 28, "small": 32}


def test_a_failure_cost_that_rewards_crashing_is_pointed_out():
    def crashing(config, instance, seed):
        return float("nan") if config["x"] > 0.8 else 10 + noise(config, seed)

    assert warned(tune(crashing, UNIT, failure_cost=0), "failing is rewarded")
    assert not warned(tune(crashing, UNIT, failure_cost=99), "failing is rewarded")


def test_a_cost_that_never_changes_is_pointed_out():
    assert warned(tune(lambda c, i, s: 3.0, UNIT), "same cost (3.000)")


def test_a_winner_at_the_end_of_a_range_is_pointed_out():
    whole = {"w": {"type": "int", "range": [1, 50], "default": 20}}
    assert warned(tune(lambda c, i, s: noise(c, s) - c["w"], whole), "end of its range, 1 to 50")
    assert not warned(tune(lambda c, i, s: noise(c, s) + abs(c["w"] - 30), whole), "its range")
