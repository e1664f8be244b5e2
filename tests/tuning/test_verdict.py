import random

import pytest

import tuner
from benchmarks.verdict import Problem, verdict_rates
from tuner.tuning.pages import wording

TWO = {"mode": {"choices": ["old", "new"], "default": "old"}}


def tune(cost, instances=(1, 2, 3), noise=0.1, **keys):
    """`cost` takes whether the mode is new, the instance, and a generator."""

    def target(config, instance, seed):
        rng = random.Random(f"{seed}{config}")
        return cost(config["mode"] == "new", instance, rng) + rng.gauss(0, noise)

    instances = instances if isinstance(instances, dict) else list(instances)
    spec = {"target": target, "parameters": TWO, "instances": instances, "validation": 60, **keys}
    return tuner.tune(spec, budget=60, seed=2, tuner="holm")


def cautions(result):
    return " ".join(result.warnings)


def test_the_improvement_is_the_mean_over_classes_of_the_validation_runs():
    result = tune(lambda new, i, _: i * (10 - new), {"many": [1, 2, 3, 4, 5], "one": [100]})
    runs = result.runs[result.runs.phase == "validation"]
    means = runs.groupby(["params_mode", "class", "instance"]).cost.mean()
    objective = means.groupby(["params_mode", "class"]).mean().groupby("params_mode").mean()
    assert result.validation["improvement"] == pytest.approx(objective["old"] - objective["new"])
    assert result.validation["improvement"] == pytest.approx((3 + 100) / 2, abs=0.2)


def test_a_gain_is_positive_when_maximising():
    result = tune(lambda new, i, _: i + 2 * new, direction="maximize")
    low, high = result.validation["interval"]
    assert 1.8 < low < high < 2.2
    assert result.validation["verdict"] == "better"
    assert "score is higher" in wording.how_much(result._record, result._findings)


def test_normalised_gains_ignore_the_scale_of_an_instance():
    def run(scale):
        cost = lambda new, i, rng: (scale if i == 1 else 1) * rng.gauss(5 - new, 0.3)  # noqa: E731
        return tune(cost, noise=0, normalize=True)

    assert run(1).validation["interval"] == pytest.approx(run(1e6).validation["interval"])
    assert "dominates" not in cautions(run(1e6))


def test_defaults_that_win_are_not_better_than_themselves():
    result = tune(lambda new, i, _: i + new)
    expected = {"held_out": False, "improvement": 0, "interval": [0, 0], "verdict": "inconclusive"}
    assert result.validation.items() >= expected.items()


def test_replicates_on_held_out_instances_do_not_count_as_instances():
    gains = {1: 1, 2: 1, 3: 1, 4: 3, 5: 1, 6: -1}
    result = tune(lambda new, i, _: 9 - new * gains[i], test_instances=[4, 5, 6], validation=300)
    assert result.validation["improvement"] == pytest.approx(1, abs=0.1)
    assert result.validation["verdict"] == "inconclusive"


def test_one_test_instance_speaks_for_no_other():
    result = tune(lambda new, i, _: i - new, test_instances=[9])
    low, high = result.validation["interval"]
    assert low < 0 < high
    assert result.validation["verdict"] == "inconclusive"
    assert "On that instance alone" in wording.how_sure(result._record, result._findings)


def test_a_winner_that_fails_more_often_is_not_better():
    def cost(new, instance, rng):
        return float("nan") if new and rng.random() < 0.3 else 10 - 5 * new

    result = tune(cost, failure_cost=10)
    assert result.best == {"mode": "new"}
    assert result.validation["interval"][0] > 0
    assert result.validation["verdict"] == "inconclusive"


def test_defaults_that_always_fail_are_beaten():
    result = tune(lambda new, i, _: i if new else float("nan"))
    assert result.validation["verdict"] == "better"


def test_an_instance_on_which_everything_fails_is_a_tie():
    result = tune(lambda new, i, _: float("nan") if i == 3 else 5 - 3 * new)
    assert result.validation["improvement"] == pytest.approx(2, abs=0.2)


def test_a_deterministic_result_on_all_instances_is_exact():
    result = tune(lambda new, i, _: 9 - new * i, noise=0, deterministic=True)
    assert result.validation["interval"] == [2, 2]
    assert set(result.runs.phase) == {"search"}


@pytest.mark.parametrize(
    ("instances", "warning"),
    [
        ([1, 2, 3, 1000], "Instance 1000 dominates"),
        ({"small": [1, 2], "large": [900, 1000]}, "Class large dominates"),
        ({"lone": [3], "many": [2, 3.5, 4, 5]}, None),
    ],
)
def test_large_costs_do_not_decide_unnoticed(instances, warning):
    said = cautions(tune(lambda new, i, _: i * (10 - new), instances))
    assert warning in said if warning else "dominates" not in said


def test_a_loss_on_one_class_is_pointed_out():
    result = tune(lambda new, i, _: 9 - new * i, {"gains": [3, 4], "loses": [-1, -2]})
    assert "On loses the winner is worse" in cautions(result)


def test_whole_tunings_are_seldom_falsely_better_and_their_intervals_cover():
    rates = verdict_rates(Problem("held out", (24,), spread=1), repeats=40, name="random")
    assert rates["false"] <= 0.075
    assert rates["covered"] >= 0.85
    assert rates["found"] >= 0.6
