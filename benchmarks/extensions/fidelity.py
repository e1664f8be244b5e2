"""Regret with and without short runs. A method is a tuner and its budget in full runs.

Short runs mislead on `annealing`: they stop a cooling schedule while it is still hot. On the
simulated `conditional` they are as good as full ones.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import optuna
import pandas as pd

import tuner
from benchmarks.extensions.summary import means, regret
from benchmarks.tuners import problems
from benchmarks.tuners.contestants import suggested
from benchmarks.tuners.parameters import Config, baseline, to_text
from benchmarks.tuners.problems.problem import Problem, numbered
from benchmarks.tuners.problems.recorded.records import Recording

FIDELITIES = {
    "modcma": ("evaluations", 50, 1500),
    "exams": ("iterations", 20, 500),
    "colouring": ("iterations", 80, 2000),
    "annealing": ("steps", 400, 10_000),
    "conditional": ("effort", 4, 100),
}
PROBLEMS = list(FIDELITIES)
METHODS = ["plain 200", "plain 600", "fidelity 200", "hyperband 200"]
HYPERBAND_INSTANCES = 5


def modcma() -> tuple[Problem, float, float]:
    """The logarithm of the precision, interpolated between the six recorded fidelities."""
    recording = Recording("modcma")
    runs, names = recording.runs(all_fidelities=True), list(recording.parameters)
    row = runs.groupby(names, sort=False).ngroup()
    level, levels = pd.factorize(runs.fidelity, sort=True)
    costs = np.zeros((row.max() + 1, runs.instance.max() + 1, len(levels)))
    costs[row, runs.instance, level] = np.log10(runs.cost)
    configs = runs[names].groupby(row).first().to_dict("records")
    table = {to_text(recording.parameters, c): own for c, own in zip(configs, costs, strict=True)}

    def target(config: Config, instance: int, seed: int) -> float:
        curve = table[to_text(recording.parameters, config)][instance]
        return float(np.interp(np.log(config.get("evaluations", 1500)), np.log(levels), curve))

    def exact(config: Config) -> float:
        return float(table[to_text(recording.parameters, config)][:, -1].mean())

    instances, truths = numbered(costs.shape[1]), costs[:, :, -1].mean(axis=1)
    problem = Problem("modcma", target, recording.parameters, instances, exact, deterministic=True)
    return problem, truths.min(), float(np.median(truths))


@cache
def load(name: str) -> tuple[Problem, float, float]:
    return modcma() if name == "modcma" else (replace(problems.load(name), fresh_runs=400), 0, 0)


def hyperband(problem: Problem, budget: int, seed: int) -> Config:
    """TPE with Hyperband's pruner. A rung is the mean over the same few instances, run anew."""
    (setting, least, full), rng = FIDELITIES[problem.name], np.random.default_rng(seed)
    chosen = rng.permutation(len(problem.instances))[:HYPERBAND_INSTANCES]
    blocks = [(problem.instances[number], int(rng.integers(2**31))) for number in chosen]
    rungs, spent = [least * 3**step for step in range(3)] + [full], 0.0

    def objective(trial: optuna.Trial) -> float:
        nonlocal spent
        config = suggested(problem, trial)
        for level in rungs:
            cost = np.mean([problem.cost(config | {setting: level}, *block) for block in blocks])
            spent += len(blocks) * level / full
            if spent >= budget:
                trial.study.stop()
            trial.report(float(cost), level)
            if level < full and (trial.should_prune() or spent >= budget):
                raise optuna.TrialPruned
        return float(cost)

    study = optuna.create_study(
        study_name=f"seed {seed}",  # the brackets depend on it
        sampler=optuna.samplers.TPESampler(seed=seed),
        pruner=optuna.pruners.HyperbandPruner(least, full, reduction_factor=3),
    )
    study.enqueue_trial(baseline(problem.parameters))
    study.optimize(objective)
    return study.best_params


def measure(name: str, method: str, seed: int) -> dict[str, float]:
    (problem, best, median), (kind, runs) = load(name), method.split()
    setting, *ends = FIDELITIES[name]
    short = 0.0
    if kind == "hyperband":
        pick = hyperband(problem, int(runs), seed)
    else:
        extra = {"fidelity": {setting: ends}} if kind == "fidelity" else {}
        result = tuner.tune(problem.space | extra, budget=int(runs), seed=seed)
        pick, short = result.best, 1 - (result.runs.phase == "search").sum() / int(runs)
    cost = problem.expected_cost(pick)
    return {
        "regret": (cost - best) / (median - best) if median else regret(name, cost),
        "short": short,
    }


def table(rows: pd.DataFrame) -> pd.DataFrame:
    return means(rows, "regret")
