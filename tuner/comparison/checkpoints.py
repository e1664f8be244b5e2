"""Notes whom a strategy would have picked, had it been stopped early."""

from collections.abc import Sequence

import numpy as np

from tuner.formats import Memory
from tuner.strategies.base import Request, Strategy
from tuner.strategies.history import History


class Checkpointed(Strategy):
    """Wraps a strategy, and remembers its leader after each of `checkpoints` runs."""

    def __init__(self, strategy: Strategy, checkpoints: Sequence[int]) -> None:
        self.strategy, self.checkpoints = strategy, checkpoints

    def plan(
        self, history: History, rng: np.random.Generator
    ) -> Sequence[Request | tuple[int, int]]:
        leaders = history.state.pop(Memory.CHECKPOINTS, {})
        requests = list(self.strategy.plan(history, rng))
        seen, reach = history.used - history.pending, history.used + len(requests)
        due = [runs for runs in self.checkpoints if seen <= runs < reach]
        if due:
            leader = self.strategy.ranking(history)[:1] if seen else []
            leaders |= {str(runs): int(leader[0]) if len(leader) else None for runs in due}
        history.state[Memory.CHECKPOINTS] = leaders
        return requests

    def ranking(self, history: History) -> list[int]:
        return self.strategy.ranking(history)
