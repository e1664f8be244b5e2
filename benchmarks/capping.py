"""Solver time and regret with and without capping, when the cost is a simulated run time."""

import sys
from dataclasses import replace

import numpy as np

from benchmarks.simulation import SimulatedWorkers, search
from benchmarks.tuners import yardstick
from benchmarks.tuners.parameters import Config
from benchmarks.tuners.problems import OWN, Problem
from tuner.targets.outcome import Outcome, Task

TIMEOUT = 3000.0  # seconds
BUDGET, SEEDS = 600, 12


def noisy() -> tuple[Problem, float]:
    """Very noisy times; the median configuration takes 9 times the best. With the best's mean."""
    return OWN["heavy-tails"], yardstick.load()["heavy-tails"].best


def steep() -> tuple[Problem, float]:
    """The landscape of `few-matter` as times; the median configuration takes 30 times the best."""
    landscape, (best, median, _) = OWN["few-matter"], yardstick.load()["few-matter"]

    def mean_time(config: Config) -> float:
        return float(10 * 30 ** ((landscape.expected_cost(config) - best) / (median - best)))

    def target(config: Config, instance: int, seed: int) -> float:
        hardness = 0.4 + 1.2 * instance / (len(landscape.instances) - 1)
        luck = np.random.default_rng([seed, int(1e6 * config["x3"])]).lognormal(-0.125, 0.5)
        return mean_time(config) * hardness * luck

    return replace(landscape, target=target, exact_cost=mean_time), 10


def measure(problem: Problem, tuner: str, capping: bool, seed: int) -> tuple[float, float]:
    """Hours of solver time, and the winner's expected run time."""

    def run(task: Task) -> Outcome:
        seconds = problem.target(task.config, task.instance, task.seed)
        if task.cap is not None and seconds > task.cap:
            return Outcome("capped", task.cap, task.cap)
        if seconds > TIMEOUT:
            return Outcome("timeout", None, TIMEOUT)
        return Outcome("ok", seconds, seconds)

    target = {"function": problem.target, "cost": "runtime", "capping": capping}
    workers = SimulatedWorkers(run, 1)
    space = problem.space | {"target": target, "timeout": TIMEOUT}
    ranking, history = search(space, tuner, BUDGET, seed, workers)
    return sum(workers.seconds) / 3600, problem.expected_cost(history.configs[ranking[0]])


def main() -> None:
    print("| Problem | Tuner | Solver hours | Capped | Ratio | Winner / best | Capped |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for make in (noisy, steep):
        problem, best = make()
        for tuner in sys.argv[1:] or ("auto", "iterated"):
            rows = np.array(
                [[measure(problem, tuner, on, s) for s in range(SEEDS)] for on in (False, True)]
            )
            plain, capped = rows[..., 0].mean(axis=1)
            winners = " | ".join(
                f"{ratios.mean():.2f} ± {ratios.std(ddof=1) / np.sqrt(SEEDS):.2f}"
                for ratios in rows[..., 1] / best
            )
            cells = f"{plain:.1f} | {capped:.1f} | {capped / plain:.2f} | {winners}"
            print(f"| {make.__name__} | `{tuner}` | {cells} |", flush=True)


if __name__ == "__main__":
    main()
