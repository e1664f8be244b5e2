"""Telling an outage, such as a licence server that is down, from settings that do not work.

A streak of failures raises the suspicion, and a control run settles it: a run that once succeeded
is made again. If that fails too, the settings are not to blame. Control runs are not stored, so a
false alarm changes no result.
"""

import itertools
import math
import queue
import time
import warnings
from collections.abc import Callable, Sequence

from tuner.engine.executor import Executor
from tuner.engine.rows import Planned
from tuner.errors import TuningError
from tuner.targets.outcome import Outcome, Task

# The weight of a streak that calls for control runs. Each false alarm doubles it, up to the most.
PATIENCE, MOST_PATIENCE = 16, 512
SURPRISE = 4  # the weight of a crash of settings that always worked, on an instance that works
CHANCE = 1e-3  # that all control runs fail by accident, at the target's usual rate of failures
FEWEST_CONTROLS, MOST_CONTROLS = 2, 20
# A tuning waits for as long as it has worked, within these limits.
FIRST_PAUSE, LONGEST_PAUSE, LONGEST_WAIT = 2.0, 60.0, 3600.0


class Outage(Exception):
    """The target fails whatever its settings are, as this control run shows."""

    def __init__(self, control: Outcome) -> None:
        self.control = control


class Streak:
    """A stage's failures since its latest success, in the order in which the runs began.

    The order of ending would not do: long runs from before an outage succeed in the middle of it.
    """

    def __init__(self) -> None:
        self.runs: dict[int, tuple[Planned, int]] = {}  # by id, each with its weight
        self._weight = self._latest_success = self._successes = self._failures = 0
        self._patience = PATIENCE
        self._has_worked: set[int] = set()  # config ids
        self._has_failed: set[int] = set()
        self._working_instances: set[int] = set()

    def note(self, run: Planned, status: str) -> None:
        if status == "ok":
            self._successes += 1
            self._has_worked.add(run.config)
            self._working_instances.add(run.instance)
            self._latest_success = max(self._latest_success, run.id)
            if self.runs:
                self.accept(before=run.id)
        elif status != "capped" and self._successes:
            proven = run.config in self._has_worked and run.config not in self._has_failed
            surprising = proven and run.instance in self._working_instances and status != "timeout"
            self.runs[run.id] = run, (weight := SURPRISE if surprising else 1)
            self._weight += weight
            if run.id < self._latest_success:
                self.accept(before=self._latest_success)

    @property
    def is_suspicious(self) -> bool:
        return self._weight >= self._patience

    @property
    def controls_needed(self) -> int:
        rate = (self._failures + 1) / (self._failures + self._successes + 2)
        return min(max(math.ceil(math.log(CHANCE, rate)), FEWEST_CONTROLS), MOST_CONTROLS)

    def accept(self, before: float = math.inf) -> None:
        """Put the failures with lower ids down to their settings."""
        for number in [number for number in self.runs if number < before]:
            run, weight = self.runs.pop(number)
            self._weight -= weight
            self._failures += 1
            self._has_failed.add(run.config)

    def false_alarm(self) -> None:
        self.accept()
        self._patience = min(2 * self._patience, MOST_PATIENCE)

    def withdraw(self) -> list[int]:
        """End the streak as if it had never been, and return its runs' ids."""
        numbers, self.runs, self._weight = list(self.runs), {}, 0
        return numbers


def control_run(executor: Executor, task: Task, meanwhile: Callable[[], None]) -> Outcome:
    """Make a run that is not stored. `meanwhile` is called until it ends, and waits a bit."""
    answers: queue.SimpleQueue[Outcome | Exception] = queue.SimpleQueue()
    try:
        executor.submit(task, answers.put)
        while answers.empty():
            meanwhile()
    except BaseException:
        executor.abandon()
        raise
    if isinstance(answer := answers.get(), Exception):
        raise answer
    return answer


def wait_out(outage: Outage, executor: Executor, controls: Sequence[Task], worked: float) -> None:
    """Return when a control run succeeds, or give up after as many seconds as were `worked`."""
    wait, pause = min(worked, LONGEST_WAIT), FIRST_PAUSE
    stop = TuningError(
        "a streak of runs failed, and so did runs that had succeeded before, so the settings are "
        f"not the cause. The last one ended as {outage.control.status!r}:\n\n"
        f"{outage.control.message}\n\n"
        "The tuning stopped, and these failures do not count. Once the cause is mended, "
        "`tune resume` makes those runs again."
    )
    if wait < pause:
        raise stop from None
    cause = outage.control.message.partition("\n")[0]
    warnings.warn(
        f"runs fail whatever their settings ({cause}). These failures do not count. The tuning "
        f"pauses until the target works again, for up to {wait:.0f} s.",
        stacklevel=1,
    )
    deadline, tasks = time.monotonic() + wait, itertools.cycle(controls)
    while (left := deadline - time.monotonic()) > 0:
        time.sleep(min(pause, left))
        if control_run(executor, next(tasks), lambda: time.sleep(0.05)).status == "ok":
            return
        pause = min(2 * pause, LONGEST_PAUSE)
    raise stop from None
