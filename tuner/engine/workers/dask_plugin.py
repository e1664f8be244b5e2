"""What runs on each Dask worker: it brings the target's files along, and runs it in a `Worker`."""

import asyncio
import contextlib
import os
import pickle
import shutil
import sys
import threading
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from distributed import WorkerPlugin, get_worker

from tuner.engine.workers.capacity import require_workers
from tuner.engine.workers.sources import Sources
from tuner.engine.workers.surroundings import Surroundings
from tuner.engine.workers.worker import Abandoned, Worker, pack
from tuner.targets import Target
from tuner.targets.function import FunctionTarget
from tuner.targets.importing import Address
from tuner.targets.outcome import Outcome

_TUNER_CHECK_SECONDS = 5


def run_function() -> Callable[[str, str, bytes], Outcome | None]:
    """The function of a Dask task. It is local, so that it travels whole and imports nothing."""

    def run_in_plugin(name: str, key: str, task: bytes) -> Any:
        """None means that this worker is leaving, and another must make the run."""
        plugin: Any = get_worker().plugins.get(name)
        return plugin.run(key, task) if plugin else None

    return run_in_plugin


class PackedPlugin(WorkerPlugin):
    """A plugin on its way to the workers, which arrives as the plugin itself.

    Dask may have been started in a folder with the user's own `tuner.py`. So the plugin is
    unpickled by a function that travels whole, and keeps such folders off the path meanwhile.
    """

    def __init__(self, plugin: "TuningPlugin") -> None:
        self.name, self._pickled = plugin.name, pickle.dumps(plugin)

    def __reduce__(self) -> tuple[Any, ...]:
        def unpack(pickled: bytes) -> Any:
            def has_namesake(folder: str) -> bool:
                files = ("tuner.py", "tuner/__init__.py", "tuner/engine/workers")
                module, package, ours = (os.access(Path(folder, f), os.F_OK) for f in files)
                return (module or package) and not ours

            path = sys.path[:]
            sys.path[:] = [folder for folder in path if not has_namesake(folder)]
            try:
                return pickle.loads(pickled)
            finally:
                sys.path[:] = path

        return unpack, (self._pickled,)


class TuningPlugin(WorkerPlugin):
    """The Dask plugin that holds the target and its processes on each worker, late ones too.

    The keys of the tuning's runs end with `name`. The tuner holds the key `name` itself, so
    Dask forgets that key when the tuner is killed.
    """

    def __init__(self, name: str, target: Target) -> None:
        self.name = name
        source = target.source if isinstance(target, FunctionTarget) else None
        self._sources = Sources(source) if isinstance(source, Address) else None
        self._package = pack(target.portable())
        self._surroundings = Surroundings.here()

    def setup(self, worker: Any) -> None:
        self._scratch = Path(worker.local_directory) / self.name
        self._target: Target | None = None
        self._idle: list[Worker] = []
        self._abandoned: dict[str, threading.Event] = defaultdict(threading.Event)
        self._lock = threading.Lock()
        self._closed = False
        self._tuner_check = asyncio.create_task(self._leave_with_tuner(worker.scheduler))

    def transition(self, key: Any, start: str, finish: str, **_: Any) -> None:
        cancelled = start == "executing" and finish in ("released", "cancelled")
        if cancelled and str(key).endswith(f"-{self.name}"):
            with self._lock:
                self._abandoned[key].set()

    async def teardown(self, worker: Any) -> None:
        self._tuner_check.cancel()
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
        require_workers("a Dask worker")
        if self._target is None:
            target = pickle.loads(self._package)
            if self._sources:
                target = replace(target, source=self._sources.unpack(self._scratch))
            self._target, self._package = target, pack(target)
        return Worker(self._target, self._package, self._surroundings)

    async def _leave_with_tuner(self, scheduler: Any) -> None:
        """Unregister once the tuner is gone: a killed one cannot, and the cluster runs on."""
        while True:
            await asyncio.sleep(_TUNER_CHECK_SECONDS)
            with contextlib.suppress(OSError, ValueError):  # ValueError: another plugin was first
                if (await scheduler.get_task_status(keys=[self.name]))[self.name] is None:
                    await scheduler.unregister_worker_plugin(name=self.name)
