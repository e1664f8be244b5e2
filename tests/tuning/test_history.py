"""A history guides the search, costs no budget and never enters the verdict."""

import numpy as np
import pandas as pd
import pytest

import tuner
from tests.tuning import toy
from tests.tuning.toy import no_report, noise, searched, untimed  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
NEEDLE = {"x": 0.21, "y": 0.77, "z": 0.43}


def solve(config, instance, seed):
    """Flat but for a narrow dip, which a few runs would not find."""
    distance = sum((config[name] - best) ** 2 for name, best in NEEDLE.items())
    return 2 - np.exp(-distance / 0.01) + noise(config, seed, 0.02)


def old_runs(instances=(1, 2), around=NEEDLE, target=solve):
    rng = np.random.default_rng(0)
    near = np.clip(rng.normal(list(around.values()), 0.05, (10, 3)), 0, 1)
    configs = [dict(zip(NEEDLE, row, strict=True)) for row in (*near, *rng.random((20, 3)))]
    return pd.DataFrame(
        config | {"instance": n, "cost": target(config, n, n)}
        for config in configs
        for n in instances
    )


COLD = {
    "target": solve,
    "parameters": {name: {"type": "float", "range": [0, 1], "default": 0.9} for name in NEEDLE},
    "instances": [1, 2],
    "budget": 40,
    "seed": 1,
}
SPACE = COLD | {"history": old_runs()}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return toy.stored(SPACE, tmp_path_factory)


def test_old_runs_guide_the_search_and_cost_nothing(result):
    assert result.best == pytest.approx(NEEDLE, abs=0.08)
    assert result.runs.phase.value_counts().to_dict() == {"search": 40, "validation": 20}
    assert result.to_dict()["history"] == [{"source": "DataFrame", "runs": 60, "used": 60}]
    for text in toy.screen(result), toy.page(result):
        assert "60 of 60 earlier runs used" in text


def test_a_gain_that_only_the_old_runs_show_is_not_claimed():
    result = tuner.tune(SPACE | {"target": lambda config, _, seed: 2 + noise(config, seed, 0.02)})
    assert result.validation["improvement"] == pytest.approx(0, abs=0.04)
    assert result.elites.cost.min() > 1.9


def test_a_history_that_misleads_is_overruled():
    def slope(config, instance, seed):
        return config["x"] + noise(config, seed, 0.02)

    old = old_runs(around=dict.fromkeys(NEEDLE, 0.9), target=lambda *run: -slope(*run))
    assert tuner.tune(COLD | {"target": slope, "history": old}, budget=60).best["x"] < 0.15


@pytest.mark.parametrize("is_given", [False, True])
def test_old_runs_on_the_verdicts_instances_are_not_seen(is_given):
    instances = list(range(24))
    keys = {"instances": instances[:20], "test_instances": instances[20:]}
    space, old = COLD | (keys if is_given else {"instances": instances}), old_runs(instances)
    first = tuner.tune(space | {"history": old}, budget=20)
    unseen = set(map(int, first.runs.instance[first.runs.phase == "validation"]))
    assert first.to_dict()["history"][0]["used"] == 30 * (24 - len(unseen))
    assert f"{30 * len(unseen)} were on instances that are kept for the verdict" in toy.screen(
        first
    )
    old.loc[old.instance.isin(unseen), "cost"] *= -100
    assert untimed(tuner.tune(space | {"history": old}, budget=20)) == untimed(first)


def test_a_stored_tuning_serves_after_parameters_and_instances_came_and_went(result):
    parameters = COLD["parameters"] | {"new": {"choices": ["a", "b"], "default": "b"}}
    del parameters["z"]
    keys = {"parameters": parameters, "fixed": {"z": NEEDLE["z"]}, "instances": [2, 3]}
    later = tuner.tune(COLD | keys | {"history": [result.folder]})
    assert (later.best["x"], later.best["y"]) == pytest.approx((0.21, 0.77), abs=0.08)
    text = toy.screen(later)
    assert "60 of 60 earlier runs used" in text
    assert all(f"{words}." in text for words in ("dropped: 'z'", "defaults: 'new'", "today's: '1'"))


def test_the_verdicts_seeds_are_new_also_under_the_old_tunings_seed():
    old = tuner.tune(COLD, budget=20).runs
    new = tuner.tune(COLD | {"history": old}, budget=20).runs
    assert not set(new.seed[new.phase == "validation"]) & set(old.seed)


def test_a_history_of_no_use_is_warned_of_once_and_changes_nothing():
    result = tuner.tune(COLD | {"history": old_runs().assign(x=5)}, budget=20)
    assert "0 of 60 earlier runs used" in " ".join(result.warnings)
    assert toy.screen(result).count("x is outside today's range") == 1
    assert untimed(result) == untimed(tuner.tune(COLD, budget=20))


def test_resuming_and_telling_give_the_same_tuning(result, tmp_path):
    toy.assert_same(toy.resumed_after(25, SPACE, tmp_path), result)
    toy.assert_same(toy.asked_and_told(SPACE), result)


def test_a_raised_budget_needs_the_source_no_longer(result, tmp_path):
    space = SPACE | {"history": tmp_path / "gone.csv"}
    longer = tuner.resume(toy.copy_of(result, tmp_path), budget=60, space=space)
    assert searched(longer) == 60
    assert longer.to_dict()["history"] == result.to_dict()["history"]


def test_check_counts_the_old_runs(tmp_path):
    old_runs().to_csv(tmp_path / "old.csv", index=False)
    (space := tmp_path / "space.yaml").write_text(
        "parameters: {x: {type: float, range: [0, 1]}}\nhistory: old.csv\ntarget: echo {x}"
    )
    code, output = toy.command_line("check", space, "--no-run")
    assert code == 0
    assert "old.csv: 60 of 60 earlier runs used" in output
