"""What the loop tells whoever is watching."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from tuner.strategies.history import History


@dataclass(frozen=True)
class Progress:
    """How far a stage has come."""

    stage: str
    phase: str
    done: int
    failed: int
    seconds_left: float | None
    ranking: list[int]
    history: History
    finished: bool


Watcher = Callable[[Progress], None]


class Pace:
    """How fast runs end. Only the latter half count, since the first ones include compilation."""

    def __init__(self) -> None:
        self.latest: float | None = None  # the rate last relied on, perhaps in an earlier stage
        self.restart()

    def restart(self) -> None:
        self._times = [time.monotonic()]

    def tick(self) -> None:
        self._times.append(time.monotonic())

    def runs_per_second(self) -> float | None:
        count = len(self._times) - 1
        seconds = time.monotonic() - self._times[count // 2]
        return (count - count // 2) / seconds if count >= 2 and seconds > 0 else None
