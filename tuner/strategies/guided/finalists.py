"""Who runs in the final."""

import numpy as np

from tuner.formats import Memory
from tuner.strategies.base import rank_well_tested
from tuner.strategies.guided import proposals
from tuner.strategies.guided.allocation import final_blocks
from tuner.strategies.guided.final import Final
from tuner.strategies.guided.model import Model
from tuner.strategies.guided.simplification import changed, short_forms
from tuner.strategies.history import History
from tuner.strategies.proposers import sample_new
from tuner.strategies.race import opening

RUNS_PER_FINALIST, FEWEST, MOST = 20, 4, 10


def draw_up_final(history: History, model: Model, rng: np.random.Generator) -> Final:
    """The model's optimum and its short forms meet the best that have run, and plausible rivals."""
    room = max(1, history.remaining // opening(history))
    size = history.remaining // max(RUNS_PER_FINALIST, 2 * opening(history))
    size = min(max(size, FEWEST), MOST, room)
    best = proposals.breed(model, rng)[:150]
    points = np.vstack([best[:1], proposals.thompson(model, best, 2 * size, rng)])
    favourite, *rivals = map(history.add, history.space.decode(points))
    short = map(history.add, short_forms(model, history.configs[favourite]))
    finalists = list(dict.fromkeys([*short, favourite, *_proven(history, model), *rivals]))
    if finalists[0] != favourite:  # a short form gets a place of its own
        size = min(size + 1, room)
    if history.blocks.once:
        finalists = _without_fresh_blocks(history, finalists, size, rng)
    else:
        finalists = finalists[:size]
    final = Final.of(history, finalists, final_blocks(history, model.scores.stake, rng))
    final.weigh(history, model)
    return final


def _proven(history: History, model: Model) -> list[int]:
    """Earlier winners, the best that have run, and the defaults."""
    champions = history.state.get(Memory.CHAMPIONS, [])
    proven = [*champions, model.leaders()[0], *model.surprise(), model.steadiest()]
    if history.results().failed.any():
        # The model smooths a cliff of failures into a slope, and misjudges the edge.
        scores = history.scores()
        proven.insert(len(champions), min(scores, key=scores.__getitem__))
    is_overall = {one.class_name for one in history.scenario.instances} == {*history.blocks.classes}
    if is_overall and not history.space.stand_ins:  # good defaults must be able to win
        proven.insert(1, history.add(history.space.baseline()))
    return proven


def _without_fresh_blocks(
    history: History, finalists: list[int], size: int, rng: np.random.Generator
) -> list[int]:
    """For a deterministic target: the best that has run all blocks, and some that have not."""
    total = len(history.blocks.instances)
    complete = {c for c, blocks in history.finished.items() if len(blocks) == total}
    challengers = (
        [c for c in finalists if c not in complete]
        or history.add_new(sample_new(history, rng, size), size)
        or [c for c in history.finished if c not in complete]
    )
    plainest = sorted(complete, key=lambda c: (len(changed(history.space, history.configs[c])), c))
    return rank_well_tested(history, plainest)[:1] + challengers[:size]
