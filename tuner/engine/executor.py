"""What the loop needs from whatever carries out the runs."""

from collections.abc import Callable
from typing import Protocol

from tuner.targets.outcome import Outcome, Task

# An exception in place of an outcome ends the tuning: the target cannot load, the cluster is gone.
Done = Callable[[Outcome | Exception], None]


class Executor(Protocol):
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
