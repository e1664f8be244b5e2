"""The winner of `auto` changes few defaults beyond those that its gain needs."""

import random

import pytest

import tuner

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FLAGS = {f"f{k}": {"choices": [False, True], "default": False} for k in range(40)}


@pytest.mark.parametrize(("spread", "most"), [(0, 3), (0.3, 6)])
def test_only_the_flags_that_matter_are_changed(spread, most):
    def target(config, instance, seed):
        noise = random.Random(f"{seed}{config}").gauss(0, spread)
        return 10 - config["f0"] - config["f1"] - config["f2"] + noise

    space = {"target": target, "parameters": FLAGS, "deterministic": not spread}
    result = tuner.tune(space, budget=200, seed=1)
    changed = {name for name, on in result.best.items() if on}
    assert changed >= {"f0", "f1", "f2"} and len(changed) <= most
    assert result.validation["verdict"] == "better"


def test_idle_numbers_return_to_their_exact_defaults_within_conditions_and_rules():
    idle = {"type": "float", "range": [1e-3, 1], "log": True, "default": 0.0123456}
    parameters = {"on": {"choices": [False, True], "default": False}}
    parameters |= {f"x{k}": {**idle, "when": "on"} for k in range(8)}
    space = {
        "target": lambda config, instance, seed: 1.0 - config["on"],
        "parameters": parameters,
        "forbidden": ["on and x0 < 0.02"],
        "deterministic": True,
    }
    best = tuner.tune(space, budget=80, seed=1).best
    assert best["on"] and best["x0"] >= 0.02
    assert [best[f"x{k}"] for k in range(1, 8)] == [0.0123456] * 7
