"""The final: a race by Holm's method among a few candidates, judged by the objective itself."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from tuner import formats
from tuner.formats import Memory
from tuner.strategies.base import Request
from tuner.strategies.guided.model import Model
from tuner.strategies.guided.simplification import changed
from tuner.strategies.history import History
from tuner.strategies.race import Race

FIRST_TEST_SHARE = 0.3  # of the final's runs
PER_CHANGE, MOST_FOR_CHANGES = 0.15, 2.5  # standard errors that a finalist has to make up for


@dataclass
class Final(Race):
    """A race that the last two run to its end, and whose winner the model helps to choose.

    The first test comes late: on a few blocks it would drop a steady candidate for one whose
    disasters are yet to come.
    """

    began_at: int = 0  # runs used by then
    merits: dict[str, float] = field(default_factory=dict)  # see `weigh`
    accidents: list[int] = field(default_factory=list)  # blocks; see `weigh`
    is_whole_space: bool = False

    @classmethod
    def of(cls, history: History, finalists: list[int], blocks: list[int]) -> Self:
        after = max(blocks, default=-1) + 1
        return cls("holm", finalists, blocks, after, began_at=history.used)

    @staticmethod
    def recall(history: History) -> "Final | None":
        stored = history.state.get(Memory.FINAL)
        return formats.FINAL.load(Final, stored) if stored else None

    def remember(self, history: History) -> None:
        history.state[Memory.FINAL] = formats.FINAL.dump(self)

    def next_round(self, history: History, size: int) -> list[Request]:
        self.catch_up(history)
        seen = history.used - history.pending - self.began_at
        if seen >= FIRST_TEST_SHARE * (history.budget - self.began_at):
            self.eliminate(history, keep=2)
        requests = self.requests(history, min(size, history.remaining))
        self.remember(history)
        return [request._replace(cap=None) for request in requests]

    def weigh(self, history: History, model: Model) -> None:
        """Note how far the model puts each finalist behind its favourite.

        Note also where one crashed by chance: the price of that would drown the race's means.
        """
        points = history.space.encode([history.configs[candidate] for candidate in self.alive])
        gaps = model.gaps(self.alive, points).tolist()
        self.merits = dict(zip(map(str, self.alive), gaps, strict=True))
        if not history.blocks.once:
            runs = history.results()
            by_chance = model.accidents & np.isin(runs.candidate, self.alive)
            self.accidents = runs.block[by_chance].tolist()

    def ranking(self, history: History) -> list[int]:
        """By the race's means and the model's view together, each in its standard errors.

        The means are of the objective itself, but rest on few runs. The model has seen all runs.
        Changing more of the defaults is a handicap, and loses a tie.
        """
        started = [c for c in self.alive if c in history.finished]
        blocks = set(history.common_blocks(started) if started else ())
        if not history.blocks.once and self.old_blocks:
            blocks = {block for block in blocks if block >= min(self.old_blocks)}
        blocks -= set(self.accidents)
        merits = np.array([self.merits.get(str(candidate), 0) for candidate in started])
        changes = np.array([len(changed(history.space, history.configs[c])) for c in started])
        if started and not self.is_whole_space:
            merits = merits + np.minimum(PER_CHANGE * (changes - changes.min()), MOST_FOR_CHANGES)
        if len(blocks) == len(history.blocks.instances) and history.blocks.once:
            merits = history.weighted_table(started, sorted(blocks)).mean(axis=0)  # it is exact
        elif len(blocks) > 1 and len(started) > 1:
            merits = merits + _standard_gaps(history.weighted_table(started, sorted(blocks)))
        elif not self.merits:
            return []
        return [started[position] for position in np.lexsort((changes, merits))]


def _standard_gaps(costs: np.ndarray) -> np.ndarray:
    """The columns' means, in standard errors of the difference of two."""
    n, k = costs.shape
    centred = costs - costs.mean(axis=1, keepdims=True)
    centred /= np.abs(centred).max() or 1
    means = centred.mean(axis=0)
    variance = ((centred - means) ** 2).sum() / ((n - 1) * (k - 1))
    return np.asarray(means / np.sqrt(2 * variance / n + 1e-12))
