"""The final: a race by Holm's method among a few candidates, judged by the objective itself."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from tuner import formats
from tuner.formats import Memory
from tuner.strategies.base import Request, rank_well_tested
from tuner.strategies.guided import proposals
from tuner.strategies.guided.allocation import final_blocks
from tuner.strategies.guided.disasters import blame
from tuner.strategies.guided.model import Model
from tuner.strategies.guided.simplification import changed, short_forms
from tuner.strategies.history import History
from tuner.strategies.proposers import sample_new
from tuner.strategies.race import Race, opening

RUNS_PER_FINALIST, FEWEST, MOST = 20, 4, 10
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
        runs = history.results()
        crashed = runs.failed & ~history.timed_out()
        if crashed.any() and not history.blocks.once:
            ran, row = np.unique(runs.candidate, return_inverse=True)
            position = model.embed.position(history.space.encode([history.configs[c] for c in ran]))
            by_chance = blame(position, row, runs.instance, crashed) < 0.5
            self.accidents = runs.block[by_chance & np.isin(runs.candidate, self.alive)].tolist()

    def ranking(self, history: History) -> list[int]:
        """By the race's means and the model's view together, each in its standard errors.

        The means are of the objective itself, but rest on few runs. The model has seen all runs.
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


def draw_up_final(history: History, model: Model, rng: np.random.Generator) -> Final:
    """The model's optimum meets earlier winners, the best that have run, and plausible rivals."""
    size = history.remaining // max(RUNS_PER_FINALIST, 2 * opening(history))
    size = min(max(size, FEWEST), MOST, max(1, history.remaining // opening(history)))
    best = proposals.breed(model, rng)[:150]
    points = np.vstack([best[:1], proposals.thompson(model, best, 2 * size, rng)])
    favourite, *rivals = map(history.add, history.space.decode(points))
    champions = history.state.get(Memory.CHAMPIONS, [])
    proven = [*champions, model.leaders()[0], *model.surprise(), model.steadiest()]
    if history.results().failed.any():
        # The model smooths a cliff of failures into a slope, and misjudges the edge.
        scores = history.scores()
        proven.insert(len(champions), min(scores, key=scores.__getitem__))
    is_overall = {one.class_name for one in history.scenario.instances} == {*history.blocks.classes}
    if is_overall and not history.space.stand_ins:  # good defaults must be able to win
        proven.insert(1, history.add(history.space.baseline()))
    short = map(history.add, short_forms(model, history.configs[favourite]))
    finalists = list(dict.fromkeys([*short, favourite, *proven, *rivals]))
    size += finalists.index(favourite) > 0 and history.remaining > size * opening(history)
    if history.blocks.once:
        # A deterministic target has no fresh blocks. The best that has run all joins at no cost.
        total = len(history.blocks.instances)
        complete = {c for c, blocks in history.finished.items() if len(blocks) == total}
        challengers = (
            [c for c in finalists if c not in complete]
            or history.add_new(sample_new(history, rng, size), size)
            or [c for c in history.finished if c not in complete]
        )
        by_changes = sorted(
            complete, key=lambda c: (len(changed(history.space, history.configs[c])), c)
        )
        finalists = rank_well_tested(history, by_changes)[:1] + challengers[:size]
    else:
        finalists = finalists[:size]
    final = Final.of(history, finalists, final_blocks(history, model.scores.stake, rng))
    final.weigh(history, model)
    return final
