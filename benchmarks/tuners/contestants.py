"""One tuning of one problem by one tuner, ours or a peer, and its row."""

import dataclasses
import math
import time
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import optuna

import tuner
from benchmarks.tuners.irace import Irace, shared_irace
from benchmarks.tuners.names import IRACE, IRACE_T, OLD_IRACE, SAMPLER, SMAC, TPE
from benchmarks.tuners.parameters import Config, Parameter, baseline, build, from_text, to_text
from benchmarks.tuners.problems import Problem, load
from benchmarks.tuners.rows import Row
from benchmarks.tuners.smac import shared_smac

IRACES = {IRACE: ("4.", "F-test"), IRACE_T: ("4.", "t-test"), OLD_IRACE: ("3.5", "F-test")}
TPE_INSTANCES, TPE_TRIALS = 10, 20


class Meter:
    """Counts a target's runs and CPU time, and refuses what the problem forbids."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.runs, self.seconds = problem, 0, 0.0

    def run(self, config: Config, instance: Any, seed: int) -> float:
        started = time.process_time()
        try:
            if not self.problem.allows(config):
                raise ValueError(f"{self.problem.name} forbids {config}")
            return self.problem.target(config, instance, seed)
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

    def stop_when_spent(study: optuna.Study, trial: optuna.trial.FrozenTrial) -> None:
        nonlocal trials
        trials -= problem.allows(trial.params)
        if not trials:
            study.stop()

    # Optuna has no forbidden rules. Such a trial is told the worst value, and uses no runs.
    study.optimize(
        lambda trial: objective(trial) if problem.allows(suggested(problem, trial)) else math.inf,
        n_trials=20 * trials,
        callbacks=[stop_when_spent],
    )
    return study


def plain_tpe(problem: Problem, budget: int, seed: int) -> Config:
    """Optuna as people use it: each trial is the mean over the same ten instances.

    It takes fewer where ten would leave under twenty trials, of which TPE draws ten at random, and
    where they would repeat a deterministic run.
    """
    rng = np.random.default_rng(seed)
    count = max(1, min(TPE_INSTANCES, budget // TPE_TRIALS))
    if problem.deterministic:
        count = min(count, len(problem.instances))
    chosen = np.resize(rng.permutation(len(problem.instances)), count)
    blocks = [(problem.instances[i], int(rng.integers(2**31))) for i in chosen]

    def objective(trial: optuna.Trial) -> float:
        config = suggested(problem, trial)
        return float(np.mean([problem.cost(config, *block) for block in blocks]))

    sampler = optuna.samplers.TPESampler(seed=seed)
    return optimised(problem, sampler, objective, budget // count).best_params


def race_sampler(problem: Problem, budget: int, seed: int) -> Config:
    sampler = tuner.RaceSampler(problem.classes, seed=seed)

    def objective(trial: optuna.Trial) -> float:
        return problem.cost(suggested(problem, trial), *sampler.block(trial))

    return sampler.winner(optimised(problem, sampler, objective, budget))


def pick_of(name: str, problem: Problem, budget: int, seed: int) -> Config:
    if name in (TPE, SAMPLER):
        return (plain_tpe if name == TPE else race_sampler)(problem, budget, seed)
    return tuner.tune(problem.space, budget=budget, seed=seed, tuner=name).best


def bridged_pick(name: str, problem: Problem, budget: int, seed: int) -> tuple[Config, float, str]:
    """The pick, CPU seconds and note of a peer that runs in another process."""
    peer = shared_smac() if name == SMAC else shared_irace()
    try:
        if not isinstance(peer, Irace):
            return peer.tune(problem, budget, seed)
        version, test = IRACES[name]
        if not peer.version.startswith(version):
            raise RuntimeError(f"R has irace {peer.version}, not {name}'s: set RACETUNE_RSCRIPT")
        return peer.tune(problem, budget, seed, test)
    except Exception:
        peer.bridge.close()  # it may be waiting for costs, so the next tuning needs a new one
        (shared_smac if name == SMAC else shared_irace).cache_clear()
        raise


@cache
def warm_up(name: str) -> None:
    """Imports and compilation are paid once a process, not once a run."""
    pick_of(name, load("basins"), budget=100, seed=0)


def measure(name: str, problem_name: str, budget: int, seed: int) -> Row:
    problem = load(problem_name)
    meter = Meter(problem)
    metered = dataclasses.replace(problem, target=meter.run)
    if name == SMAC or name in IRACES:
        pick, own_seconds, note = bridged_pick(name, metered, budget, seed)
    else:
        warm_up(name)
        started, note = time.process_time(), ""
        pick = pick_of(name, metered, budget, seed)
        own_seconds = time.process_time() - started - meter.seconds
    text = to_text(problem.parameters, pick)
    cost = float(f"{problem.expected_cost(from_text(problem.parameters, text)):.7g}")
    own_ms = round(1000 * own_seconds / meter.runs, 2)
    return Row(problem.name, budget, seed, cost, meter.runs, own_ms, note, text)
