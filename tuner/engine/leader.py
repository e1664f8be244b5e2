"""Who leads a search that was killed, or is still going, when its stored ranking lags behind."""

import sqlite3
from collections.abc import Mapping
from typing import Any

from tuner.engine.rows import RANKING_KEPT, Stage, read_runs
from tuner.formats import Meta, StageName
from tuner.space import Config, Scenario
from tuner.strategies.base import rank_well_tested
from tuner.strategies.blocks import Blocks
from tuner.strategies.budget import Budget
from tuner.strategies.history import Candidates, History


def update_ranking(
    db: sqlite3.Connection,
    stages: Mapping[str, Stage],
    scenario: Scenario,
    configs: list[Config],
    meta: Mapping[str, Any],
) -> None:
    """Rank an unfinished search in `stages` by all its runs, as Ctrl-C would have. Not stored."""
    search = stages.get(StageName.SEARCH)
    if search is None or search.finished or Meta.TUNER not in meta:
        return
    runs = read_runs(db, search)
    ended = [(run, status, cost) for run, status, cost in runs if status is not None]
    working = {run.config for run, status, _ in ended if status == "ok"}
    if not working or (search.ranking and _is_as_good(search, len(ended), scenario, meta)):
        return
    from tuner.strategies.registry import NAMES, make_strategy

    aside = set(meta.get(Meta.SET_ASIDE, ()))
    instances = [one for number, one in enumerate(scenario.instances) if number not in aside]
    blocks = Blocks(instances, meta[Meta.SEED], StageName.SEARCH, once=scenario.deterministic)
    budget = Budget(meta[Meta.BUDGETS][-1])
    history = History(scenario, blocks, Candidates(configs), budget, meta[Meta.WIDTH])
    history.state = search.state
    for run, *_ in runs:
        history.note_request(run.config, run.block)
    for run, status, cost in ended:
        history.note_result(run.config, run.block, status, cost)
    # A tuner of the user's own is not at hand: the usual ranking stands in for its own.
    own = make_strategy(meta[Meta.TUNER]).ranking(history) if meta[Meta.TUNER] in NAMES else []
    ranking = [config for config in own if config in working] or rank_well_tested(history, working)
    search.ranking = history.without_rejected(ranking)[:RANKING_KEPT]


def _is_as_good(search: Stage, results: int, scenario: Scenario, meta: Mapping[str, Any]) -> bool:
    """Whether the stored ranking has seen all that a new one would."""
    inherits = scenario.deterministic and len(meta[Meta.BUDGETS]) > 1  # runs of other stages
    return inherits or meta.get(Meta.RANKED) in (None, [search.id, results])
