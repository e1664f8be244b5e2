"""Speed-up and regret of `auto` with many workers, on a simulated clock.

Runs take from 6 to 60 s, uniformly. Planning takes the CPU time that it really takes here.
"""

import numpy as np

from benchmarks.simulation import Logged, SimulatedWorkers, search
from benchmarks.tuners import yardstick
from benchmarks.tuners.problems import OWN, Problem
from tuner.strategies.registry import make_strategy
from tuner.targets.outcome import Outcome, Task

PROBLEMS = [OWN[name] for name in ("conditional", "few-matter", "ties")]
BUDGET, SEEDS = 5000, 2


def measure(problem: Problem, count: int, seed: int) -> tuple[float, float]:
    """Speed-up over one worker, and regret."""
    rng = np.random.default_rng(seed)

    def run(task: Task) -> Outcome:
        cost = problem.target(task.config, task.instance, task.seed)
        return Outcome("ok", cost, rng.uniform(6, 60))

    workers, strategy = SimulatedWorkers(run, count), Logged(make_strategy("auto"))
    ranking, history = search(problem.space, strategy, BUDGET, seed, workers)
    best, median, _ = yardstick.load()[problem.name]
    regret = (problem.expected_cost(history.configs[ranking[0]]) - best) / (median - best)
    return sum(workers.seconds) / strategy.makespan(workers.seconds, count), regret


def main() -> None:
    print(f"| Workers | Speed-up | {' | '.join(f'Regret, {p.name}' for p in PROBLEMS)} |")
    print("|--:" * (2 + len(PROBLEMS)) + "|")
    for count in (8, 64, 512):
        rows = np.array([[measure(p, count, seed) for seed in range(SEEDS)] for p in PROBLEMS])
        regrets = " | ".join(f"{regret:.3f}" for regret in rows[..., 1].mean(axis=1))
        print(f"| {count} | {rows[..., 0].mean():.1f} | {regrets} |", flush=True)


if __name__ == "__main__":
    main()
