"""How long a search may go on: a number of iterations, a time, or whichever ends first."""

import math
import time
from collections.abc import Callable

_RESPONSIVE = 0.005  # seconds in compiled code between two looks at the clock and at Ctrl-C


class Budget:
    def __init__(self, iterations: int | None, seconds: float | None) -> None:
        self._iterations = math.inf if iterations is None else iterations
        self._seconds = math.inf if seconds is None else seconds
        self._started = time.perf_counter()
        self.used = 0  # iterations

    def elapsed(self) -> float:
        return time.perf_counter() - self._started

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
