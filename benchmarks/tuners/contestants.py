"""One tuning of one problem by one tuner, ours or a peer, and its row."""

import dataclasses
import time
from functools import cache
from typing import Any

import numpy as np
import optuna

from benchmarks.tuners.irace import shared_irace
from benchmarks.tuners.parameters import Config, Parameter, baseline, build, from_text, to_text
from benchmarks.tuners.problems import PROBLEMS, Problem
from benchmarks.tuners.problems.problem import Target
from benchmarks.tuners.rows import Row

IRACE, TPE = "irace", "optuna-tpe"
TPE_INSTANCES = 10


class Meter:
    """Counts a target's runs and CPU time."""

    def __init__(self, target: Target) -> None:
        self.target, self.runs, self.seconds = target, 0, 0.0

    def run(self, config: Config, instance: Any, seed: int) -> float:
        started = time.process_time()
        try:
            return self.target(config, instance, seed)
        finally:
            self.runs += 1
            self.seconds += time.process_time() - started


def suggest(trial: optuna.Trial, name: str, parameter: Parameter) -> Any:
    if "choices" in parameter:
        return trial.suggest_categorical(name, parameter["choices"])
    method = trial.suggest_int if parameter["type"] == "int" else trial.suggest_float
    return method(name, *parameter["range"], log=parameter.get("log", False))


def plain_tpe(problem: Problem, budget: int, seed: int) -> Config:
    """Optuna as people use it: each trial is the mean over the same ten instances."""
    rng = np.random.default_rng(seed)
    chosen = np.resize(rng.permutation(len(problem.instances)), TPE_INSTANCES)
    blocks = [(problem.instances[i], int(rng.integers(2**31))) for i in chosen]

    def objective(trial: optuna.Trial) -> float:
        config = build(problem.parameters, lambda name, entry: suggest(trial, name, entry))
        return float(np.mean([problem.cost(config, *block) for block in blocks]))

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.enqueue_trial(baseline(problem.parameters))
    study.optimize(objective, n_trials=budget // TPE_INSTANCES)
    return study.best_params


def ours(name: str, problem: Problem, budget: int, seed: int) -> Config:
    import tuner

    return tuner.tune(problem.space, budget=budget, seed=seed, tuner=name).best


@cache
def warm_up(name: str) -> None:
    """Imports and compilation are paid once a process, not once a run."""
    if name not in (IRACE, TPE):
        ours(name, PROBLEMS["basins"], budget=100, seed=0)


def measure(name: str, problem_name: str, budget: int, seed: int) -> Row:
    warm_up(name)
    problem = PROBLEMS[problem_name]
    meter = Meter(problem.target)
    metered = dataclasses.replace(problem, target=meter.run)
    started, note = time.process_time(), ""
    if name == IRACE:
        pick, own_seconds, note = shared_irace().tune(metered, budget, seed)
    else:
        pick = (
            plain_tpe(metered, budget, seed) if name == TPE else ours(name, metered, budget, seed)
        )
        own_seconds = time.process_time() - started - meter.seconds
    text = to_text(problem.parameters, pick)
    cost = float(f"{problem.expected_cost(from_text(problem.parameters, text)):.7g}")
    own_ms = round(1000 * own_seconds / meter.runs, 2)
    return Row(problem.name, budget, seed, cost, meter.runs, own_ms, note, text)
