"""A store and its workers, on which a procedure (tuning, comparison, study) runs its stages.

A procedure is a plain function of a session. Resuming calls it again from the top: a finished
stage returns from the store at once, and an unfinished one goes on where it stopped.
"""

import os
import platform
import secrets
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple, Self

from tuner.engine import fingerprints, redo
from tuner.engine.elsewhere import Elsewhere
from tuner.engine.executor import Executor
from tuner.engine.health import FEW_FAILURES, Health
from tuner.engine.loop import Loop, Shared
from tuner.engine.outage import MOST_CONTROLS, Outage, wait_out
from tuner.engine.progress import Watcher
from tuner.engine.record import Record
from tuner.engine.rows import Stage
from tuner.engine.space_changes import scenario_to_resume
from tuner.engine.store import Store
from tuner.engine.tasks import control_tasks
from tuner.engine.workers import open_executor, runnable_target
from tuner.errors import require_whole
from tuner.formats import Meta
from tuner.space import Instance, Scenario
from tuner.strategies.base import Strategy
from tuner.strategies.blocks import Blocks
from tuner.strategies.budget import Budget
from tuner.strategies.history import Candidates, History
from tuner.version import __version__

# Rounds are sized for this many workers even with fewer, so that the result is the same.
STANDARD_WORKERS = 8


@dataclass(frozen=True)
class Machine:
    """Where the runs happen and who watches. None of it changes a result."""

    jobs: int = 1
    scheduler: Any = None  # a Dask address or distributed.Client
    isolate: bool = False  # use a worker process even for one job
    watcher: Watcher | None = None
    elsewhere: Elsewhere | None = None  # for ask and tell, in place of workers

    def __post_init__(self) -> None:
        require_whole("jobs", self.jobs, 1)

    def check(self, scenario: Scenario) -> tuple[str, ...]:
        """Check the target, and return its warnings. Only a local one need be installed here."""
        if self.elsewhere:
            return ()
        return runnable_target(scenario, self.jobs, self.scheduler).warnings


class Standing(NamedTuple):
    """How a stage ended."""

    ranking: list[int]  # config ids, winner first
    history: History


