"""The course of the search: what would have been returned when, and who dropped out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tuner import formats
from tuner.engine.record import Record
from tuner.formats import Memory, Meta, StageName
from tuner.strategies.base import rank_well_tested
from tuner.strategies.guided.final import Final
from tuner.strategies.history import History
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.analysis.search_model import SearchModel, search_model
from tuner.tuning.analysis.stored_history import overall_runs, replay

CHECKPOINTS = 50


@dataclass(frozen=True)
class SearchTrace:
    """The search's configurations, leaders and drops. Losses are the model's, from all runs."""

    configs: pd.DataFrame  # by config id: those of `SearchModel.configs`, first_run and last_run
    leaders: pd.DataFrame  # after how many `runs` which `config_id` led, and its `estimated` loss
    drops: pd.DataFrame  # config_id, blocks, runs; leader and p_value, or NaN


def trace_search(record: Record, findings: Findings) -> SearchTrace | None:
    """The course of a search; None unless two configurations have run in it."""
    if (model := search_model(record)) is None:
        return None
    runs = overall_runs(record)
    runs = runs.assign(position=np.arange(1, len(runs) + 1))
    spans = runs.groupby("config_id").position.agg(first_run="min", last_run="max")
    drops = record.drops[record.drops.stage == StageName.SEARCH]
    drops = drops.astype({"blocks": int, "runs": int, "leader": float, "p_value": float})
    searched, winner = runs[runs.stage == StageName.SEARCH], findings.winner
    estimates = model.configs.estimated
    led = [*_leaders(record, searched, drops, model), (len(runs), winner)]
    rows = [(end, leader, estimates.get(leader, np.nan)) for end, leader in led]
    leaders = pd.DataFrame(rows, columns=["runs", "config_id", "estimated"])
    return SearchTrace(model.configs.join(spans), leaders, drops)


def _leaders(
    record: Record, runs: pd.DataFrame, drops: pd.DataFrame, model: SearchModel
) -> Iterator[tuple[int, int]]:
    """At the ends of some rounds: the runs so far, and what a stop there would have returned.

    The store has no earlier rankings, so they are worked out again. Most tuners return the best of
    their well-tested survivors. `auto` begins each round with its model's leader, which the next
    run therefore gives away, and then ranks its finalists.
    """
    if runs.empty:
        return
    config_ids = runs.config_id.to_numpy()
    ends = np.flatnonzero(np.diff(record.runs["round"][runs.index])) + 1
    ends = ends[np.unique(np.linspace(0, len(ends) - 1, min(CHECKPOINTS, len(ends))).astype(int))]
    is_guided = record.meta.get(Meta.TUNER) == "auto"
    stored = record.stages[StageName.SEARCH].state.get(Memory.FINAL)
    final = formats.FINAL.load(Final, stored) if stored and is_guided else None
    for end, history in zip(ends.tolist(), replay(record, runs, ends.tolist()), strict=True):
        left = drops[drops.runs <= end]
        gone = {
            c
            for c, at in zip(left.config_id, left.runs, strict=True)
            if not _ran_after(history, c, at)
        }
        ranking: list[int] = []
        if final and end > final.began_at and not final.is_whole_space:
            finalists = [c for c in pd.unique(config_ids[final.began_at :]) if c not in gone]
            ranking = _rank_finalists(history, final.began_at, finalists, model)
        elif is_guided and not (final and final.is_whole_space) and not _has_complete(history):
            ranking = [config_ids[end]] if config_ids[end] in history.finished else []
        ranking = ranking or rank_well_tested(
            history, [c for c in history.finished if c not in gone]
        )
        if ranking:
            yield int(runs.position.iloc[end - 1]), int(ranking[0])


def _ran_after(history: History, candidate: int, runs: int) -> bool:
    return max(history.finished.get(candidate, {}).values(), default=-1) >= runs


def _has_complete(history: History) -> bool:
    """Whether some candidate has run all that a deterministic target has, and cannot run again."""
    most = max(map(len, history.finished.values()))
    return history.blocks.once and most == len(history.blocks.instances)


def _rank_finalists(
    history: History, began_at: int, finalists: list[int], model: SearchModel
) -> list[int]:
    if not finalists:
        return []
    final = Final.of(history, finalists, [int(history.results().block[began_at])])
    points = history.space.encode([history.configs[candidate] for candidate in finalists])
    final.merits = dict(zip(map(str, finalists), model.model.gaps(finalists, points), strict=True))
    return final.ranking(history)
