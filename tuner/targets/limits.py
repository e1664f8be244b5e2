"""The limits of time and memory on a run, and the watchdog that notices when one is passed."""

import math
import os
import time
from dataclasses import dataclass

from tuner.formats import COST, SECONDS
from tuner.targets.outcome import Outcome, Task
from tuner.targets.processes import UsageMeter

_MEMORY_INTERVAL = 0.02
_MEMORY_SHARE = 0.05  # of the time, which measuring a large run's memory may take
_CPU_INTERVAL = (0.005, 1.0)  # shortest and longest


@dataclass(frozen=True)
class Limits:
    """What one run may use, the clock that times it, and how often it is retried."""

    timeout: float = math.inf
    memory: int | None = None  # bytes
    cpu_clock: bool = False
    measures_time: bool = False
    retries: int = 0

    def seconds_for(self, task: Task) -> float:
        return self.timeout if task.cap is None else min(self.timeout, task.cap)

    def clocked(self, used: float) -> dict[str, float]:
        """The measures that a run's own time gives."""
        return dict.fromkeys([SECONDS, COST] if self.measures_time else [SECONDS], used)

    def out_of_time(self, used: float, seconds: float) -> Outcome:
        """A run that had not finished after `used` on the tuning's clock and `seconds` in all."""
        if used < self.timeout:
            return Outcome("capped", used, seconds)
        clock = " of CPU time" if self.cpu_clock else ""
        return Outcome("timeout", None, seconds, message=f"no result in {self.timeout:g} s{clock}")


class Watchdog:
    """Follows one run, which is made by the descendants of the process `root`.

    The run has `allowed` seconds. `grace` more are for a program that keeps to them by itself.
    """

    def __init__(self, limits: Limits, allowed: float, root: int, grace: float = 0.0) -> None:
        self._limits, self._allowed, self._stop_at = limits, allowed, allowed + grace
        self._meter = UsageMeter(root) if limits.cpu_clock or limits.memory else None
        self._cpu_before = 0.0
        if self._meter and limits.cpu_clock and root != os.getpid():  # a worker has a past
            self._cpu_before = self._meter.cpu_seconds()
        # A run that hangs uses no CPU time, so the wall clock has to end it.
        self._wall_limit = 2 * (limits.timeout + grace) + 1 if limits.cpu_clock else self._stop_at
        self._cpu_due = min(self._stop_at, _CPU_INTERVAL[1]) if limits.cpu_clock else math.inf
        self._memory_due = _MEMORY_INTERVAL if limits.memory else math.inf
        self.started = time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    def patience(self) -> float:
        """How long `breach` need not be asked."""
        return max(0.0, min(self._wall_limit, self._cpu_due, self._memory_due) - self.seconds)

    def breach(self) -> Outcome | None:
        """The run's outcome if it has passed a limit, and must be stopped."""
        limits, meter, seconds = self._limits, self._meter, self.seconds
        if seconds >= self._wall_limit:
            return limits.out_of_time(math.inf if limits.cpu_clock else self._allowed, seconds)
        if meter and seconds >= self._cpu_due:
            left = self._stop_at - (meter.cpu_seconds() - self._cpu_before)
            if left <= 0:
                return limits.out_of_time(self._allowed, seconds)
            self._cpu_due = seconds + min(max(left, _CPU_INTERVAL[0]), _CPU_INTERVAL[1])
        if meter and limits.memory and seconds >= self._memory_due:
            before = time.thread_time()
            if meter.resident_bytes(exact_above=limits.memory) > limits.memory:
                cause = f"used more than the memory limit of {limits.memory / 2**20:.0f} MB"
                return Outcome("crashed", None, seconds, message=cause)
            effort = time.thread_time() - before
            self._memory_due = seconds + max(_MEMORY_INTERVAL, effort / _MEMORY_SHARE)
        return None
