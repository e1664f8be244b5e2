"""What the loop needs from whatever carries out the runs, and the rules that all of them keep."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, Protocol

from tuner.targets import Target
from tuner.targets.command import CommandTarget
from tuner.targets.outcome import REPEAT, Outcome, Task, with_details

# An exception in place of an outcome ends the tuning: the target cannot load, the cluster is gone.
Done = Callable[[Outcome | Exception], None]


class Executor(Protocol):
    """Whatever carries out runs: this process, a pool of workers, or a cluster."""

    @property
    def workers(self) -> int:
        """How many runs can be under way at once."""

    def submit(self, task: Task, done: Done) -> None:
        """Run `task`, in order of submission, and call `done` once, from any thread.

        A worker takes its next task only after `done` has returned, so a crash of the tuner
        loses at most one run per worker.
        """

    def abandon(self) -> None:
        """Drop the queued tasks and kill the running ones. Their `done` is never called."""

    def close(self) -> None:
        """Abandon all work, and leave no process behind."""


def run_with_retries(target: Target, task: Task, attempt: Callable[[Task], Outcome]) -> Outcome:
    """The first outcome that is neither crashed nor invalid, or else the last one allowed."""
    for _ in range(1 + target.limits.retries):
        if (outcome := attempt(task)).status not in ("crashed", "invalid"):
            break
    if outcome.status == "ok":
        return outcome
    return with_details(outcome, {REPEAT: target.describe(task)})


def run_locks(target: Target, new_lock: Callable[[], Any]) -> Callable[[Task], Any]:
    """A function that gives the lock to hold during a run.

    irace never runs a configuration twice at once on one instance, and many of its runners rely
    on that: they name their temporary files by these two numbers, without the seed.
    """
    locks: dict[tuple[int, int], Any] = defaultdict(new_lock)
    needed = isinstance(target, CommandTarget) and target.template.protocol == "irace"
    return lambda task: locks[task.config_id, task.instance_id] if needed else nullcontext()
