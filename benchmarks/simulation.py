"""Tunings on a simulated clock: the real engine and strategies, with runs that take no time."""

import heapq
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tuner.engine.executor import Done
from tuner.engine.session import Machine, Session, Standing
from tuner.space import load_scenario
from tuner.strategies.base import Request, Strategy
from tuner.strategies.budget import Budget
from tuner.strategies.history import History
from tuner.strategies.registry import make_strategy
from tuner.targets.outcome import Outcome, Task


class SimulatedWorkers:
    def __init__(self, run: Callable[[Task], Outcome], workers: int) -> None:
        self.run, self.workers = run, workers
        self.seconds: list[float] = []

    def submit(self, task: Task, done: Done) -> None:
        outcome = self.run(task)
        self.seconds.append(outcome.seconds)
        done(outcome)

    def abandon(self) -> None:
        pass

    close = abandon


class Logged(Strategy):
    """Notes for each round what it waited for, and how long planning it took."""

    def __init__(self, strategy: Strategy) -> None:
        self.strategy = strategy
        self.rounds: list[tuple[int, int, float]] = []  # first run, runs visible, CPU seconds

    def plan(
        self, history: History, rng: np.random.Generator
    ) -> Sequence[Request | tuple[int, int]]:
        started = time.process_time()
        requests = self.strategy.plan(history, rng)
        self.rounds.append(
            (history.used, history.used - history.pending, time.process_time() - started)
        )
        return requests

    def ranking(self, history: History) -> list[int]:
        return self.strategy.ranking(history)

    def makespan(self, seconds: Sequence[float], workers: int) -> float:
        """When the last run would end, if each run went to the first free worker."""
        free, all_ended, planner = [0.0] * workers, [0.0], 0.0
        stops = [first for first, _, _ in self.rounds[1:]] + [len(seconds)]
        for (first, visible, planning), stop in zip(self.rounds, stops, strict=True):
            planner = max(planner, all_ended[visible]) + planning
            for duration in seconds[first:stop]:
                end = max(heapq.heappop(free), planner) + duration
                heapq.heappush(free, end)
                all_ended.append(max(all_ended[-1], end))
        return all_ended[-1]


def search(
    space: dict[str, Any], tuner: str | Strategy, budget: int, seed: int, workers: SimulatedWorkers
) -> Standing:
    """The search alone. `workers` answer in the target's place."""
    scenario = load_scenario({"target": "builtins:max"} | space)
    strategy = make_strategy(tuner) if isinstance(tuner, str) else tuner
    with Session.create(scenario, Machine(), None, seed, {"kind": "simulation"}) as session:
        session.executor = workers
        blocks = session.blocks(scenario.instances, "search")
        return session.run("search", "search", strategy, blocks, Budget(budget))
