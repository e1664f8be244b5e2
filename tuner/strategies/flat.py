"""Baselines without a race: every candidate gets the same few blocks, and the best mean wins."""

import numpy as np

from tuner.formats import Memory
from tuner.strategies.base import Request, Strategy, rank_well_tested
from tuner.strategies.history import History
from tuner.strategies.proposers import Proposer
from tuner.strategies.race import FIRST_TEST


class Flat(Strategy):
    def __init__(self, propose: Proposer) -> None:
        self.propose = propose

    def plan(self, history: History, rng: np.random.Generator) -> list[Request]:
        state = history.state
        usual = history.blocks.whole_turns(FIRST_TEST)
        depth = state.setdefault(Memory.DEPTH, min(usual, max(1, history.budget // 2)))
        # Rounds grow with the search, since a proposer's work per round does too.
        wanted = max(-(-history.width // depth), min(len(history.asked) // 20, 200))
        count = min(wanted, history.remaining // depth)
        if count and not state.get(Memory.EXHAUSTED):
            starts = dict.fromkeys(map(history.add, history.starts()))
            newcomers = [c for c in starts if len(history.asked.get(c, ())) < depth][:count]
            if len(newcomers) < count:
                proposed = history.add_new(self.propose(history, rng, count), count)
                newcomers = list(dict.fromkeys(newcomers + proposed))[:count]
            if newcomers:
                return [Request(c, block) for c in newcomers for block in range(depth)]
            state[Memory.EXHAUSTED] = True
        return self._deepen(history) if len(history.asked) > 1 else []

    def ranking(self, history: History) -> list[int]:
        depth = history.state.get(Memory.DEPTH, 1)
        complete = [c for c, blocks in history.finished.items() if len(blocks) >= depth]
        if not complete:
            return rank_well_tested(history, history.finished)
        means = history.weighted_table(complete, history.common_blocks(complete)).mean(axis=0)
        return [complete[position] for position in np.argsort(means, kind="stable")]

    def _deepen(self, history: History) -> list[Request]:
        """With no room for another candidate, all get further blocks alike."""
        start = min(map(len, history.asked.values()))
        stop = history.blocks.available(start + 1 + history.width // len(history.asked))
        return [Request(c, block) for block in range(start, stop) for c in history.asked]
