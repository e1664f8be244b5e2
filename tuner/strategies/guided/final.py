"""The final: a few candidates on the same blocks, judged by the objective itself."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from tuner.strategies.base import Request, rank_well_tested
from tuner.strategies.guided import proposals
from tuner.strategies.guided.model import Model
from tuner.strategies.history import History
from tuner.strategies.proposers import sample_new
from tuner.strategies.race import Race, opening

RUNS_PER_FINALIST, FEWEST, MOST = 20, 3, 10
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

    @classmethod
    def of(
        cls, history: History, field: list[int], first_block: int, favourite: int | None = None
    ) -> Self:
        return cls(
            "holm",
            field,
            first_new_block=first_block,
            protected=field,  # from caps
            entered=len(field),
            began_at=history.used,
            favourite=favourite,
        )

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
            history, self.well_tested(history) if history.blocks.once else self.alive
        )

    def _ranked(self, history: History, field: list[int]) -> list[int]:
        """By mean. The favourite has all earlier runs behind it, worth one standard error."""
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


def draw_up_final(
    history: History, model: Model, champions: list[int], rng: np.random.Generator
) -> Final:
    """The model's optimum meets earlier winners, the best that have run, and plausible rivals."""
    size = history.remaining // max(RUNS_PER_FINALIST, 2 * opening(history))
    size = min(max(size, FEWEST), MOST, max(1, history.remaining // opening(history)))
    best = proposals.shortlist(model, rng, optimism=0)
    points = np.vstack([best[:1], proposals.thompson(model, best, 2 * size, 1, rng)])
    favourite, *rivals = map(history.add, history.space.decode(points))
    proven = [*champions, model.steadiest(), *model.leaders(1)]
    if history.results().failed.any():
        # The model smooths a cliff of failures into a slope, and misjudges the edge.
        scores = history.scores()
        proven.insert(len(champions), min(scores, key=scores.__getitem__))
    if history.scenario.validation == 0 and not history.space.stand_ins:
        # Nothing else would compare the winner with the defaults.
        proven.insert(1, history.add(history.space.baseline()))
    field = list(dict.fromkeys([favourite, *proven, *rivals]))
    if not history.blocks.once:
        used = 1 + max(max(blocks) for blocks in history.asked.values())
        return Final.of(history, field[:size], history.blocks.whole_turns(used), favourite)
    # A deterministic target has no fresh blocks. The best that has run them all joins at no cost.
    total = len(history.blocks.instances)
    complete = {c for c, blocks in history.finished.items() if len(blocks) == total}
    challengers = (
        [c for c in field if c not in complete]
        or history.add_new(sample_new(history, rng, size), size)
        or [c for c in history.finished if c not in complete]
    )
    field = rank_well_tested(history, sorted(complete))[:1] + challengers[:size]
    return Final.of(history, field, 0, favourite)
