"""Whether "what mattered" finds planted effects, invents none, and gets the gain right.

python -m benchmarks.importance [--repeats 10]

Each problem is tuned with each tuner and seed. The last rows add idle parameters to recorded
solvers, and need RACETUNE_DATA.
"""

import argparse
import math
import random
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import tuner
from benchmarks.tuners import problems
from tuner.tuning.analysis.importance import analyse_importance

TUNERS = ("auto", "iterated", "random")
RUNS = 400
NUMBER = {"type": "float", "range": [0, 1], "default": 0.9}
FLAG = {"choices": [False, True], "default": False}
CLASSES = {"first": [0, 1, 2, 3], "second": [4, 5, 6, 7]}
# A slope that a regression on so many uniform runs, with noise of 1, would find with t = 8.
SLOPE = 8 / math.sqrt(RUNS / 12)
TIMEOUT = 300

Config = Mapping[str, Any]


def idle(count: int) -> dict[str, Any]:
    """Numbers, flags and choices that no target reads."""
    kinds = NUMBER, FLAG, {"choices": list("abcde"), "default": "a"}
    return {f"idle{number}": kinds[number % 3] for number in range(count)}


@dataclass(frozen=True)
class Planted:
    """A problem whose `mean` cost on an instance reads only the `real` parameters."""

    real: dict[str, Any]
    mean: Callable[[Config, int], float]
    idle: int = 8
    crashes: float = 0.0
    run_times: bool = False  # log-normal with time-outs, in place of normal noise
    keys: dict[str, Any] = field(default_factory=dict)

    @property
    def space(self) -> dict[str, Any]:
        parameters = self.real | idle(self.idle)
        return {"target": self.run, "parameters": parameters, "instances": CLASSES, **self.keys}

    def run(self, config: Config, instance: int, seed: int) -> float:
        luck, mean = random.Random(f"{config}{instance}{seed}"), self.mean(config, instance)
        if luck.random() < self.crashes:
            raise RuntimeError("a crash by chance")
        if self.run_times:
            seconds = mean * 1.6**instance * luck.lognormvariate(0, 1)
            return seconds if seconds < TIMEOUT else 10 * TIMEOUT
        if self.keys.get("deterministic"):
            return 100 * instance + mean
        return 100 * instance + mean + luck.gauss(0, 1) + random.Random(seed).gauss(0, 1)

    def gain(self, config: Config, baseline: Config) -> float | None:
        """The true gain, where it is simple to tell."""
        gains = [self.mean(baseline, i) - self.mean(config, i) for i in range(8)]
        return None if self.run_times else float(np.mean(gains))


def _unequal(config: Config, _: int) -> float:
    return float(40 * (config["a"] - 0.3) ** 2 + SLOPE * config["b"])


def _rugged(config: Config, _: int) -> float:
    """A narrow valley across two axes, a cliff, and a switch with a parameter of its own."""
    valley = 4 * abs(config["a"] - config["b"]) + 2 * (config["a"] > 0.6)
    return math.exp(valley + 4 * config.get("depth", 0.7) - 2)


_TWO = {"a": NUMBER, "b": NUMBER}
_SWITCHED = {"deep": FLAG, "depth": NUMBER | {"when": "deep"}}
PLANTED = {
    "Pure noise, 20 parameters": Planted({}, lambda c, i: 0, idle=20),
    "Pure noise in run times, with time-outs": Planted({}, lambda c, i: 5, 20, run_times=True),
    "t = 8 beside an effect 14 times as large": Planted(_TWO, _unequal),
    "The same among 100 parameters": Planted(_TWO, _unequal, idle=98),
    "The same among 10, with 3% crashes": Planted(_TWO, _unequal, crashes=0.03),
    "The same with 10% crashes": Planted(_TWO, _unequal, crashes=0.1),
    "Run times: valley, cliff and switch": Planted(_TWO | _SWITCHED, _rugged, run_times=True),
    "3 flags among 40 parameters, no noise": Planted(
        dict.fromkeys("abc", FLAG),
        lambda c, i: -c["a"] - c["b"] - c["c"],
        idle=37,
        keys={"deterministic": True},
    ),
    "One parameter for each of two classes": Planted(_TWO, lambda c, i: 6 * c["ab"[i // 4]]),
}
RECORDED = ("spear-swv", "lkh-tsplib", "xgboost")


def recorded_space(name: str) -> dict[str, Any]:
    """A recorded solver with ten idle parameters."""
    problem = problems.load(name)

    def run(config: Config, instance: int, seed: int) -> float:
        own = {key: value for key, value in config.items() if key in problem.parameters}
        return problem.target(own, instance, random.Random(f"{config}{seed}").getrandbits(31))

    return problem.space | {"target": run, "parameters": problem.parameters | idle(10)}


def tunings(space: dict[str, Any], seeds: range) -> Iterator[tuner.Result]:
    for name in TUNERS:
        for seed in seeds:
            yield tuner.tune(space, budget=RUNS, validation=0, tuner=name, seed=seed)


def _row(name: str, space: dict[str, Any], planted: Planted | None, seeds: range) -> str:
    found: dict[str, list[int]] = {one: [] for one in TUNERS}
    invented, ratios = [], []
    for result in tunings(space, seeds):
        importance = analyse_importance(result._record, result._findings)
        assert importance is not None
        named = {effect.name for effect in importance.effects}
        found[result.to_dict()["tuner"]].append(sum(not n.startswith("idle") for n in named))
        named |= {effect.name for effects in importance.by_class.values() for effect in effects}
        invented.append(any(n.startswith("idle") for n in named))
        gain = planted and planted.gain(result.best, result._record.scenario.space.baseline())
        if gain and importance.path:
            ratios.append(importance.path[-1].estimated / gain)
    real = len(space["parameters"]) - (planted.idle if planted else 10)
    cells = [f"{np.mean(counts):.1f} of {real}" if real else "–" for counts in found.values()]
    ratio = "{:.2f} ({:.2f} to {:.2f})".format(*np.quantile(ratios or 0, [0.5, 0.1, 0.9]))
    cells += [f"{sum(invented)} of {len(invented)}", ratio if ratios else "–"]
    return f"| {name} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=10, help="seeds for each tuner")
    seeds = range(parser.parse_args().repeats)
    warnings.simplefilter("ignore", UserWarning)  # of crashes and ends of ranges, as planted
    found = " | ".join(f"Found, `{name}`" for name in TUNERS)
    print(f"| Problem | {found} | Reports that invent one | Estimated / true gain |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, planted in PLANTED.items():
        print(_row(name, planted.space, planted, seeds), flush=True)
    for name in RECORDED:
        print(_row(f"{name}, with 10 idle", recorded_space(name), None, seeds), flush=True)


if __name__ == "__main__":
    main()
