import random

import numpy as np
import pytest

import tuner
from benchmarks.importance import PLANTED, RUNS
from tuner.tuning.analysis.importance import analyse_importance

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
UNIT = {"type": "float", "range": [0, 1], "default": 1}


def importance_of(result):
    return analyse_importance(result._record, result._findings)


def analyse(cost, parameters, budget=600, **keys):
    def target(config, instance, seed):
        return instance + cost(config) + random.Random(f"{seed}{config}").gauss(0, 0.1)

    spec = {"target": target, "parameters": parameters, "instances": [0, 500, 9000], **keys}
    result = tuner.tune(spec, budget=budget, validation=0, seed=1, tuner="random")
    return result, importance_of(result)


def planted(name, search="random", seed=1):
    space = PLANTED[name].space
    return importance_of(tuner.tune(space, budget=RUNS, validation=0, seed=seed, tuner=search))


def names(effects):
    return [effect.name for effect in effects]


@pytest.mark.parametrize("search", ["auto", "random"])
def test_a_small_effect_is_found_beside_a_large_one_despite_crashes(search):
    tunings = [planted("The same among 10, with 3% crashes", search, seed) for seed in range(3)]
    found = [names(importance.effects) for importance in tunings]
    assert found.count(["a", "b"]) >= 2  # `auto` spends few runs where the small effect shows
    assert all(one in (["a"], ["a", "b"]) for one in found)


@pytest.mark.parametrize("name", [name for name in PLANTED if "Pure noise" in name])
def test_nothing_is_invented(name):
    found = planted(name)
    assert (found.effects, found.by_class, found.path) == ([], {"first": [], "second": []}, [])


def test_each_class_has_its_own_parameter():
    found = planted("One parameter for each of two classes").by_class
    assert {name: names(own) for name, own in found.items()} == {"first": ["a"], "second": ["b"]}
    assert found["first"][0].best < 0.2


def test_effects_have_their_true_sizes_whatever_the_instances():
    _, found = analyse(lambda c: 4 * c["a"] + 2 * c["b"], dict.fromkeys(["idle", "b", "a"], UNIT))
    assert names(found.effects) == ["a", "b"]
    assert [effect.size for effect in found.effects] == pytest.approx([4, 2], rel=0.2)
    assert [next(iter(step.changes)) for step in found.path[:2]] == ["a", "b"]
    last = found.path[-1]
    assert last.estimated == pytest.approx(last.measured.gain.value, rel=0.2)


def test_an_effect_has_its_optimum_where_the_target_does():
    _, found = analyse(lambda c: -9 * (c["a"] - 0.3) ** 2, {"a": UNIT}, direction="maximize")
    (effect,) = found.effects
    assert effect.grid[np.argmin(effect.estimated)] == pytest.approx(0.3, abs=0.11)


def test_the_path_keeps_to_conditions_bounds_and_rules():
    parameters = {
        "mode": {"choices": ["plain", "smart"], "default": "plain"},
        "depth": {**UNIT, "when": "mode == 'smart'"},
        "top": {"type": "int", "range": [1, 20], "default": 2},
        "part": {"type": "int", "range": [0, "top"], "default": 0},
    }
    result, found = analyse(
        lambda c: 6 * c.get("depth", 1.2) - 0.4 * c["part"],
        parameters,
        forbidden=["mode == 'smart' and top < 5"],
    )
    space = result._record.scenario.space
    config = space.baseline()
    for step in found.path:
        config = space.check(config | step.changes)
    assert config == result.best
    assert "top" in found.path[0].changes


def test_noise_in_a_small_space_is_not_ranked():
    _, found = analyse(lambda c: 0, {name: {"choices": [1, 2, 3]} for name in "ab"})
    assert (found.effects, found.path) == ([], [])


def test_a_space_that_ran_in_full_is_read_off_its_means():
    switch = {"choices": [1, 0]}
    _, found = analyse(lambda c: 3 * c["a"] + c["b"], {"a": switch, "b": switch}, budget=100)
    assert [step.estimated for step in found.path] == pytest.approx([3, 4], abs=0.2)
    assert all(step.measured for step in found.path)


def test_a_special_value_matters_and_null_is_not_inactive(browser):
    parameters = {
        "depth": {"type": "int", "range": [1, 99], "special": [None, "auto"], "default": 50},
        "layers": {"choices": [[8, 8], None, [4]], "default": [8, 8]},
        "width": {**UNIT, "when": "depth == 'auto'"},
    }
    result, found = analyse(lambda c: 2 * bool(c["depth"]) + bool(c["layers"]), parameters, 300)
    assert [(e.name, e.best) for e in found.effects] == [("depth", None), ("layers", None)]
    assert [effect.size for effect in found.effects] == pytest.approx([2, 1], abs=0.4)
    (view,) = browser.inspect(result.to_html(), [1200])
    assert browser.texts(".card tbody")[0].split() == [
        "depth",
        "null",
        "50",
        "layers",
        "null",
        "[8,",
        "8]",
    ]
    assert {"null", "auto", "[8, 8]", "inactive"} <= set(view["figure_texts"])
    assert "1 to 99, or null, or auto" in view["text"]
