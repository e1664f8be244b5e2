"""What a strategy is."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np

from tuner.strategies.blocks import Blocks
from tuner.strategies.history import History


class Request(NamedTuple):
    """One run that a strategy asks for."""

    candidate: int  # from History.add
    block: int  # position in History.blocks
    cap: float | None = None  # seconds


class Strategy(ABC):
    """A tuner of your own: it decides which runs come next, and runs nothing itself.

    Subclass it, write `plan`, and pass an object to `tune` or `compare`. What it must remember
    goes in `history.state`, as JSON, so that it can resume. Only what it plans is searched:
    the defaults and `initial` configurations enter if it takes them from `history.starts()`.

    Example:
        >>> class TenBlocksEach(tuner.Strategy):
        ...     def plan(self, history, rng):
        ...         new = history.add_new(history.space.sample(rng, 1), limit=1)
        ...         return [(candidate, block) for candidate in new for block in range(10)]
        >>> tuner.tune("space.yaml", tuner=TenBlocksEach())
    """

    @abstractmethod
    def plan(
        self, history: History, rng: np.random.Generator
    ) -> Sequence[Request | tuple[int, int]]:
        """The next round, as (candidate, block) pairs.

        Return nothing to wait for the pending runs; with none pending, that ends the search.
        Repeated pairs and pairs beyond the budget are left out.

        Args:
            history: The runs so far, the space and the budget. Costs in it are lower for better.
            rng: Seeded for this round. Draw from nothing else, and the tuning will repeat.
        """

    def ranking(self, history: History) -> list[int]:
        """The leading candidates, winner first. Called at any time, so it changes nothing."""
        return rank_well_tested(history, history.finished)


def rank_well_tested(history: History, candidates: Iterable[int]) -> list[int]:
    """Those with nearly as many runs as the most tested one, by their objective."""
    counts = {c: len(history.finished[c]) for c in candidates if c in history.finished}
    most = max(counts.values(), default=0)
    tested = [candidate for candidate, count in counts.items() if count >= 0.9 * most]
    if not tested:
        return []
    blocks = history.common_blocks(tested)
    if 2 * len(blocks) < len(history.finished[tested[0]]):
        return sorted(tested, key=history.scores().__getitem__)
    means = history.weighted_table(tested, blocks).mean(axis=0)
    return [tested[position] for position in np.argsort(means, kind="stable")]


class FixedRuns(Strategy):
    """Makes the given runs in their order. Unless it `ranks`, it picks no winner."""

    def __init__(self, runs: Iterable[tuple[int, int]], ranks: bool = False) -> None:
        self.runs, self.ranks = iter(runs), ranks

    @classmethod
    def of_all(cls, candidates: Sequence[int], blocks: Blocks) -> Self:
        """These candidates on block after block, as far as the budget goes."""
        indices = range(len(blocks.instances)) if blocks.once else itertools.count()
        return cls((candidate, block) for block in indices for candidate in candidates)

    def plan(self, history: History, rng: np.random.Generator) -> list[tuple[int, int]]:
        left = (run for run in self.runs if run[1] not in history.asked.get(run[0], ()))
        return list(itertools.islice(left, min(4 * history.width, history.remaining)))

    def ranking(self, history: History) -> list[int]:
        return super().ranking(history) if self.ranks else []


class Factorial(Strategy):
    """Runs given candidates on the first `blocks` blocks, block by block, and decides nothing."""

    def __init__(self, candidates: Sequence[int], blocks: int) -> None:
        self.candidates, self.blocks = list(dict.fromkeys(candidates)), blocks

    def plan(self, history: History, rng: np.random.Generator) -> list[Request]:
        count = len(self.candidates)
        total = count * history.blocks.available(self.blocks)
        runs = range(history.used, min(total, history.used + 4 * history.width))
        return [Request(self.candidates[run % count], run // count) for run in runs]
