"""The final: a few candidates on the same blocks, judged by the objective itself."""

import math
from dataclasses import dataclass

import numpy as np

from tuner.strategies.base import Request, well_tested
from tuner.strategies.history import History
from tuner.strategies.race import Race, opening

# The field shrinks to two between these shares of the final's runs.
FIRST_CUT, LAST_CUT = 0.3, 0.75


@dataclass
class Final(Race):
    """Cuts the field on a schedule rather than by a test.

    A test on a few blocks would drop a steady candidate for one whose disasters are yet to come.
    """

    entered: int = 0
    began_at: int = 0  # runs used by then
    favourite: int | None = None  # the model's

    def next_round(self, history: History) -> list[Request]:
        self.catch_up(history)
        if self.depth >= opening(history):
            seen = history.used - history.pending - self.began_at
            progress = seen / (history.budget - self.began_at)
            cut = float(np.clip((progress - FIRST_CUT) / (LAST_CUT - FIRST_CUT), 0, 1))
            keep = max(2, math.ceil(self.entered * (2 / self.entered) ** cut - 1e-9))
            if len(self.alive) > keep:
                ranked = self._ranked(history, self.alive)
                for candidate in ranked[keep:]:
                    history.drop(candidate, self.depth)
                self.alive = ranked[:keep]
        return self.requests(history, min(history.width, history.remaining))

    def ranking(self, history: History) -> list[int]:
        return self._ranked(
            history, well_tested(history, self.alive) if history.blocks.once else self.alive
        )

    def _ranked(self, history: History, field: list[int]) -> list[int]:
        """By mean. The favourite has all earlier runs behind it: one standard error of head start."""
        shared = history.common_blocks(field) if field else []
        blocks = [block for block in shared if block >= self.first_new_block]
        if not blocks:
            return []
        costs = history.weighted_table(field, blocks)
        means = costs.mean(axis=0)
        exact = history.blocks.available(len(blocks) + 1) == len(blocks)
        if self.favourite in field and not exact:
            scatter = costs - means - (costs - means).mean(axis=1, keepdims=True)
            means[field.index(self.favourite)] -= scatter.std() / np.sqrt(len(blocks))
        return [field[position] for position in np.argsort(means, kind="stable")]
