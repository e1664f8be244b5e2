"""What runs on each Dask worker: it brings the target's files along, and runs it in a `Worker`."""

import ast
import asyncio
import contextlib
import pickle
import shutil
import sys
import threading
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from distributed import WorkerPlugin, get_worker

from tuner.engine.workers.worker import Abandoned, Worker, pack
from tuner.targets import Target
from tuner.targets.function import FunctionTarget
from tuner.targets.importing import Address, is_installed
from tuner.targets.outcome import Outcome

_TUNER_CHECK_SECONDS = 5


def run_in_plugin(name: str, key: str, task: bytes) -> Outcome | None:
    """The Dask task. None means that this worker is leaving, and another must make the run."""
    plugin = get_worker().plugins.get(name)
    return plugin.run(key, task) if isinstance(plugin, TuningPlugin) else None


class TuningPlugin(WorkerPlugin):
    """The Dask plugin that holds the target and its processes on each worker, late ones too.

    The keys of the tuning's tasks start with `name`. The tuner holds the key `name` itself, so
    Dask forgets that key when the tuner is killed.
    """

    def __init__(self, name: str, target: Target) -> None:
        self.name = name
        source = target.source if isinstance(target, FunctionTarget) else None
        self._sources = _Sources(source) if isinstance(source, Address) else None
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
        self._tuner_check = asyncio.create_task(self._leave_with_tuner(worker.scheduler))

    def transition(self, key: Any, start: str, finish: str, **_: Any) -> None:
        cancelled = start == "executing" and finish in ("released", "cancelled")
        if cancelled and str(key).startswith(f"{self.name}-"):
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
        if self._target is None:
            target = pickle.loads(self._package)
            if self._sources:
                target = replace(target, source=self._sources.unpack(self._scratch))
            self._target, self._package = target, pack(target)
        return Worker(self._target, self._package, self._folder, self._path)

    async def _leave_with_tuner(self, scheduler: Any) -> None:
        """Unregister once the tuner is gone: a killed one cannot, and the cluster runs on."""
        while True:
            await asyncio.sleep(_TUNER_CHECK_SECONDS)
            with contextlib.suppress(OSError, ValueError):  # ValueError: another plugin was first
                if (await scheduler.get_task_status(keys=[self.name]))[self.name] is None:
                    await scheduler.unregister_worker_plugin(name=self.name)


class _Sources:
    """The target's file, and the files beside or below it that its import statements reach."""

    def __init__(self, address: Address) -> None:
        self.address = address
        self.files: dict[tuple[Path, Path], bytes] = {}  # by folder, and path within it
        if address.file:
            found = [(address.folders[0], Path(address.module))]
        else:
            found = list(_files_of(address.module.split("."), address.folders))
        while found:
            folder, file = place = found.pop()
            if place not in self.files:
                self.files[place] = (folder / file).read_bytes()
                for module in _imports(self.files[place], file):
                    found += _files_of(module, address.folders)

    def unpack(self, scratch: Path) -> Address:
        """Where this machine finds the function: in place if it sees the same files, as on a
        shared file system, where the target also finds its data. Otherwise under `scratch`."""
        if all(_holds(folder / file, text) for (folder, file), text in self.files.items()):
            return self.address
        copies = {folder: scratch / str(n) for n, folder in enumerate(self.address.folders)}
        for (folder, file), text in self.files.items():
            (copies[folder] / file).parent.mkdir(parents=True, exist_ok=True)
            (copies[folder] / file).write_bytes(text)
        return replace(self.address, folders=tuple(copies.values()))


def _holds(path: Path, text: bytes) -> bool:
    try:
        return path.read_bytes() == text
    except OSError:
        return False


def _imports(source: bytes, file: Path) -> Iterator[list[str]]:
    """Every dotted name that might be a module which the source imports."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # the import will say what is wrong
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = list(file.parts[: -node.level]) if node.level else []
            package += node.module.split(".") if node.module else []
            yield from ([*package, alias.name] for alias in node.names)


def _files_of(module: list[str], folders: tuple[Path, ...]) -> Iterator[tuple[Path, Path]]:
    """The files of a module and of the packages round it."""
    for depth in range(1, len(module) + 1):
        stem = Path(*module[:depth])
        for file in (stem / "__init__.py", stem.with_suffix(".py")):
            yield from ((folder, file) for folder in folders if (folder / file).is_file())
