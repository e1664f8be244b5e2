import zlib

import numpy as np
import pytest
from scipy.stats import ttest_rel
from statsmodels.stats.multitest import multipletests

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


@pytest.mark.parametrize("validation", [0, 20])
def test_the_defaults_meet_the_winner_on_every_class_in_the_final(validation):
    classes = {"a": [1, 2], "b": [3, 4], "c": [5]}
    keys = {"instances": classes, "validation": validation}
    result = tune(lambda c, i, s: c["x"] + i, {"x": UNIT | {"default": 0.9}}, 200, **keys)
    late = result.runs[(result.runs.phase == "search") & (result.runs.run > 130)]
    default, winner = (late[late.params_x == x] for x in (0.9, result.best["x"]))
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


@pytest.mark.parametrize("seed", range(1, 4))
def test_one_large_instance_is_not_outvoted_and_gets_more_runs(seed):
    def target(config, instance, seed):
        scale, optimum = (100, 0.9) if instance == 0 else (1, 0.1)
        return scale * (1 + (config["x"] - optimum) ** 2) * luck(config, seed).normal(1, 0.01)

    result = tune(target, {"x": UNIT | {"default": 0.5}}, 200, seed, instances=list(range(20)))
    assert result.best["x"] == pytest.approx(0.772, abs=0.17)  # within 3% of the best mean
    assert (result.runs.instance == "0").mean() > 0.2


def test_instances_that_disagree_get_the_compromise_with_the_best_mean():
    def target(config, instance, seed):
        return (0.01 + (config["x"] - instance) ** 2) * luck(config, seed).lognormal(0, 0.1)

    instances = [0.1, 0.11, 0.12, 0.88, 0.89, 0.9]
    best = tune(target, {"x": UNIT, "y": UNIT}, 300, instances=instances).best
    assert best["x"] == pytest.approx(0.5, abs=0.15)


@pytest.mark.parametrize("seed", range(1, 4))
def test_good_defaults_are_improved_a_few_parameters_at_a_time(seed):
    def cost(config):
        harm = sum(config[f"flag{i}"] != "a" for i in range(30))
        return 0.3 * harm + 4 * (config["x"] - 0.8) ** 2

    flags = {f"flag{i}": {"choices": ["a", "b", "c"], "default": "a"} for i in range(30)}
    parameters = flags | {"x": UNIT | {"default": 0.2}}
    best = tune(lambda c, i, s: cost(c) + luck(c, s).normal(0, 0.2), parameters, 200, seed).best
    assert cost(best) < 0.7  # the defaults cost 1.44, and a random configuration about 7


def test_random_crashes_blind_neither_the_search_nor_the_report():
    def target(config, instance, seed):
        rng = luck(config, seed)
        return (
            float("nan")
            if rng.random() < 0.1
            else 10 * (config["x"] - 0.2) ** 2 + rng.normal(0, 0.3)
        )

    results = [tune(target, {"x": UNIT, "y": UNIT}, 300, seed) for seed in range(4)]
    assert np.mean([10 * (result.best["x"] - 0.2) ** 2 for result in results]) < 0.05
    assert "finds no pattern" not in results[0].to_html()


@pytest.mark.filterwarnings("ignore:the first 20 runs all failed")
@pytest.mark.parametrize("seed", range(1, 6))
def test_a_space_of_which_a_twentieth_works_is_tuned(seed):
    def target(config, instance, seed):
        if config["x"] > 0.25 or config["y"] > 0.2:
            raise RuntimeError("does not compile")
        return config["x"]

    parameters = {"x": UNIT | {"default": 0.9}, "y": UNIT | {"default": 0.9}}
    best = tune(target, parameters, 150, seed, deterministic=True).best
    assert best["x"] < 0.05
    assert best["y"] <= 0.2


def test_all_of_many_initial_configurations_run_and_a_lone_good_one_wins():
    def target(config, instance, seed):
        return (0 if config["x"] == 0.1234 else 1 + config["x"]) + luck(config, seed).normal(
            0, 0.01
        )

    values = [*(n / 100 for n in range(40, 99)), 0.1234]
    result = tune(target, {"x": UNIT}, 200, initial=[{"x": x} for x in values])
    assert set(values) <= set(result.runs.params_x)
    assert result.best == {"x": 0.1234}


def test_the_final_drops_by_holms_test_and_the_report_gives_the_evidence():
    def target(config, instance, seed):
        return 10 * (config["x"] - 0.3) ** 2 + luck(config, seed).normal(0, 1)

    result = tune(target, {"x": UNIT | {"default": 0.8}}, 400)
    record, runs = result._record, result.runs
    drop = record.drops.iloc[0]
    assert record.configs[drop.config_id] == {"x": 0.8}
    table = runs[runs.run > 320].pivot(index="seed", columns="config_id", values="cost")
    first_seeds = runs[runs.run > 320].seed.drop_duplicates()[: drop.blocks]
    table = table.loc[first_seeds]
    raw = [ttest_rel(table[c], table[drop.leader]).pvalue for c in table if c != drop.leader]
    assert drop.p_value == pytest.approx(multipletests(raw, method="holm")[1].min())
    assert "Who left the race, and why" in result.to_html()
