"""What holds for every tuner."""

import zlib

import numpy as np
import optuna
import pytest

import tuner
from tuner.strategies.registry import NAMES

X = {"x": {"type": "float", "range": [0, 1], "default": 0.95}}
MIXED = {
    "mode": {"choices": ["a", "b", "c"]},
    "top": {"type": "int", "range": [1, 20], "log": True},
    "part": {"type": "int", "range": [0, "top"], "when": "mode == 'b'"},
    "size": {"choices": ["s", "m", "l"], "ordered": True},
}


def noise(config, seed):
    return np.random.default_rng([seed, zlib.crc32(repr(config).encode())])


def bowl(config, instance, seed):
    return 10 * (config["x"] - 0.3) ** 2 + (instance or 0) + noise(config, seed).normal(0, 0.1)


def space(target=bowl, parameters=X, **keys):
    return {"target": target, "parameters": parameters, "validation": 0, **keys}


@pytest.fixture(params=NAMES)
def tune(request):
    def run(space, budget=200, seed=1):
        return tuner.tune(space, budget=budget, seed=seed, tuner=request.param)

    run.name = request.param
    return run


@pytest.mark.parametrize("instances", [[], [5], [0, 100, 200, 300]])
def test_finds_the_bottom_of_a_bowl_with_exactly_the_budget(tune, instances):
    result = tune(space(**({"instances": instances} if instances else {})), budget=203)
    assert result.best["x"] == pytest.approx(0.3, abs=0.12)
    assert len(result.runs) == 203
    assert not result.runs.duplicated(["config_id", "instance", "seed"]).any()


@pytest.mark.parametrize("budget", [1, 2, 3, 7, 11, 26])
def test_tiny_budgets(tune, budget):
    result = tune(space(instances={"a": [1, 2], "b": [3], "c": [4]}), budget)
    assert len(result.runs) == budget
    assert result.best["x"] in set(result.runs.params_x)


def test_the_winner_is_among_the_most_tested(tune):
    result = tune(space(lambda c, i, s: noise(c, s).normal()))
    counts = result.runs.groupby("params_x").size()
    # A former leader of `auto` can have more runs than a finalist, who gets a quarter of 40.
    assert counts[result.best["x"]] >= (10 if tune.name == "auto" else max(5, 0.5 * counts.max()))


def test_the_same_seed_repeats_and_another_does_not(tune):
    first, again, other = (tune(space(), 80, seed).runs.cost.tolist() for seed in (1, 1, 2))
    assert first == again != other


def test_maximizes(tune):
    result = tune(space(lambda c, i, s: -bowl(c, i, s), direction="maximize"))
    assert result.best["x"] == pytest.approx(0.3, abs=0.12)


def test_a_constant_target_uses_the_budget(tune):
    assert len(tune(space(lambda c, i, s: 0), 100).runs) == 100


def test_failing_is_not_rewarded(tune):
    def cliff(config, instance, seed):
        if config["x"] < 0.4 and noise(config, seed).random() < 0.7:
            raise ValueError("fell")
        return config["x"]

    result = tune(space(cliff), 300)
    assert 0.4 <= result.best["x"] < 0.6
    assert result.runs[result.runs.status == "crashed"].cost.isna().all()


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_the_largest_float_is_just_a_bad_cost(tune):
    result = tune(space(lambda c, i, s: 1.7e308 if c["x"] > 0.7 else bowl(c, i, s), validation=20))
    assert result.best["x"] == pytest.approx(0.3, abs=0.15)
    assert result.validation["improvement"] > 0


def test_an_instance_that_always_fails_does_no_harm(tune):
    result = tune(space(lambda c, i, s: bowl(c, i, s) + 0 / i, instances=[0, 1, 2]))
    assert result.best["x"] == pytest.approx(0.3, abs=0.12)


def test_conditions_bounds_and_rules_hold(tune):
    def target(config, instance, seed):
        assert ("part" in config) == (config["mode"] == "b")
        assert config.get("part", 0) <= config["top"]
        assert not (config["mode"] == "c" and config["top"] > 5)
        return config["top"] + noise(config, seed).normal()

    result = tune(space(target, MIXED, forbidden=["mode == 'c' and top > 5"]), 150)
    assert set(result.runs.status) == {"ok"}


def test_the_baseline_and_the_users_configurations_enter(tune):
    result = tune(space(initial=[{"x": 0.123}, {"x": 0.456}]), 100)
    assert {0.95, 0.123, 0.456} <= set(result.runs.params_x)


