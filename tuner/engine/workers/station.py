"""A tuning's presence on one Dask worker. It makes runs with the local pool's `Worker`."""

import asyncio
import contextlib
import pickle
import shutil
import sys
import threading
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from distributed import WorkerPlugin, get_worker

from tuner.engine.workers.sources import Sources
from tuner.engine.workers.worker import Abandoned, Worker, pack
from tuner.targets import Target
from tuner.targets.function import FunctionTarget
from tuner.targets.importing import Address, is_installed
from tuner.targets.outcome import Outcome

_ROLL_CALL_SECONDS = 5


def run_at_station(name: str, key: str, task: bytes) -> Outcome | None:
    """The Dask task. None means that this worker is leaving, and another must make the run."""
    station = get_worker().plugins.get(name)
    return station.run(key, task) if isinstance(station, Station) else None


class Station(WorkerPlugin):
    """Dask sends a plugin to each worker once, also to one that joins later.

    The keys of the tuning's tasks start with `name`. The tuner holds the key `name` itself, so
    Dask forgets that key when the tuner is killed.
    """

    def __init__(self, name: str, target: Target) -> None:
        self.name = name
        source = target.source if isinstance(target, FunctionTarget) else None
        self._sources = Sources.of(source) if isinstance(source, Address) else None
        self._package = pack(target.portable())
        self._folder = Path.cwd()
        self._path = [entry for entry in sys.path if not is_installed(entry)]

    def setup(self, worker: Any) -> None:
        self._scratch = Path(worker.local_directory) / self.name
        self._target: Target | None = None
        self._idle: list[Worker] = []
        self._abandoned: dict[str, threading.Event] = defaultdict(threading.Event)
        self._lock = threading.Lock()
        self._closed = False
        self._roll_call = asyncio.create_task(self._leave_with_tuner(worker.scheduler))

    def transition(self, key: Any, start: str, finish: str, **_: Any) -> None:
        cancelled = start == "executing" and finish in ("released", "cancelled")
        if cancelled and str(key).startswith(f"{self.name}-"):
            with self._lock:
                self._abandoned[key].set()

    async def teardown(self, worker: Any) -> None:
        self._roll_call.cancel()
        with self._lock:
            self._closed = True
            for event in self._abandoned.values():
                event.set()
        await asyncio.gather(*(asyncio.to_thread(idle.close) for idle in self._idle))
        shutil.rmtree(self._scratch, ignore_errors=True)

    def run(self, key: str, task: bytes) -> Outcome | None:
        with self._lock:
            if self._closed:
                return None
            worker = self._idle.pop() if self._idle else self._new_worker()
            abandoned = self._abandoned[key]
        try:
            return worker.run(pickle.loads(task), abandoned)
        except Abandoned:
            return None
        finally:
            with self._lock:
                del self._abandoned[key]
                if not (closed := self._closed):
                    self._idle.append(worker)
            if closed:
                worker.close()

    def _new_worker(self) -> Worker:
        if self._target is None:
            target = pickle.loads(self._package)
            if self._sources:
                target = replace(target, source=self._sources.unpack(self._scratch))
            self._target, self._package = target, pack(target)
        return Worker(self._target, self._package, self._folder, self._path)

    async def _leave_with_tuner(self, scheduler: Any) -> None:
        """A tuner that is killed cannot tidy up, and the cluster may run on for weeks."""
        while True:
            await asyncio.sleep(_ROLL_CALL_SECONDS)
            with contextlib.suppress(OSError, ValueError):  # ValueError: another station was first
                if (await scheduler.get_task_status(keys=[self.name]))[self.name] is None:
                    await scheduler.unregister_worker_plugin(name=self.name)