class Session:
    """An open run: its store, its workers and the configurations that it has numbered."""

    def __init__(self, store: Store, scenario: Scenario, machine: Machine) -> None:
        self.store, self.scenario, self.machine = store, scenario, machine
        self.meta = store.meta()
        self.seed: int = self.meta[Meta.SEED]
        self.candidates = Candidates(store.configs())
        health = Health(store.has_success())
        self.shared = Shared(store, self.seed, health, lambda: self.executor, machine.watcher)
        self.shared.pause = machine.elsewhere.pause if machine.elsewhere else None
        self._changed_files: dict[str, str] = {}

    @classmethod
    def create(
        cls,
        scenario: Scenario,
        machine: Machine,
        out: str | Path | None,
        seed: int | None,
        meta: Mapping[str, Any],
    ) -> Self:
        """Start a run. `meta` holds its `kind` and all else that the procedure needs to resume."""
        about_target = machine.check(scenario)  # bad input must not leave a folder behind
        seed = next(s for s in (seed, scenario.seed, secrets.randbelow(10**6)) if s is not None)
        common = {
            Meta.SCENARIO: scenario.to_stored(),
            Meta.SEED: require_whole("seed", seed, 0),
            Meta.STARTED: datetime.now(UTC).isoformat(timespec="seconds"),
            Meta.VERSIONS: _versions(),
        }
        folder = None if out is None else Path(out).expanduser()
        if folder and scenario.path:
            common[Meta.SPACE_FROM_RUN] = os.path.relpath(scenario.path, folder.resolve())
        if folder:
            common[Meta.FINGERPRINTS] = fingerprints.take(scenario)
        for warning in (*scenario.warnings, *about_target):
            warnings.warn(warning, stacklevel=4)
        return cls(Store.create(folder, common | dict(meta)), scenario, machine)

    @classmethod
    def resume(
        cls, run: str | Path, machine: Machine, space: str | Path | Mapping[str, Any] | None
    ) -> Self:
        """Open a stored run. `space` is for one that has moved, or that holds Python objects."""
        store = Store.open(run)
        try:
            scenario = scenario_to_resume(store.meta(), store.file, space)
            machine.check(scenario)
            # A few told failures are results like any other: each process may tell just one.
            is_early = machine.elsewhere and len(store.failures()) < FEW_FAILURES
            if not store.has_success() and not is_early:
                store.restart({Meta.FINGERPRINTS: {}})
            session = cls(store, scenario, machine)
            session._notice_changed_files()
        except BaseException:
            store.close()
            raise
        return session

    def _notice_changed_files(self) -> None:
        before = self.meta.get(Meta.FINGERPRINTS, {})
        now = fingerprints.take(self.scenario, like=before)
        runs = self.store.finished_by_instance()
        self._changed_files = fingerprints.changes(self.scenario, before, now, runs)
        for warning in self._changed_files.values():
            warnings.warn(warning, stacklevel=5)
        if now.keys() - before.keys():
            self.note({Meta.FINGERPRINTS: now | before})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        try:
            if "executor" in vars(self):
                self.executor.close()
        finally:
            self.store.close()

    @cached_property
    def executor(self) -> Executor:
        machine = self.machine
        if self._changed_files:  # only now do old and new runs get mixed
            earlier = self.meta.get(Meta.CHANGED_FILES, {})
            self.note({Meta.CHANGED_FILES: self._changed_files | earlier})
        if machine.elsewhere:
            return machine.elsewhere
        return open_executor(self.scenario, machine.jobs, machine.scheduler, machine.isolate)

    @property
    def width(self) -> int:
        """Runs in a round: two for each worker. It is stored, since it shapes the result."""
        if Meta.WIDTH not in self.meta:
            self.note({Meta.WIDTH: 2 * max(STANDARD_WORKERS, self.executor.workers)})
        return int(self.meta[Meta.WIDTH])

    def note(self, values: dict[str, Any]) -> None:
        """Store JSON values. They come back in `meta` here, after a resume, and in the record."""
        self.store.note(values)
        self.meta |= values

    def blocks(self, instances: Iterable[Instance], *keys: object) -> Blocks:
        """Blocks on some of the scenario's instances. Other keys give fresh seeds."""
        return Blocks(list(instances), self.seed, *keys, once=self.scenario.deterministic)

    def run(
        self,
        name: str,
        phase: str,
        strategy: Strategy,
        blocks: Blocks,
        budget: Budget,
        inherit: Iterable[History] = (),
        related: Sequence[History] = (),
        setting: Mapping[str, Any] | None = None,
    ) -> Standing:
        """Run the stage `name` to its end. With other limits, a finished stage goes on.

        It takes over the runs of `inherit`, and is shown those that are `related`.
        A `setting` is added to all its configurations, unseen by the strategy.
        """
        inherit, candidates = list(inherit), self.candidates.at(setting)
        while True:  # after an outage the stage resumes, and the pause is not on its clock
            width, stage = self.width, self.store.stage(name, phase)
            account = budget.opened(stage.elapsed)
            history = History(self.scenario, blocks, candidates, account, width)
            history.related = related
            for earlier in inherit:
                history.inherit(earlier)
            try:
                ranking = Loop(self.shared, stage, strategy, history).run()
                break
            except Outage as outage:
                configs = self.candidates.configs
                controls = control_tasks(self.store, self.scenario, configs, MOST_CONTROLS)
                worked = sum(stage.elapsed for stage in self.store.stages())
                wait_out(outage, self.executor, controls, worked)
        self.shared.health.require_success()
        self.meta |= redo.supersede_validation(self.store, self.meta, stage)
        return Standing(ranking, history)

    def redo_failed(self) -> redo.Redone:
        """Make every failed run again, at no cost to the budget. Call it before the procedure."""
        redone = redo.redo_failed(self.store, self.scenario, self.shared.executor)
        self.meta = self.store.meta()
        return redone

    def recall(self, stages: Iterable[Stage], blocks: Blocks) -> History:
        """What a deterministic target answered in these stages, as a history to inherit."""
        history = History(self.scenario, blocks, self.candidates, Budget(0), self.width)
        block_of = {
            self.scenario.instance_id(blocks.instances[blocks[block].instance]): block
            for block in range(len(blocks.instances))
        }
        for stage in stages:
            measures = self.store.measures(stage) if history.objective.is_trade_off else {}
            for run, status, cost in self.store.runs(stage):
                if status is not None and (block := block_of.get(run.instance)) is not None:
                    history.note_result(run.config, block, status, cost, measures.get(run.id))
        return history

    def record(self) -> Record:
        with self.store.reading() as db:
            return Record.read(db, self.store.file)


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version(), "racetune": __version__}
    for package in ("numpy", "scipy", "optuna"):
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            versions[package] = "unknown"
    return versions
