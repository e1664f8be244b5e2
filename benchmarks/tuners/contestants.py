"""One tuning of one problem by one tuner, ours or a peer, and its row."""

import dataclasses
import time
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import optuna

import tuner
from benchmarks.tuners.irace import shared_irace
from benchmarks.tuners.parameters import Config, Parameter, baseline, build, from_text, to_text
from benchmarks.tuners.problems import PROBLEMS, Problem
from benchmarks.tuners.problems.problem import Target
from benchmarks.tuners.rows import Row

IRACE, TPE, SAMPLER = "irace", "optuna-tpe", "race-sampler"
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


def suggested(problem: Problem, trial: optuna.Trial) -> Config:
    def suggest(name: str, parameter: Parameter) -> Any:
        if "choices" in parameter:
            return trial.suggest_categorical(name, parameter["choices"])
        method = trial.suggest_int if parameter["type"] == "int" else trial.suggest_float
        return method(name, *parameter["range"], log=parameter.get("log", False))

    return build(problem.parameters, suggest)


def optimised(
    problem: Problem,
    sampler: optuna.samplers.BaseSampler,
    objective: Callable[[optuna.Trial], float],
    trials: int,
) -> optuna.Study:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=sampler)
    study.enqueue_trial(baseline(problem.parameters))
    study.optimize(objective, n_trials=trials)
    return study


def plain_tpe(problem: Problem, budget: int, seed: int) -> Config:
    """Optuna as people use it: each trial is the mean over the same ten instances."""
    rng = np.random.default_rng(seed)
    chosen = np.resize(rng.permutation(len(problem.instances)), TPE_INSTANCES)
    blocks = [(problem.instances[i], int(rng.integers(2**31))) for i in chosen]

    def objective(trial: optuna.Trial) -> float:
        config = suggested(problem, trial)
        return float(np.mean([problem.cost(config, *block) for block in blocks]))

    sampler = optuna.samplers.TPESampler(seed=seed)
    return optimised(problem, sampler, objective, budget // TPE_INSTANCES).best_params


def race_sampler(problem: Problem, budget: int, seed: int) -> Config:
    sampler = tuner.RaceSampler(problem.classes, seed=seed)

    def objective(trial: optuna.Trial) -> float:
        return problem.cost(suggested(problem, trial), *sampler.block(trial))

    return sampler.winner(optimised(problem, sampler, objective, budget))


def pick_of(name: str, problem: Problem, budget: int, seed: int) -> Config:
    if name in (TPE, SAMPLER):
        return (plain_tpe if name == TPE else race_sampler)(problem, budget, seed)
    return tuner.tune(problem.space, budget=budget, seed=seed, tuner=name).best


@cache
def warm_up(name: str) -> None:
    """Imports and compilation are paid once a process, not once a run."""
    if name != IRACE:
        pick_of(name, PROBLEMS["basins"], budget=100, seed=0)


def measure(name: str, problem_name: str, budget: int, seed: int) -> Row:
    warm_up(name)
    problem = PROBLEMS[problem_name]
    meter = Meter(problem.target)
    metered = dataclasses.replace(problem, target=meter.run)
    started, note = time.process_time(), ""
    if name == IRACE:
        pick, own_seconds, note = shared_irace().tune(metered, budget, seed)
    else:
        pick = pick_of(name, metered, budget, seed)
        own_seconds = time.process_time() - started - meter.seconds
    text = to_text(problem.parameters, pick)
    cost = float(f"{problem.expected_cost(from_text(problem.parameters, text)):.7g}")
    own_ms = round(1000 * own_seconds / meter.runs, 2)
    return Row(problem.name, budget, seed, cost, meter.runs, own_ms, note, text)
