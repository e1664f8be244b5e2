"""A seeded target and its space, for tests that drive a tuning from Python."""

import random

import pytest

import tuner

PARAMETERS = {
    "x": {"type": "float", "range": [0, 1], "default": 0.9},
    "mode": {"choices": ["on", "off"], "default": "on"},
}
SPACE = {"parameters": PARAMETERS, "instances": {"small": [1, 2, 3], "large": [10, 20]}}


def solve(config, instance, seed):
    noise = random.Random(f"{seed} {config['x']}").gauss(0, 0.05)
    return instance + (config["x"] - 0.3) ** 2 + 0.2 * (config["mode"] == "on") + noise


def tune(target=solve, **options):
    usual = {"budget": 120, "validation": 30, "seed": 1, "tuner": "iterated"}
    return tuner.tune(SPACE | {"target": target}, **usual | options)


def searched(result):
    return int((result.runs.phase == "search").sum())


def untimed(result):
    return result.runs.drop(columns="seconds").to_csv()


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    """Drawing the report would take most of these tests' time."""
    monkeypatch.setattr(tuner.Result, "to_html", lambda self, path=None: "")
