"""Races on classes that want opposite settings."""

import numpy as np
import pytest

import tuner

COSTS = {  # on average "poor" is 2 behind, and the others are level
    "a": {"p": 0, "q": 2, "r": 4, "s": 6, "poor": 7},
    "b": {"p": 6, "q": 4, "r": 2, "s": 0, "poor": 3},
}


def space(costs, noise, instances):
    names = list(costs["a"])

    def target(config, instance, seed):
        rng = np.random.default_rng([seed, names.index(config["k"])])
        return rng.normal(costs[instance][config["k"]], noise)

    parameters = {"k": {"choices": names}}
    return {"target": target, "parameters": parameters, "instances": instances, "validation": 0}


@pytest.mark.parametrize("name", ["holm", "frace"])
def test_a_loser_is_dropped_sooner_when_the_classes_are_known(name):
    def runs_of_loser(instances):
        spec = space(COSTS, 0.3, instances)
        results = [tuner.tune(spec, budget=150, seed=seed, tuner=name) for seed in (1, 2, 3)]
        return np.mean([(result.runs.params_k == "poor").sum() for result in results])

    known = runs_of_loser({"a": ["a"], "b": ["b"]})
    assert known <= 15
    assert known < runs_of_loser(["a", "b"])


@pytest.mark.parametrize("name", ["holm", "frace"])
@pytest.mark.parametrize("budget", [10, 14])
def test_the_class_with_one_block_more_does_not_pick_the_winner(name, budget):
    costs = {"a": {"p": 0, "q": 1}, "b": {"p": 1.01, "q": 0}}
    result = tuner.tune(
        space(costs, 0, {"a": ["a"], "b": ["b"]}), budget=budget, seed=1, tuner=name
    )
    assert result.best == {"k": "q"}
