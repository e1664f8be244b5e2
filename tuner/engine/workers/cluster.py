"""Runs on a Dask cluster."""

import asyncio
import contextlib
import logging
import threading
import uuid
from collections import deque
from concurrent.futures import CancelledError, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from distributed import Client, Future, KilledWorker

from tuner.engine.executor import Done, run_locks
from tuner.engine.workers.dask_plugin import PackedPlugin, TuningPlugin, run_function
from tuner.engine.workers.worker import pack
from tuner.errors import InputError, TuningError
from tuner.targets import Target
from tuner.targets.outcome import Outcome, Task

CONNECT_SECONDS = 15
_SILENCE_SECONDS = 120  # a scheduler that does not answer for so long is lost
_COUNT_SECONDS = 1.0  # between two counts of the workers
_TURNED_AWAY = 100  # times in a row that a run may meet a worker that is leaving
_MOST_ANNOUNCED = 1000  # waiting runs that the scheduler is told of

_Job = tuple[Task, Done, threading.Event]

logger = logging.getLogger(__name__)


class ClusterExecutor:
    """Hands Dask one run for each worker thread, and the next when that one is reported.

    The private methods run in the client's event loop.
    """

    def __init__(self, target: Target, scheduler: Any) -> None:
        self._name = f"racetune-{uuid.uuid4().hex}"
        plugin = PackedPlugin(TuningPlugin(self._name, target))
        self._owns_client = not isinstance(scheduler, Client)
        self._client = _connect(scheduler) if self._owns_client else scheduler
        self._address = getattr(self._client.scheduler, "address", "")
        try:
            self._presence = self._client.submit(int, key=self._name)
            self._client.register_plugin(plugin)
            self._threads = sum(self._client.nthreads().values())
        except Exception as error:
            self._disconnect()
            raise self._refusal(error) from None
        if not self._threads:
            logger.warning("The cluster at %s has no workers yet. Waiting.", self._address)
        tornado_loop: Any = self._client.loop
        self._loop: asyncio.AbstractEventLoop = tornado_loop.asyncio_loop
        self._lock_for = run_locks(target, asyncio.Lock)
        self._waiting: deque[_Job] = deque()
        self._running: dict[asyncio.Task[None], threading.Event] = {}
        self._abandoned = threading.Event()  # shared by the tasks since the last `abandon`
        self._reporter = ThreadPoolExecutor(1)  # `done` may block, and the event loop must not
        self._lost = False
        self._placeholders: list[Future] = []
        self._counting = asyncio.run_coroutine_threadsafe(self._count_workers(), self._loop)

    @property
    def workers(self) -> int:
        return max(self._threads, 1)

    def submit(self, task: Task, done: Done) -> None:
        if self._lost or self._client.status != "running":
            done(self._loss())
            return
        self._waiting.append((task, done, self._abandoned))
        self._loop.call_soon_threadsafe(self._dispatch)

    def abandon(self) -> None:
        self._abandoned.set()
        self._abandoned = threading.Event()
        with contextlib.suppress(RuntimeError):  # the client's owner has closed it
            self._loop.call_soon_threadsafe(self._cancel_unwanted)

    def close(self) -> None:
        self.abandon()
        with contextlib.suppress(Exception):  # the plugins leave by themselves if this fails
            self._counting.cancel()
            if not self._lost and self._client.status == "running":
                leaving = asyncio.run_coroutine_threadsafe(self._unregister_plugins(), self._loop)
                leaving.result(CONNECT_SECONDS)
        self._presence.release()
        self._reporter.shutdown(wait=False)
        self._disconnect()

    def _disconnect(self) -> None:
        if self._owns_client:
            with contextlib.suppress(OSError):
                self._client.close(timeout=2)

    def _loss(self) -> TuningError:
        return TuningError(
            f"lost the scheduler at {self._address}. Finished runs are kept: go on with "
            "`tune resume RUN`, on this machine or with `--scheduler ADDRESS`."
        )

    def _refusal(self, error: Exception) -> Exception:
        if isinstance(error, InputError | TuningError):
            return error
        if isinstance(error, CancelledError) or self._client.status == "connecting":
            return self._loss()
        return TuningError(
            f"the cluster at {self._address} cannot make the runs: {error!r}. Its scheduler and "
            "workers need the same Python, racetune and Dask as this machine."
        )

    async def _unregister_plugins(self) -> None:
        self._announce(0)
        await self._client.unregister_worker_plugin(self._name)

    async def _count_workers(self) -> None:
        while not self._lost:
            await asyncio.sleep(_COUNT_SECONDS)
            try:
                threads = await asyncio.wait_for(self._client.nthreads(), _SILENCE_SECONDS)
                self._threads = sum(threads.values())
                self._dispatch()
                self._announce(len(self._waiting))
            except Exception:
                self._lost = True
                self._cancel_unwanted()
                self._dispatch()

    def _announce(self, waiting: int) -> None:
        """Have the scheduler hold one placeholder for each run that waits here.

        An adaptive cluster grows by the tasks that its scheduler holds, and their usual duration.
        A placeholder is named like a run, and asks for a resource that no worker has. The runs
        themselves stay here, since Dask would start one before the last is stored.
        """
        wanted = min(waiting, _MOST_ANNOUNCED)
        while len(self._placeholders) > wanted:
            self._placeholders.pop().release()
        if keys := [self._new_key() for _ in range(len(self._placeholders), wanted)]:
            self._placeholders += self._client.map(
                int, range(len(keys)), key=keys, resources={self._name: 1}
            )

    def _new_key(self) -> str:
        """Dask learns one duration for all keys with the same leading words."""
        return f"racetune-run-0{uuid.uuid4().hex}-{self._name}"

    def _cancel_unwanted(self) -> None:
        for running, abandoned in self._running.items():
            if abandoned.is_set() or self._lost:
                running.cancel()

    def _dispatch(self, ended: asyncio.Task[None] | None = None) -> None:
        if ended:
            del self._running[ended]
        while self._waiting and len(self._running) < self.workers:
            task, done, abandoned = self._waiting.popleft()
            if not abandoned.is_set():
                running = self._loop.create_task(self._carry_out(task, done, abandoned))
                self._running[running] = abandoned
                running.add_done_callback(self._dispatch)

    async def _carry_out(self, task: Task, done: Done, abandoned: threading.Event) -> None:
        result: Outcome | Exception
        try:
            async with self._lock_for(task):
                result = await self._run(task)
        except asyncio.CancelledError:
            result = self._loss()
        except Exception as error:
            result = self._refusal(error)
        if not abandoned.is_set():
            await self._loop.run_in_executor(self._reporter, done, result)

    async def _run(self, task: Task) -> Outcome:
        for _ in range(_TURNED_AWAY):
            if self._lost or self._client.status != "running":
                raise self._loss()
            key = self._new_key()
            future = self._client.submit(run_function(), self._name, key, pack(task), key=key)
            try:
                # Dask repeats the task of a dead worker a few times, then blames the task. The
                # target has a process of its own, so here the blame is wrong.
                with contextlib.suppress(KilledWorker):
                    if outcome := await future:
                        return outcome
            finally:
                future.release()
            await asyncio.sleep(0.2)
        raise TuningError(f"the workers at {self._address} keep dying or leaving. See their logs.")


def _connect(scheduler: Any) -> Client:
    """A client for an address, a scheduler file, or a cluster object such as `SLURMCluster`."""
    remedy = "Give the address that `dask scheduler` prints, or its --scheduler-file."
    where = {"address": scheduler}
    if isinstance(scheduler, str | Path):
        if str(scheduler).endswith(".json") and Path(scheduler).is_file():
            where = {"scheduler_file": str(scheduler)}
        elif ":" not in str(scheduler):
            raise InputError(f"'{scheduler}' is neither HOST:PORT nor a .json file.", remedy)
    try:
        return Client(**where, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise TuningError(
            f"no Dask scheduler answers at {scheduler}. Check that it runs, and that this machine "
            "can reach it."
        ) from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot connect to '{scheduler}': {error}", remedy) from None
