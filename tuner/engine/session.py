"""A store and its workers, on which a procedure (tuning, comparison, study) runs its stages.

A procedure is a plain function of a session. Resuming calls it again from the top: a finished
stage returns from the store at once, and an unfinished one goes on where it stopped.
"""

import os
import platform
import secrets
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple, Self

from tuner.engine.executor import Executor
from tuner.engine.health import Health
from tuner.engine.loop import Loop
from tuner.engine.progress import Watcher
from tuner.engine.record import Record
from tuner.engine.store import Stage, Store
from tuner.engine.workers import open_executor
from tuner.errors import InputError
from tuner.space import Instance, Scenario
from tuner.strategies.base import Strategy
from tuner.strategies.blocks import Blocks
from tuner.strategies.history import Candidates, History
from tuner.targets import Target, load_target

# Rounds are sized for this many workers even with fewer, so that the result is the same.
STANDARD_WORKERS = 8


@dataclass(frozen=True)
class Machine:
    """Where the runs happen and who watches. None of it changes a result."""

    jobs: int = 1
    scheduler: Any = None  # a Dask address or distributed.Client
    isolate: bool = False  # use a worker process even for one job
    watcher: Watcher | None = None

    def __post_init__(self) -> None:
        require_whole("jobs", self.jobs, 1)

    def load(self, scenario: Scenario) -> Target:
        """Check the target. On a cluster, it need not be installed on this machine."""
        return load_target(scenario, local=self.scheduler is None)


class Standing(NamedTuple):
    ranking: list[int]  # config ids, winner first
    history: History


class Session:
    def __init__(self, store: Store, scenario: Scenario, machine: Machine) -> None:
        self.store, self.scenario, self.machine = store, scenario, machine
        self.meta = store.meta()
        self.seed: int = self.meta["seed"]
        self.watcher = machine.watcher
        self.candidates = Candidates(store.configs())
        self.health = Health(store.has_success())
        self.runs_per_second: float | None = None
        self.instances = (*scenario.instances, *scenario.test_instances)
        self._instance_ids = {id(instance): n for n, instance in enumerate(self.instances)}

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
        target = machine.load(scenario)  # bad input must not leave a folder behind
        seed = next(s for s in (seed, scenario.seed, secrets.randbelow(10**6)) if s is not None)
        common = {
            "scenario": scenario.to_stored(),
            "seed": require_whole("seed", seed, 0),
            "started": datetime.now(UTC).isoformat(timespec="seconds"),
            "versions": _versions(),
        }
        folder = None if out is None else Path(out).expanduser()
        if folder and scenario.path:  # finds the space file again when both have moved
            common["space_from_run"] = os.path.relpath(scenario.path, folder.resolve())
        for warning in (*scenario.warnings, *target.warnings):
            warnings.warn(warning, stacklevel=4)
        return cls(Store.create(folder, common | dict(meta)), scenario, machine)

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
        return open_executor(self.scenario, machine.jobs, machine.scheduler, machine.isolate)

    @property
    def width(self) -> int:
        """Runs in a round: two for each worker. It is stored, since it shapes the result."""
        if "width" not in self.meta:
            self.note(width=2 * max(STANDARD_WORKERS, self.executor.workers))
        return int(self.meta["width"])

    def note(self, **values: Any) -> None:
        """Store JSON values. They come back in `meta` here, after a resume, and in the record."""
        self.store.note(values)
        self.meta |= values

    def blocks(self, instances: Iterable[Instance], *keys: object) -> Blocks:
        """Blocks on some of the scenario's instances. Other keys give fresh seeds."""
        return Blocks(list(instances), self.seed, *keys, once=self.scenario.deterministic)

    def instance_id(self, instance: Instance) -> int:
        return self._instance_ids[id(instance)]

    def run(
        self,
        name: str,
        phase: str,
        strategy: Strategy,
        blocks: Blocks,
        budget: int,
        seconds: float | None = None,
        inherit: Iterable[History] = (),
    ) -> Standing:
        """Run the stage `name` to its end. With other limits, a finished stage goes on."""
        history = History(self.scenario, blocks, self.candidates, budget, self.width)
        for earlier in inherit:
            history.inherit(earlier)
        ranking = Loop(self, self.store.stage(name, phase), strategy, history, seconds).run()
        self.health.require_success()
        return Standing(ranking, history)

    def recall(self, stages: Iterable[Stage], blocks: Blocks) -> History:
        """What a deterministic target answered in these stages, as a history to inherit."""
        history = History(self.scenario, blocks, self.candidates, 0, self.width)
        block_of = {
            self.instance_id(blocks.instances[blocks[block].instance]): block
            for block in range(len(blocks.instances))
        }
        for stage in stages:
            for run, status, cost in self.store.runs(stage):
                if status is not None and run.instance in block_of:
                    history.note_result(run.config, block_of[run.instance], status, cost)
        return history

    def record(self) -> Record:
        with self.store.transaction() as db:
            return Record.read(db, self.store.file)


def require_whole(name: str, value: Any, least: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
        raise InputError(f"{name} is {value!r}.", f"Give a whole number, at least {least}.")
    return int(value)


def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in ("racetune", "numpy", "scipy", "optuna"):
        try:
            versions[package] = metadata.version(package)
        except metadata.PackageNotFoundError:  # run from a checkout that is not installed
            versions[package] = "unknown"
    return versions
