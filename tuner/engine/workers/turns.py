"""Which runs must not overlap."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

from tuner.targets import Target
from tuner.targets.command import CommandTarget
from tuner.targets.outcome import Task


class Turns:
    """irace never runs a configuration twice at once on one instance, and many of its runners
    rely on that: they name their temporary files by these two numbers, without the seed."""

    def __init__(self, target: Target, new_lock: Callable[[], Any]) -> None:
        self._needed = isinstance(target, CommandTarget) and target.template.protocol == "irace"
        self._locks: dict[tuple[int, int], Any] = defaultdict(new_lock)

    def of(self, task: Task) -> Any:
        """The lock to hold during a run."""
        return self._locks[task.config_id, task.instance_id] if self._needed else nullcontext()
