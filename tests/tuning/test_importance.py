import random

import numpy as np
import pytest

import tuner
from tuner.tuning.analysis.importance import analyse_importance
from tuner.tuning.analysis.search_trace import trace_search

UNIT = {"type": "float", "range": [0, 1], "default": 1}


def analyse(cost, parameters, budget=900, **keys):
    def target(config, instance, seed):
        return instance + cost(config) + random.Random(f"{seed}{config}").gauss(0, 0.1)

    spec = {"target": target, "parameters": parameters, "instances": [0, 500, 9000], **keys}
    result = tuner.tune(spec, budget=budget, validation=0, seed=1, tuner="random")
    record, findings = result._record, result._findings
    return result, analyse_importance(record, findings, trace_search(record, findings))


def test_shares_are_those_of_the_variance_and_ignore_the_instances():
    _, found = analyse(lambda c: 4 * c["a"] + 2 * c["b"], dict.fromkeys(["idle", "b", "a"], UNIT))
    assert list(found.shares) == ["a", "b", "idle"]
    assert list(found.shares.values()) == pytest.approx([0.8, 0.2, 0], abs=0.08)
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
    depth = next(effect for effect in found.effects if effect.parameter.name == "depth")
    assert len(depth.tested) == result.runs.dropna(subset="params_depth").config_id.nunique()


@pytest.mark.parametrize("parameter", [UNIT, {"choices": [1, 2, 3]}], ids=["large", "small"])
def test_noise_is_not_ranked(parameter):
    _, found = analyse(lambda c: 0, dict.fromkeys("ab", parameter))
    assert (found.shares, found.path) == ({}, [])


def test_a_space_that_ran_in_full_is_read_off_its_means():
    switch = {"choices": [1, 0]}
    _, found = analyse(lambda c: 3 * c["a"] + c["b"], {"a": switch, "b": switch}, budget=100)
    assert found.exhaustive
    assert [step.estimated for step in found.path] == pytest.approx([3, 4], abs=0.2)
    assert all(step.measured for step in found.path)
