"""Stored runs as a `History` again, so that the search's own code can read them afterwards."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from tuner.engine.record import Record
from tuner.formats import Meta, Phase, StageName
from tuner.space import Instance
from tuner.strategies.blocks import Block, Blocks
from tuner.strategies.budget import Budget
from tuner.strategies.history import Candidates, History


class StoredBlocks(Blocks):
    """The blocks that some runs were made on, in the order of their first runs."""

    def __init__(self, instances: Sequence[Instance], blocks: list[Block], once: bool) -> None:
        super().__init__(instances, once=once)
        self._stored = blocks

    def __getitem__(self, index: int) -> Block:
        return self._stored[index]

    def available(self, wanted: int) -> int:
        return min(wanted, len(self._stored))


def overall_runs(record: Record) -> pd.DataFrame:
    """The search's rows of `scored_runs`, without the classes' own searches.

    Those would credit a setting with one class's taste.
    """
    runs = record.scored_runs
    of_class = [name for name in record.stages if name.startswith(StageName.OF_CLASS.split("{")[0])]
    return runs[(runs.phase == Phase.SEARCH) & ~runs.stage.isin(of_class)]


def class_runs(record: Record, name: str) -> pd.DataFrame:
    """The rows of `scored_runs` that any search made on one class."""
    runs = record.scored_runs
    return runs[(runs.phase == Phase.SEARCH) & (runs["class"] == name)]


def rebuild_history(record: Record, runs: pd.DataFrame) -> History:
    """The history of these rows of `scored_runs`, in their order. Candidates are config ids."""
    return next(replay(record, runs, [len(runs)]))


def replay(record: Record, runs: pd.DataFrame, ends: Sequence[int]) -> Iterator[History]:
    """One history that grows, given each time that it holds as many runs as one of `ends`."""
    scenario = record.scenario
    instance_ids, position = np.unique(runs.instance_id, return_inverse=True)
    numbers: dict[Block, int] = {}
    block = [
        numbers.setdefault(key, len(numbers))
        for key in map(Block, position.tolist(), runs.draw.tolist())
    ]
    instances = [scenario.all_instances[number] for number in instance_ids]
    blocks = StoredBlocks(instances, list(numbers), scenario.deterministic)
    width = record.meta.get(Meta.WIDTH, 1)
    history = History(scenario, blocks, Candidates(record.configs), Budget(len(runs)), width)
    costs = record.runs.cost[runs.index].tolist()
    rows = list(zip(runs.config_id.tolist(), block, runs.status.tolist(), costs, strict=True))
    for end in ends:
        for candidate, number, status, cost in rows[history.used : end]:
            history.note_request(candidate, number)
            history.note_result(candidate, number, status, cost)
        yield history
