"""A run's budget in iterations, in seconds, or in both: whichever ends first."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from numba.core import event

from solvers.coloring.search import Search
from solvers.tabu.settings import Config, read_integer, read_number

BUDGET_KEYS = ("iterations", "seconds")
DEFAULT_ITERATIONS = 100_000

_UNLIMITED = 2**63 - 1
_FIRST_STAGE = 2048  # iterations
_STAGE_SECONDS = 0.005  # between stages, Python reads the clock and notices Ctrl-C


class Budget:
    def __init__(self, config: Config) -> None:
        given = {key: config[key] for key in BUDGET_KEYS if config.get(key) is not None}
        default = _UNLIMITED if given else DEFAULT_ITERATIONS
        self._iterations = read_integer(given, "iterations", default, 0, _UNLIMITED)
        self._seconds = read_number(given, "seconds", math.inf, 0, math.inf)
        self._compiling = event.TimingListener()
        self._started = time.perf_counter()
        self.iterations_used = 0

    @contextmanager
    def running(self) -> Iterator[None]:
        """Inside this, the time that numba takes to compile or load a kernel is not charged."""
        with event.install_listener("numba:compiler_lock", self._compiling):
            yield

    @property
    def seconds_used(self) -> float:
        compiling = self._compiling.duration if self._compiling.done else 0.0
        return time.perf_counter() - self._started - compiling

    @property
    def is_spent(self) -> bool:
        return self.iterations_used >= self._iterations or self.seconds_used >= self._seconds

    def spend_on(self, search: Search) -> None:
        """Run the search until it has no conflict or the budget is spent."""
        stage = _FIRST_STAGE
        while search.conflicts > 0 and not self.is_spent:
            before, began = search.iterations, time.perf_counter()
            search.run(min(stage, self._iterations - self.iterations_used))
            self.iterations_used += search.iterations - before
            if time.perf_counter() - began < _STAGE_SECONDS:
                stage *= 2
