"""`tune validate`: more evidence for a finished tuning, and configurations from elsewhere."""

import json
import random

import numpy as np
import pytest

import tuner
from tuner.stats.intervals import Stratum, stratified_mean, tail_at

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def without_pages(monkeypatch):
    monkeypatch.setattr(tuner.Result, "to_html", lambda *_: "")


def slope(config, instance, seed):
    return 10 + 0.5 * (config["x"] == "old") + random.Random(f"{seed}{config}").gauss(0, 1)


SPACE = {
    "target": slope,
    "parameters": {"x": {"choices": ["old", "new"], "default": "old"}},
    "instances": [1, 2, 3],
    "budget": 120,
    "validation": 12,
    "seed": 1,
}


def validation_runs(result):
    return result.runs[result.runs.phase == "validation"]


def test_the_advised_runs_settle_an_inconclusive_verdict_without_a_search(tmp_path):
    first = tuner.tune(SPACE, out=tmp_path)
    assert first.validation["verdict"] == "inconclusive"
    runs = first.validation["to_settle"]["runs"]
    second = tuner.validate(tmp_path, runs=max(runs, 600), space=SPACE)
    assert (second.best, second.validation["verdict"]) == (first.best, "better")
    assert second.validation["looks"] == 2
    assert len(second.runs) == len(first.runs) + max(runs, 600)
    assert not second.runs.duplicated(["config_id", "instance", "seed"]).any()
    assert json.loads((tmp_path / "best.json").read_text()) == second.to_dict()


def test_the_gain_rests_on_the_runs_of_all_looks(tmp_path):
    tuner.tune(SPACE, out=tmp_path)
    result = tuner.validate(tmp_path, runs=30, space=SPACE)
    means = validation_runs(result).groupby(["params_x", "instance"]).cost.mean()
    assert result.validation["improvement"] == pytest.approx((means["old"] - means["new"]).mean())


def test_new_instances_change_the_scope_and_survive_a_resume(tmp_path):
    assert tuner.tune(SPACE, out=tmp_path).validation["scope"] == "new seeds"
    result = tuner.validate(tmp_path, instances=[3, *range(10, 20)], space=SPACE)
    assert result.validation["scope"] == "new instances"
    assert set(result.runs.tail(20).instance) == {str(n) for n in range(10, 20)}
    assert tuner.resume(tmp_path, space=SPACE).to_json() == result.to_json()
    with pytest.raises(tuner.InputError, match="already has all these"):
        tuner.validate(tmp_path, instances=[1, 10], space=SPACE)


def test_the_errors_of_any_number_of_looks_add_up_to_less_than_five_percent():
    assert sum(map(tail_at, range(1, 100_000))) < 0.05
    assert tail_at(1) == 0.025


def test_looking_until_it_says_better_seldom_finds_a_gain_that_is_not_there():
    rng, fooled, naive = np.random.default_rng(1), 0, 0
    for gains in rng.normal(size=(300, 16 * 10)):
        samples = [[Stratum(gains[: 10 * look], 1.0)] for look in range(1, 17)]
        fooled += any(
            stratified_mean(one, 10, tail_at(look)).low > 0 for look, one in enumerate(samples, 1)
        )
        naive += any(stratified_mean(one, 10).low > 0 for one in samples)
    assert fooled <= 0.05 * 300 < naive


def bowl(config, instance, seed):
    noise = random.Random(f"{seed}{config}").gauss(0, 0.05)
    return (config["x"] - 0.3) ** 2 + (config["mode"] == "slow") + noise


GIVEN = {
    "target": bowl,
    "parameters": {
        "x": {"type": "float", "range": [0, 1], "default": 0.9},
        "mode": {"choices": ["fast", "slow"], "default": "fast"},
        "depth": {"type": "int", "range": [1, 9], "default": 2, "when": "mode == 'slow'"},
    },
    "instances": [1, 2, 3],
}


def test_given_configurations_are_judged_against_the_defaults_and_each_other(tmp_path):
    configs = [{"mode": "slow"}, {"x": 0.3}]
    result = tuner.validate(GIVEN, configs=configs, runs=60, seed=1, out=tmp_path)
    assert result.best == {"x": 0.3, "mode": "fast"}
    assert set(result.runs.phase) == {"validation"} and len(result.runs) == 60
    best, other = result.validation["configs"]
    assert (best["label"], best["verdict"], other["verdict"]) == ("config 2", "better", "worse")
    assert other["against_best"]["verdict"] == "worse"
    assert len(tuner.validate(tmp_path, runs=30, space=GIVEN).runs) == 90


IRACE_LOG = """# Total CPU user time: 1.2
# Best configurations (first number is the configuration ID; listed from best to worst according to the sum of ranks):
        x mode depth
17 0.3000 fast    NA
# Best configurations as commandlines (first number is the configuration ID; same order as above):
17  --x 0.3 --mode fast
"""  # noqa: E501


@pytest.mark.parametrize(
    "text",
    [
        '{"x": 0.3}',
        '{"format": 1, "config": {"x": 0.3, "mode": "fast"}}',
        "x: 0.3\nmode: fast\ndepth: 4\n",
        "x,mode,depth\r\n0.3,fast,\r\n",
        "\ufeffMy winners\n\nX;Mode\n0,3;FAST\n",
        "x mode depth\n0.3 fast NA\n",
        "--x 0.3 --mode fast\n",
        IRACE_LOG,
    ],
)
def test_a_configuration_is_read_from_any_usual_file(text, tmp_path):
    (file := tmp_path / "winner.txt").write_bytes(text.encode())
    assert tuner.validate(GIVEN, configs=[file], runs=6).best == {"x": 0.3, "mode": "fast"}


@pytest.mark.parametrize(
    ("config", "message"),
    [({"y": 1}, "not a parameter"), ({"x": 7}, "x"), ({"x": 0.9}, "differs from the defaults")],
)
def test_a_wrong_configuration_is_refused(config, message):
    with pytest.raises(tuner.InputError, match=message):
        tuner.validate(GIVEN, configs=[config])
