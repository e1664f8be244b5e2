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

# A streak calls for control runs if it is so long and so unlikely, or else several times as long.
# Each false alarm doubles the length, up to the most.
PATIENCE, MOST_PATIENCE = 12, 192
UNLIKELY, SEVERAL = 1e-5, 5
CHANCE = 1e-3  # that all control runs fail by accident, at the target's usual rate of failures
FEWEST_CONTROLS, MOST_CONTROLS = 2, 20
# A tuning waits for as long as it has worked, within these limits.
FIRST_PAUSE, LONGEST_PAUSE, LONGEST_WAIT = 2.0, 60.0, 3600.0
_EXPLAINED = ("capped", "rejected")  # by the settings, whatever else goes on


class Outage(Exception):
    """The target fails whatever its settings are, as this control run shows."""

    def __init__(self, control: Outcome) -> None:
        self.control = control


class Streak:
    """A stage's failures since its latest success, in the order in which the runs began.

    The order of ending would not do: long runs from before an outage succeed in the middle of it.
    """

    def __init__(self) -> None:
        self.runs: dict[int, Planned] = {}  # by id
        self._latest_success = self._successes = self._failures = 0
        self._patience = PATIENCE
        self._has_worked: set[int | tuple[int, int]] = set()  # config ids and blocks

    def note(self, run: Planned, status: str) -> None:
        if status == "ok":
            self._successes += 1
            self._has_worked.update(_suspects(run))
            self._latest_success = max(self._latest_success, run.id)
            if self.runs:
                self.accept(before=run.id)
        elif status not in _EXPLAINED and self._successes and run.id > self._latest_success:
            self.runs[run.id] = run
        elif status not in _EXPLAINED:
            self._failures += 1

    def is_suspicious(self, last_chance: bool = False) -> bool:
        """Half the length will do at the `last_chance` before a strategy acts on the failures."""
        length = len(self.runs) / self._patience * (2 if last_chance else 1)
        return length >= SEVERAL or (length >= 1 and self._probability() < UNLIKELY)

    def _probability(self) -> float:
        """Of such a streak without an outage, by Laplace's rule of succession.

        A configuration or block that has never worked may be at fault for all its failures, so
        these count as one.
        """
        blamed: set[int | tuple[int, int]] = set()
        probability, failures = 1.0, self._failures
        for run in self.runs.values():
            if blamed.isdisjoint(_suspects(run)):
                blamed |= _suspects(run) - self._has_worked
                probability *= (failures + 1) / (failures + self._successes + 2)
                failures += 1
        return probability

    @property
    def controls_needed(self) -> int:
        rate = (self._failures + 1) / (self._failures + self._successes + 2)
        return min(max(math.ceil(math.log(CHANCE, rate)), FEWEST_CONTROLS), MOST_CONTROLS)

    def accept(self, before: float = math.inf) -> None:
        """Put the failures with lower ids down to their settings."""
        for number in [number for number in self.runs if number < before]:
            del self.runs[number]
            self._failures += 1

    def false_alarm(self) -> None:
        self.accept()
        self._patience = min(2 * self._patience, MOST_PATIENCE)

    def withdraw(self) -> list[int]:
        """End the streak as if it had never been, and return its runs' ids."""
        numbers, self.runs = list(self.runs), {}
        return numbers


def _suspects(run: Planned) -> set[int | tuple[int, int]]:
    return {run.config, (run.instance, run.seed)}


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
