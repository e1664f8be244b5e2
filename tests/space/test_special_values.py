"""Steps, special values, and null and lists as choices."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML

import tuner
from tuner.errors import InputError
from tuner.space import Scenario, load_scenario
from tuner.space.reading.checks import check_space
from tuner.strategies.guided.embedding import Embedding

SOLVER = {
    "batch": {"type": "int", "range": [0, 220], "step": 50, "default": 100},
    "threads": {"type": "int", "range": [1, 8], "special": [-1], "default": -1},
    "gamma": {"type": "float", "range": [1e-4, 1], "log": True, "special": ["scale", None]},
    "weights": {"choices": ["balanced", None], "default": None},
    "layers": {"choices": [[100], [50, 50], []], "default": [100], "when": "weights == null"},
}


def scenario_of(parameters, **keys):
    return load_scenario({"parameters": parameters, **keys})


def values_of(**spec):
    return [config["x"] for config in scenario_of({"x": spec}).space.enumerate(1000)]


def cost(config, instance, seed):
    assert config["batch"] in (0, 50, 100, 150, 200)
    assert config["threads"] in (-1, *range(1, 9))
    assert config["gamma"] in ("scale", None) or 1e-4 <= config["gamma"] <= 1
    assert ("layers" in config) == (config["weights"] is None)
    misses = [config["gamma"] is not None, config.get("layers") != [50, 50]]
    return 5 * sum(misses) + config["batch"] / 200 + seed % 7 / 100


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ({"type": "int", "range": [1, 12], "step": 5}, [1, 6, 11]),
        ({"type": "float", "range": [0.1, 0.7], "step": 0.2}, [0.1, 0.3, 0.5, 0.7]),
        ({"type": "int", "range": [1, 2], "special": [-1, "auto", None]}, [1, 2, -1, "auto", None]),
        ({"type": "int", "range": [0, 2], "special": [0]}, [1, 2, 0]),
        (
            {"type": "int", "range": [8, 24], "step": 8, "log": True, "special": 0.5},
            [8, 16, 24, 0.5],
        ),
    ],
)
def test_listing_and_drawing_give_exactly_the_values(spec, expected):
    assert json.dumps(values_of(**spec)) == json.dumps(expected)
    space = scenario_of({"x": spec}).space
    drawn = space.decode(np.linspace(0, 1, 200)[:, None])
    assert {json.dumps(config["x"]) for config in drawn} == set(map(json.dumps, expected))
    assert space.decode(space.encode(drawn)) == drawn


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("x == 'auto'", ["auto"]),
        ("x != 2", [1, 3, -1, "auto", None]),
        ("x < 2", [1, -1]),
        ("x in [null, 3, -1]", [3, -1, None]),
        ("x not in ['auto', None]", [1, 2, 3, -1]),
        ("active(x)", [1, 2, 3, -1, "auto", None]),
    ],
)
def test_conditions_on_special_values(condition, expected):
    x = {"type": "int", "range": [1, 3], "special": [-1, "auto", None]}
    scenario = scenario_of({"x": x, "y": {"choices": [0], "when": condition}})
    configs = scenario.space.enumerate(100)
    assert [config["x"] for config in configs if "y" in config] == expected
    assert [scenario.space.complete({"x": config["x"]}) for config in configs] == configs
    assert not check_space(scenario).warnings


def test_rules_on_lists_and_null():
    x = {"choices": [None, [1, 2], [2, 1], 1]}
    space = scenario_of({"x": x}, forbidden=["x == [2, 1]", "x in [null, 1]"]).space
    assert space.enumerate(10) == [space.baseline()] == [{"x": [1, 2]}]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"type": "int", "range": [1, 9], "default": -1}, "goes under `special`"),
        ({"type": "int", "range": [0, 9], "step": 3, "default": 4}, "steps of 3, which miss 4"),
        ({"type": "int", "range": [0, 9], "step": 0.5}, "its step is 0.5"),
        ({"type": "int", "range": [0, 9], "step": 50}, "does not fit"),
        ({"type": "int", "range": [0, 9], "special": [True]}, "in the range too"),
        ({"choices": [1, 2], "special": [3]}, "among the choices"),
        ({"choices": [[1], [1]]}, "twice"),
        ({"choices": [{"a": 1}]}, "cannot be a choice"),
    ],
)
def test_mistakes(spec, message):
    with pytest.raises(InputError, match=message):
        scenario_of({"x": spec})


def test_a_misspelt_special_value_in_a_rule_is_noticed():
    with pytest.raises(InputError, match="Did you mean 'scale'"):
        scenario_of(SOLVER, forbidden="gamma == 'scal'")


def test_null_is_a_default_only_where_it_is_a_value_and_stays_one_when_stored():
    scenario = scenario_of(SOLVER | {"plain": {"choices": ["a", "b"], "default": None}})
    stored = Scenario.from_stored(json.loads(json.dumps(scenario.to_stored())))
    for space in scenario.space, stored.space:
        assert space.baseline()["weights"] is None
        assert space.stand_ins == ("gamma", "plain")


def test_a_special_value_is_no_neighbour_of_either_end_of_the_range():
    space = scenario_of({"x": SOLVER["threads"]}).space
    position = Embedding(space).position(space.encode([{"x": x} for x in (-1, 1, 2, 8)]))
    to_one, to_two, to_eight = np.linalg.norm(position[1:] - position[0], axis=1)
    assert to_one == pytest.approx(to_eight)
    assert to_two > 5 * np.linalg.norm(position[1] - position[2])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["auto", "iterated", "optuna", "tpe", "holm", "frace", "random"])
def test_every_tuner_runs_only_valid_values_and_keeps_null_apart_from_inactive(name):
    space = {"target": cost, "parameters": SOLVER, "validation": 0}
    result = tuner.tune(space, budget=60, seed=1, jobs=1, tuner=name)
    runs = result.runs
    assert set(runs.status) == {"ok"}
    assert (runs.params_weights == "null").equals(runs.params_layers.notna())
    assert len(result.to_optuna().trials) == runs.config_id.nunique()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_null_and_lists_are_found_and_reach_every_file(tmp_path):
    space = {"target": cost, "parameters": SOLVER}
    result = tuner.tune(space, budget=120, seed=1, jobs=1, out=tmp_path)
    assert (result.best["gamma"], result.best["layers"]) == (None, [50, 50])
    assert tuner.load(tmp_path).best == result.best
    assert YAML().load(io.StringIO(result.export("yaml"))) == result.best
    assert "gamma: null" in result.export("yaml")
    runs = pd.read_csv(tmp_path / "runs.csv", keep_default_na=False)
    assert set(runs.params_layers) == {"", "[]", "[100]", "[50, 50]"}
    assert set(runs.params_weights) == {"null", "balanced"}


def test_a_study_has_special_values_and_null_as_levels(tmp_path):
    parameters = SOLVER | {
        name: SOLVER[name] | {"levels": [n]} for name, n in [("batch", 0), ("threads", -1)]
    }
    study = tuner.study(
        {"target": cost, "parameters": parameters},
        out=tmp_path,
        seed=1,
        jobs=1,
        grid_blocks=2,
        stages=2,
    )
    assert {"null", "scale"} < set(study.runs.params_gamma)
    assert set(study.runs.status) == {"ok"}
