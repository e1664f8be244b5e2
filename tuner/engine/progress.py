"""What the loop tells whoever is watching."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tuner.strategies.budget import Budget
from tuner.strategies.history import History

FEWEST_TIMED = 5  # instances that must have run before the others' time is guessed from theirs


@dataclass(frozen=True)
class Progress:
    """How far a stage has come."""

    stage: str
    phase: str
    done: int
    total: int | None  # None under a time limit
    failed: int
    seconds_left: float | None
    ranking: list[int]
    history: History
    finished: bool


Watcher = Callable[[Progress], None]


class Pace:
    """How fast runs end. Only the latter half count, since the first ones include compilation."""

    def __init__(self) -> None:
        self.latest: float | None = None  # the rate last relied on, perhaps in an earlier stage
        self.restart()

    def restart(self) -> None:
        self._times = [time.monotonic()]

    def tick(self) -> None:
        self._times.append(time.monotonic())

    def runs_per_second(self) -> float | None:
        count = len(self._times) - 1
        seconds = time.monotonic() - self._times[count // 2]
        return (count - count // 2) / seconds if count >= 2 and seconds > 0 else None


class RunTimes:
    """Forecasts how long runs will take, from each instance's own mean run time.

    A race runs its whole field on one instance after the other, so the pace of the latest runs
    swings with their instance. Means by instance do not.
    """

    def __init__(self) -> None:
        self._since = time.monotonic()
        self._runs, self._workers = 0, 1
        self._means: dict[int, float] = {}  # by instance id
        self._counts: dict[int, int] = {}
        self._busy = 0.0  # seconds in the target

    def add(self, instance: int, seconds: float, workers: int) -> None:
        """Note a run that has just ended."""
        self._runs, self._workers = self._runs + 1, workers
        if self._runs <= workers:  # a worker's first run includes its start and any compilation
            self._since = time.monotonic()
            return
        self._busy += seconds
        count = self._counts[instance] = self._counts.get(instance, 0) + 1
        mean = self._means.get(instance, 0)
        # The k-th run has weight k, since a search moves on to other configurations.
        self._means[instance] = mean + 2 * (seconds - mean) / (count + 1)

    def seconds_left(self, budget: Budget, done: int, history: History) -> float | None:
        """Until a stage that has made `done` runs reaches the first of its limits."""
        for_runs = self._seconds_for(max(0, budget.runs - done), history)
        if budget.seconds is None:
            return for_runs
        return min(budget.seconds_left, math.inf if for_runs is None else for_runs)

    def _seconds_for(self, runs: int, history: History) -> float | None:
        """The wall-clock time of so many more runs on a stage's instances; None if unknown."""
        blocks, timed = history.blocks, self._runs - self._workers
        ids = list(map(history.scenario.instance_id, blocks.instances))
        if not self._means or len(self._means) < min(len(ids), FEWEST_TIMED, 50 - timed):
            return None
        usual = sum(self._means.values()) / len(self._means)
        means = np.array([self._means.get(number, usual) for number in ids])
        in_turns = history.objective.weights(np.arange(len(ids)), blocks.class_of) @ means
        so_far = sum(self._means[number] * n for number, n in self._counts.items()) / timed
        # A strategy may favour some instances. The further it has come, the more that counts.
        in_target = (runs * in_turns + timed * so_far) / (runs + timed)
        overhead = max(0, time.monotonic() - self._since - self._busy / self._workers) / timed
        return float(runs * (in_target / self._workers + overhead))


def costs_beside_defaults(history: History, leader: int) -> tuple[float | None, float | None]:
    """The mean costs of a leader and of the defaults, on the instances that both have run.

    Without such instances the leader's is over all its own. A cost that is unknown is None.
    """
    runs, defaults = history.results(), history.space.baseline()
    baseline = -1 if history.is_new(defaults) else history.add(defaults)
    own, other = (runs.candidate == candidate for candidate in (leader, baseline))
    shared = np.isin(runs.instance, np.intersect1d(runs.instance[own], runs.instance[other]))

    def mean(chosen: np.ndarray) -> float:
        weights = history.objective.weights(runs.instance[chosen], history.blocks.class_of)
        return history.objective.cost(float(weights @ runs.cost[chosen]))

    if shared.any():
        return mean(own & shared), mean(other & shared)
    return mean(own) if own.any() else None, None