def test_good_defaults_can_win_under_a_time_limit(tune):
    parameters = {"x": X["x"] | {"default": 0.123}}
    needle = space(lambda c, i, s: float(c["x"] != 0.123), parameters, time="1h")
    assert tune(needle, 100).best == {"x": 0.123}


def test_a_space_of_one_configuration_ends_early(tune):
    result = tune(space(lambda c, i, s: s % 7, {"only": {"choices": ["one"]}}))
    assert result.best == {"only": "one"}
    assert len(result.runs) < 30


@pytest.mark.parametrize("instances", [[0], [0, 1, 2], list(range(12))])
def test_a_deterministic_target_is_never_asked_twice(tune, instances):
    result = tune(
        space(lambda c, i, s: bowl(c, i, 0), instances=instances, deterministic=True), 120
    )
    assert not result.runs.duplicated(["config_id", "instance"]).any()
    assert len(result.runs) == 120
    assert result.best["x"] == pytest.approx(0.3, abs=0.2)


def test_a_large_class_does_not_outvote_a_small_one(tune):
    classes = {"many": [f"m{i}" for i in range(9)], "few": ["f"]}
    costs = {"m": {"p": 0, "q": 1}, "f": {"p": 3, "q": 0}}
    result = tune(
        space(
            lambda c, i, s: costs[i[0]][c["k"]], {"k": {"choices": ["p", "q"]}}, instances=classes
        )
    )
    assert result.best == {"k": "q"}


@pytest.mark.parametrize("normalize", [False, True])
def test_the_objective_decides_where_ranks_disagree(tune, normalize):
    costs = {"big": {"p": 1000, "q": 0}, "small": {"p": 0, "q": 1}, "tiny": {"p": 0, "q": 0.1}}
    parameters = {"k": {"choices": ["p", "q"]}}
    result = tune(
        space(lambda c, i, s: costs[i][c["k"]], parameters, instances=[*costs], normalize=normalize)
    )
    if tune.name != "frace":
        assert result.best == {"k": "p" if normalize else "q"}
    else:
        assert result.best == {"k": "p"}


@pytest.mark.parametrize("name", ["frace", "holm"])
def test_a_race_of_levels_runs_the_grid_on_shared_blocks_and_stops_when_decided(name):
    levels = {"x": X["x"] | {"levels": [0.0, 0.3, 0.6, 0.95]}}
    result = tuner.tune(space(parameters=levels), budget=1000, seed=1, tuner=name)
    assert result.best == {"x": 0.3}
    assert len(result.runs) < 100
    seeds = result.runs.groupby("params_x").seed.apply(list)
    assert list(seeds.index) == [0.0, 0.3, 0.6, 0.95]
    assert all(own == seeds[0.3][: len(own)] for own in seeds)


@pytest.mark.parametrize(
    "sampler",
    [
        optuna.samplers.RandomSampler(seed=1),
        optuna.samplers.TPESampler(seed=1),
        optuna.samplers.GridSampler({"x": [0.1, 0.3, 0.5]}, seed=1),
    ],
    ids=lambda sampler: type(sampler).__name__,
)
def test_any_optuna_sampler_can_propose(sampler):
    result = tuner.tune(space(), budget=300, seed=1, tuner=sampler)
    assert result.best["x"] == pytest.approx(0.3, abs=0.1)
    assert result.to_dict()["tuner"] == type(sampler).__name__


def test_a_users_strategy_needs_one_method():
    class Thirds(tuner.Strategy):
        def plan(self, history, rng):
            return [(history.add({"x": x / 3}), block) for x in range(4) for block in range(5)]

    result = tuner.tune(space(), budget=100, seed=1, tuner=Thirds())
    assert result.best == {"x": 1 / 3}
    assert len(result.runs) == 20


def test_an_unknown_tuner_gets_a_suggestion():
    with pytest.raises(tuner.InputError, match="Did you mean 'holm'"):
        tuner.tune(space(), tuner="hlom")


def test_initial_configurations_that_do_not_fit_are_named(tune):
    with pytest.warns(UserWarning, match=r"of the 60 `initial` configurations never ran"):
        result = tune(space(initial=[{"x": n / 100} for n in range(60)]), 40)
    assert len(result.runs) == 40


@pytest.mark.parametrize("name", ["frace", "holm"])
def test_a_race_samples_a_space_of_choices_that_is_too_large_to_list(name):
    flags = {f"flag{i}": {"choices": [1, 0]} for i in range(30)}
    result = tuner.tune(
        space(lambda c, i, s: sum(c.values()), flags), budget=200, seed=1, tuner=name
    )
    assert sum(result.best.values()) < 15
