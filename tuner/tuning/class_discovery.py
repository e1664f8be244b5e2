"""Looking for classes of instances in their features. docs/features.md describes the method.

The search's runs suggest splits. Each part gets a search of its own, all parts' winners run on
instances of every part, and a small tree is fitted to that table. Instances that were set aside
then test the tree; `analysis/found_classes.py` reads those runs.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from tuner.engine.session import Session, Standing
from tuner.formats import Meta, Phase, StageName
from tuner.space import Instance
from tuner.stats.groups import group_means
from tuner.stats.splits import FeatureSplit, PolicyTree
from tuner.strategies.base import FixedRuns, Strategy
from tuner.strategies.blocks import Blocks, generator
from tuner.strategies.budget import Budget
from tuner.strategies.guided import Guided
from tuner.strategies.guided.embedding import Embedding
from tuner.strategies.guided.normal_scores import score_runs
from tuner.strategies.guided.profiles import instability
from tuner.strategies.history import History

FEWEST_RUNS = 81  # with fewer, a search that goes on would have only its final left
SHARE = 0.5  # of the search's runs. They go back to the search if it suggests no split.
# Of those, in hundredths:
FOR_PARTS, FOR_TABLE, FOR_CONFIRMATION = 48, 25, 27
LEVELS = (0.2, 0.05)  # p-values at which a split is tried, by depth

Supervise = Callable[[Strategy, str], Strategy]


def suggest_parts(history: History, rng: np.random.Generator) -> dict[str, Any]:
    """The `parts` into which the runs divide the search's instances, and their `splits`."""
    runs, features = history.results(), history.scenario.feature_rows(history.blocks.instances)
    ran, row = np.unique(runs.candidate, return_inverse=True)
    points = Embedding(history.space)(history.space.encode([history.configs[c] for c in ran]))
    score, splits = score_runs(history).score, []

    def divide(members: np.ndarray, levels: tuple[float, ...]) -> list[list[int]]:
        own = np.isin(runs.instance, members)
        if levels and own.any():
            test = instability(points.rows(row[own]), score[own], runs.instance[own], features)
            if test and test.split and test.p_value(rng) <= levels[0]:
                splits.append(list(test.split))
                high = test.split.is_high(features[members])
                return divide(members[~high], levels[1:]) + divide(members[high], levels[1:])
        return [members.tolist()]

    return {"parts": divide(np.arange(len(features)), LEVELS), "splits": splits}


def suggestion_of(session: Session, leg: int) -> dict[str, Any] | None:
    return session.meta.get(Meta.SUGGESTED_PARTS.format(leg=leg))


def has_parts(session: Session, leg: int) -> bool:
    return len((suggestion_of(session, leg) or {}).get("parts", ())) > 1


def note_suggestion(session: Session, search: History, leg: int) -> None:
    suggestion = suggest_parts(search, generator(session.seed, "parts", leg))
    session.note({Meta.SUGGESTED_PARTS.format(leg=leg): suggestion})


def discover(
    session: Session,
    search: Standing,
    aside: list[Instance],
    budget: Budget,
    leg: int,
    supervise: Supervise,
) -> None:
    """Search the suggested parts, store the tree that fits best, and make the runs that test it."""
    suggestion = suggestion_of(session, leg)
    assert suggestion is not None
    known, choices = [search.history], [search.ranking[0]]
    for number, members in enumerate(parts := suggestion["parts"], 1):
        stage = StageName.OF_CLASS.format(name=f"(part {number})", leg=leg)
        blocks = search.history.blocks.among(members)
        share = budget.portion(FOR_PARTS / 100 / len(parts))
        own = session.run(
            stage, Phase.SEARCH, supervise(Guided(), stage), blocks, share, [search.history]
        )
        known.append(own.history)
        choices += own.ranking[:1]
    choices, key = list(dict.fromkeys(choices)), Meta.TREE.format(leg=leg)
    if len(choices) < 2:
        return

    def run_all(name: str, phase: str, configs: list[int], on: Blocks, hundredths: int) -> History:
        strategy = FixedRuns.of_all(configs, on)
        share = budget.portion(hundredths / 100)
        return session.run(name, phase, supervise(strategy, name), on, share, known).history

    stage = StageName.OF_CLASS.format(name="(table)", leg=leg)
    table = run_all(stage, Phase.SEARCH, choices, search.history.blocks, FOR_TABLE)
    if key not in session.meta:
        session.note({key: _fit_tree(table, choices, suggestion["splits"]).to_stored(choices)})
    tree, stage = PolicyTree.from_stored(session.meta[key]), StageName.OF_TREE.format(leg=leg)
    if tree.sides:
        in_tree = [node.choice for node in tree.nodes() if node is not tree]
        # As one class, so that the instances come in turns whatever their classes' sizes.
        blocks = session.blocks([replace(one, class_name="") for one in aside], stage)
        configs = list(dict.fromkeys([search.ranking[0], *in_tree]))
        run_all(stage, Phase.CONFIRMATION, configs, blocks, FOR_CONFIRMATION)


def _fit_tree(table: History, choices: list[int], splits: list[list[Any]]) -> PolicyTree:
    if not (blocks := table.common_blocks(choices)):
        return PolicyTree(0)
    instance = np.array([table.blocks[block].instance for block in blocks])
    seen, group, counts = np.unique(instance, return_inverse=True, return_counts=True)
    means = [
        group_means(loss, group, len(seen)) for loss in table.weighted_table(choices, blocks).T
    ]
    features = table.scenario.feature_rows([table.blocks.instances[one] for one in seen])
    likely = [FeatureSplit(*split) for split in splits]
    return PolicyTree.grow(np.column_stack(means) * counts[:, None], features, likely, len(LEVELS))
