"""`tuner.Racing` with a user's proposer."""

import numpy as np
import pytest

import tuner

SPACE = {
    "target": lambda config, instance, seed: abs(config["x"] - 7) + seed % 100 / 1000,
    "parameters": {"x": {"type": "int", "range": [0, 20], "default": 15}},
    "forbidden": ["x == 13"],
    "initial": [{"x": 18}],
    "validation": 0,
    "budget": 100,
    "seed": 1,
}


@pytest.mark.parametrize("test", ["holm", "friedman"])
def test_the_proposals_race_against_the_defaults_and_the_initial_configurations(test):
    racing = tuner.Racing(lambda *_: [{"x": x} for x in np.array([2, 7, 9])], test)
    result = tuner.tune(SPACE, tuner=racing)
    assert result.runs.params_x.unique().tolist() == [15, 18, 2, 7, 9]
    assert result.best == {"x": 7}


@pytest.mark.parametrize(
    ("proposals", "cause"),
    [
        ([{"x": 21}], "outside the range"),
        ([{"x": 13}], "forbids"),
        ([{"y": 1}], "not a parameter"),
        ([{}], "has no value"),
        ({"x": 1}, "list of dicts"),
        (None, "returned nothing"),
    ],
)
def test_a_proposal_outside_the_space_is_refused(proposals, cause):
    with pytest.raises(tuner.InputError, match=cause):
        tuner.tune(SPACE, tuner=tuner.Racing(lambda *_: proposals))


@pytest.mark.parametrize(("arguments", "cause"), [(["holm"], "function"), ([print, "t"], "test")])
def test_wrong_arguments_are_refused(arguments, cause):
    with pytest.raises(tuner.InputError, match=cause):
        tuner.Racing(*arguments)
