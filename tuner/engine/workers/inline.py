"""Runs in the calling process."""

import sys
from contextlib import redirect_stdout

from tuner.engine.executor import Done
from tuner.targets.function import FunctionTarget
from tuner.targets.outcome import Task
from tuner.targets.results import REPEAT, with_details, with_retries


class InlineExecutor:
    """Makes each run inside `submit`. What the target prints goes to standard error."""

    workers = 1

    def __init__(self, target: FunctionTarget) -> None:
        self._target = target
        with redirect_stdout(sys.stderr):
            self._run = target.prepare()

    def submit(self, task: Task, done: Done) -> None:
        with redirect_stdout(sys.stderr):
            outcome = with_retries(lambda: self._run(task), self._target.limits.retries)
        if outcome.status != "ok":
            outcome = with_details(outcome, {REPEAT: self._target.describe(task)})
        done(outcome)

    def abandon(self) -> None:
        """Nothing is ever queued or running between two calls."""

    def close(self) -> None:
        """There is no process to end."""
