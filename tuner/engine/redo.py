"""Making failed runs again, for failures that the machine caused and the tuner did not notice.

A new outcome replaces the old one, so nothing is lost if this is cut short. What a strategy decided
from the failures stands, but a tuning's search is ranked again.
"""

import queue
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from tuner.engine.executor import Executor
from tuner.engine.rows import Planned, Stage
from tuner.engine.store import Store
from tuner.engine.tasks import task_of
from tuner.errors import InputError, TuningError
from tuner.formats import Meta, Phase, StageName
from tuner.space import Scenario
from tuner.targets.outcome import Outcome


class Redone(NamedTuple):
    """How many failed runs were made again, and how many of them failed again."""

    runs: int
    failed: int


def redo_failed(store: Store, scenario: Scenario, executor: Callable[[], Executor]) -> Redone:
    failures, configs = store.failures(), store.configs()
    if failures:
        _reopen_search(store)
    errors: queue.SimpleQueue[Exception | None] = queue.SimpleQueue()  # an entry for each run

    def save(run: Planned, outcome: Outcome | Exception) -> None:
        if isinstance(outcome, Outcome):
            try:
                store.save_outcome(run.id, outcome)
            except (TuningError, InputError) as error:
                outcome = error
        errors.put(outcome if isinstance(outcome, Exception) else None)

    waiting = 0
    for position, run in enumerate(failures, 1):
        executor().submit(task_of(run, scenario, configs), partial(save, run))
        waiting += 1
        while waiting and (position == len(failures) or not errors.empty()):
            waiting -= 1
            if error := errors.get():
                raise error
    return Redone(len(failures), len(store.failures()))


def supersede_validation(store: Store, meta: Mapping[str, Any], stage: Stage) -> dict[str, Any]:
    """After a stage: if repeated runs have changed the winner, make room for a new validation.

    The old one's runs are kept under other names. Returns the entries of `meta` that changed.
    """
    if stage.name != StageName.SEARCH or (before := meta.get(Meta.LEADER_BEFORE_REDO)) is None:
        return {}
    names: dict[int, str] = {}
    note: dict[str, Any] = {Meta.LEADER_BEFORE_REDO: None}
    if stage.ranking[:1] != [before]:
        note[Meta.VALIDATION_PLAN] = None
        for old in store.stages():
            mark = StageName.SUPERSEDED.format(number=old.id)
            if old.phase == Phase.VALIDATION and not old.name.endswith(mark):
                names[old.id] = old.name + mark
    store.rename(names, note)
    return note


def _reopen_search(store: Store) -> None:
    for stage in store.stages():
        if stage.name == StageName.SEARCH and stage.finished and stage.ranking:
            earlier = store.meta().get(Meta.LEADER_BEFORE_REDO)
            leader = stage.ranking[0] if earlier is None else earlier
            store.reopen(stage, {Meta.LEADER_BEFORE_REDO: leader})
