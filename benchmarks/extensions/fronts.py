"""Two objectives: how much of the best front's hypervolume does a tuner's front lack?

A method is a tuner and its runs in all. `auto` spends a third of them on validation, as it does by
default, and `search` none. A peer's trial is the mean over the same few instances.
"""

import re
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import optuna
import pandas as pd

import tuner
from benchmarks.extensions.summary import means
from benchmarks.tuners.contestants import suggested
from benchmarks.tuners.parameters import Config, Parameters, baseline, to_text
from benchmarks.tuners.problems.live import lightgbm
from benchmarks.tuners.problems.problem import Problem
from benchmarks.tuners.problems.recorded.records import Recording

PROBLEMS = ["x264", "z3", "lightgbm"]
SECOND_MEASURES = {"x264": "kbs", "z3": "max_rss_kb"}
SAMPLERS = {"nsga2": optuna.samplers.NSGAIISampler, "tpe": optuna.samplers.TPESampler}
PEERS = [f"{name}/{instances}" for name in SAMPLERS for instances in (3, 10)]
METHODS = [f"{name} {runs}" for runs in (300, 1000) for name in ("auto", "search", *PEERS)]
LIVE_SEEDS = 2  # on each instance, to measure a point


class TwoObjectives(NamedTuple):
    parameters: Parameters
    instances: list[Any]
    run: Callable[[Config, Any, int], np.ndarray]
    truth: Callable[[Config], np.ndarray]
    deterministic: bool
    ideal: np.ndarray
    reference: np.ndarray  # where the hypervolume ends
    best: float  # the hypervolume of the true front; for a live solver 1, the whole box


def hypervolume(points: np.ndarray) -> float:
    """Within the unit square, of points to be minimised."""
    points = points[np.argsort(points[:, 0])].clip(None, 1)
    return float(np.diff(points[:, 0], append=1) @ (1 - np.minimum.accumulate(points[:, 1])))


def recorded(name: str, second: str) -> TwoObjectives:
    """Not every configuration was recorded: the one that differs in fewest settings stands in."""
    recording = Recording(name)
    runs, names = recording.runs(), list(recording.parameters)
    row = runs.groupby(names, dropna=False, sort=False).ngroup()
    known = runs[names].groupby(row).first().fillna("-").astype(str).to_numpy(str)
    table = np.zeros((len(known), runs.instance.max() + 1, 2))
    table[row, runs.instance] = runs[["cost", second]]

    def nearest(config: Config) -> np.ndarray:
        return table[(known != [str(config.get(n, "-")) for n in names]).sum(axis=1).argmin()]

    truths = table.mean(axis=1)
    ideal, ends = truths.min(axis=0), truths[truths.argmin(axis=0)].max(axis=0)
    reference = ideal + 1.1 * (np.maximum(ends, np.median(truths, axis=0)) - ideal)
    return TwoObjectives(
        recording.parameters,
        list(range(table.shape[1])),
        lambda config, instance, seed: nearest(config)[instance],
        lambda config: nearest(config).mean(axis=0),
        True,
        ideal,
        reference,
        hypervolume((truths - ideal) / (reference - ideal)),
    )


def live() -> TwoObjectives:
    """LightGBM's loss, and the logarithm of its model's leaves."""
    instances, parameters = lightgbm.PROBLEM.instances, lightgbm.PARAMETERS

    def run(config: Config, instance: str, seed: int) -> np.ndarray:
        loss, booster = lightgbm.train(config, instance, seed)
        leaves = sum(map(int, re.findall(r"^num_leaves=(\d+)", booster.model_to_string(), re.M)))
        return np.array([loss, np.log2(leaves)])

    def truth(config: Config) -> np.ndarray:
        blocks = enumerate(instances * LIVE_SEEDS, 10**6)
        return np.mean([run(config, instance, seed) for seed, instance in blocks], axis=0)

    # From the best known loss and a single leaf, to no skill and 512 leaves.
    return TwoObjectives(
        parameters, instances, run, truth, False, np.array([0.19, 0]), np.array([1.0, 9]), 1
    )


@cache
def load(name: str) -> TwoObjectives:
    return recorded(name, SECOND_MEASURES[name]) if name in SECOND_MEASURES else live()


def our_front(problem: TwoObjectives, runs: int, validates: bool, seed: int) -> list[Config]:
    space = {
        "target": lambda *run: dict(zip("ab", problem.run(*run), strict=True)),
        "objectives": ["a", "b"],
        "parameters": problem.parameters,
        "instances": problem.instances,
        "deterministic": problem.deterministic,
    }
    validation = runs // 3 * validates
    result = tuner.tune(space, budget=runs - validation, validation=validation, seed=seed)
    return [point["config"] for point in result.to_dict()["front"]]


def peers_front(problem: TwoObjectives, runs: int, peer: str, seed: int) -> list[Config]:
    name, count = peer.split("/")
    rng, plain = np.random.default_rng(seed), Problem("", lambda *_: 0, problem.parameters, {})
    chosen = rng.permutation(len(problem.instances))[: int(count)]
    blocks = [(problem.instances[number], int(rng.integers(2**31))) for number in chosen]

    def objective(trial: optuna.Trial) -> list[float]:
        config = suggested(plain, trial)
        return list(np.mean([problem.run(config, *block) for block in blocks], axis=0))

    trials = runs // len(blocks)
    options = {"population_size": min(50, max(10, trials // 8))} if name == "nsga2" else {}
    study = optuna.create_study(
        directions=["minimize"] * 2, sampler=SAMPLERS[name](seed=seed, **options)
    )
    study.enqueue_trial(baseline(problem.parameters))
    study.optimize(objective, trials)
    return [trial.params for trial in study.best_trials]


def measure(name: str, method: str, seed: int) -> dict[str, float]:
    problem, (kind, runs) = load(name), method.split()
    if kind in PEERS:
        front = peers_front(problem, int(runs), kind, seed)
    else:
        front = our_front(problem, int(runs), kind == "auto", seed)
    distinct = {to_text(problem.parameters, config): config for config in front}
    truths = np.array(list(map(problem.truth, distinct.values())))
    volume = hypervolume((truths - problem.ideal) / (problem.reference - problem.ideal))
    return {"volume": volume / problem.best, "points": len(distinct)}


def table(rows: pd.DataFrame) -> pd.DataFrame:
    """The gap in percent. A live solver's best front is the best that any row has."""
    best = rows.groupby("problem").volume.transform("max").where(rows.problem == "lightgbm", 1)
    return means(rows.assign(gap=100 * (1 - rows.volume / best)), "gap")
