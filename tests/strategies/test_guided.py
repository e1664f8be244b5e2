import zlib

import numpy as np
import pytest

import tuner

UNIT = {"type": "float", "range": [0, 1]}


def luck(config, seed):
    return np.random.default_rng([seed, zlib.crc32(repr(config).encode())])


def tune(target, parameters, budget, seed=1, **keys):
    space = {"target": target, "parameters": parameters, "validation": 0, **keys}
    return tuner.tune(space, budget=budget, seed=seed)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("others", [{}, {"x": UNIT}], ids=["choice alone", "with a number"])
def test_a_choice_that_wins_most_runs_but_loses_the_mean_loses(seed, others):
    def target(config, instance, seed):
        rng = luck(config, seed)
        usual = 4 * (config.get("x", 0.3) - 0.3) ** 2 + rng.normal(0, 0.2)
        return usual + (2 if config["way"] == "safe" else 60 * (rng.random() < 0.12))

    best = tune(target, {"way": {"choices": ["bold", "safe"]}} | others, 400, seed).best
    assert best["way"] == "safe"


@pytest.mark.parametrize(("normalize", "expected"), [(False, 0.8), (True, 0.4)])
def test_a_large_instance_rules_the_mean_unless_costs_are_normalized(normalize, expected):
    def target(config, instance, seed):
        scale, optimum = (1000, 0.8) if instance == 0 else (1, 0.2)
        return scale * ((config["x"] - optimum) ** 2 + luck(config, seed).normal(0, 0.02))

    best = tune(target, {"x": UNIT}, 300, instances=[0, 1, 2], normalize=normalize).best
    assert best["x"] == pytest.approx(expected, abs=0.12)


def test_finds_the_few_parameters_that_matter_among_hundreds():
    def target(config, instance, seed):
        return (config["x7"] - 0.8) ** 2 + config["x150"] + luck(config, seed).normal(0, 0.02)

    best = tune(target, {f"x{i}": UNIT for i in range(300)}, 250).best
    assert best["x150"] < 0.1
    assert best["x7"] == pytest.approx(0.8, abs=0.25)


def test_a_finite_deterministic_space_ends_with_its_exact_best():
    parameters = {"a": {"type": "int", "range": [0, 5]}, "b": {"choices": [0, 1, 2]}}
    result = tune(
        lambda c, i, s: (7 * c["a"] + 5 * c["b"] + 3) % 19 + i,
        parameters,
        100,
        instances=[0, 1],
        deterministic=True,
    )
    assert (7 * result.best["a"] + 5 * result.best["b"] + 3) % 19 == 0
    assert len(result.runs) == 6 * 3 * 2


def test_classes_that_want_opposite_settings_get_their_own():
    def target(config, instance, seed):
        return (config["x"] - instance) ** 2 + luck(config, seed).normal(0, 0.02)

    classes = {"low": [0.1, 0.12], "high": [0.88, 0.9]}
    result = tune(target, {"x": UNIT}, 400, instances=classes, validation=100)
    assert result.best["x"] == pytest.approx(0.5, abs=0.1)
    assert result.by_class["low"]["config"]["x"] == pytest.approx(0.11, abs=0.15)
    assert result.by_class["high"]["config"]["x"] == pytest.approx(0.89, abs=0.15)
    assert (result.runs.phase == "search").sum() == 400


@pytest.mark.parametrize("seed", range(1, 4))
def test_an_optimum_at_the_edge_of_a_region_that_fails_is_approached(seed):
    def target(config, instance, seed):
        return config["x"] if config["x"] > 0.85 else float("nan")

    assert tune(target, {"x": UNIT, "b": {"choices": [True, False]}}, 150, seed).best["x"] < 0.92


def test_without_validation_the_defaults_meet_the_winner_on_every_class():
    classes = {"a": [1, 2], "b": [3, 4], "c": [5]}
    result = tune(
        lambda c, i, s: c["x"] + i, {"x": UNIT | {"default": 0.9}}, 200, instances=classes
    )
    default, winner = (result.runs[result.runs.params_x == x] for x in (0.9, result.best["x"]))
    assert set(default.merge(winner, on=["instance", "seed", "class"])["class"]) == set(classes)


def test_a_raised_budget_never_asks_a_deterministic_target_again(tmp_path):
    space = {
        "target": lambda config, instance, seed: abs(config["n"] - instance),
        "parameters": {"n": {"type": "int", "range": [0, 60]}},
        "instances": {"low": [5, 6, 7], "high": [50, 51, 52]},
        "deterministic": True,
    }
    tuner.tune(space, budget=120, seed=1, out=tmp_path)
    runs = tuner.resume(tmp_path, budget=240, space=space).runs
    assert len(runs) > 200
    assert not runs.duplicated(["config_id", "instance"]).any()
