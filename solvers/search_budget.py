"""How long a search may go on: a number of iterations, a time, or whichever ends first."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event

from solvers.tabu.settings import Config, read_choice, read_integer, read_number

BUDGET_KEYS = ("iterations", "seconds")
DEFAULT_ITERATIONS = 100_000

_CLOCKS = {"wall": time.perf_counter, "cpu": time.thread_time}
_RESPONSIVE = 0.005  # seconds in compiled code between two looks at the clock and at Ctrl-C


def read_limits(config: Config) -> tuple[int | None, float | None]:
    """The iterations and the seconds that a run may take; None is no limit."""
    has_iterations = config.get("iterations") is not None
    iterations = read_integer(config, "iterations", 0, 0, 2**63) if has_iterations else None
    if config.get("seconds") is None:
        return DEFAULT_ITERATIONS if iterations is None else iterations, None
    return iterations, read_number(config, "seconds", 0, 0, 1e9)


def read_clock(config: Config) -> Callable[[], float]:
    """The clock that counts a budget in seconds."""
    return _CLOCKS[read_choice(config, "clock", _CLOCKS, "wall")]


class _CompileTimer(event.Listener):
    """Adds up the time spent in numba's compiler. Numba's own timer knows only the wall clock."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock, self._depth, self._began = clock, 0, 0.0
        self.seconds = 0.0

    def on_start(self, _: event.Event) -> None:
        if self._depth == 0:
            self._began = self._clock()
        self._depth += 1

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.seconds += self._clock() - self._began


class SearchBudget:
    """The iterations and seconds that one run may use, counted from its creation."""

    def __init__(
        self,
        iterations: int | None,
        seconds: float | None,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self._iterations = math.inf if iterations is None else iterations
        self._seconds = math.inf if seconds is None else seconds
        self._compiling = _CompileTimer(clock)
        self._clock = clock
        self._started = clock()
        self.used = 0  # iterations

    @contextmanager
    def without_compiling(self) -> Iterator[None]:
        """Inside this, the time that numba takes to compile or load a kernel is not charged."""
        with event.install_listener("numba:compiler_lock", self._compiling):
            yield

    def elapsed(self) -> float:
        return self._clock() - self._started - self._compiling.seconds

    @property
    def is_spent(self) -> bool:
        return not self._allows(1, share=1)

    def _allows(self, wanted: int, share: float) -> int:
        """How many of `wanted` more iterations fit into the first `share` of the budget."""
        if self.elapsed() >= share * self._seconds:
            return 0
        return int(max(0, min(wanted, share * self._iterations - self.used)))

    def spend(self, advance: Callable[[int], int], share: float = 1.0) -> None:
        """Call `advance` with batches of iterations until `share` of the budget is spent, or
        until it returns that it made fewer."""
        batch = 64 if self._seconds < math.inf else 4096
        while wanted := self._allows(batch, share):
            before = self.elapsed()
            made = advance(wanted)
            self.used += made
            if made < wanted:
                return
            if self.elapsed() - before < _RESPONSIVE:
                batch *= 2
