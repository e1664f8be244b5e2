"""Runs on this machine: in the calling process, or in worker processes."""

import os
import threading
import time
from dataclasses import replace
from queue import SimpleQueue

from tuner.engine.executor import Done, run_locks, run_with_retries
from tuner.engine.workers.numbering import WORKER_VARIABLE, WorkerNumber
from tuner.engine.workers.process_state import ProcessState
from tuner.engine.workers.surroundings import Surroundings
from tuner.engine.workers.worker import Worker, pack
from tuner.targets import Target
from tuner.targets.function import FunctionTarget
from tuner.targets.outcome import Outcome, Task

_CLOSING_SECONDS = 10


class InlineExecutor:
    """Makes each run inside `submit`. What the target prints goes to standard error.

    The target and the caller take turns in one process, and each finds it as they left it: the
    caller as before the run, the target as after its import.
    """

    workers = 1

    def __init__(self, target: FunctionTarget) -> None:
        self._target, self._number = target, WorkerNumber()
        try:
            with ProcessState(divert=True) as state:
                os.environ[WORKER_VARIABLE] = str(self._number.value)
                self._run = target.prepare()
                self._after_import = state.changes()
        except BaseException:
            self.close()
            raise

    def submit(self, task: Task, done: Done) -> None:
        task = replace(task, worker=self._number.value)
        done(run_with_retries(self._target, task, self._attempt))

    def abandon(self) -> None:
        """Nothing is ever queued or running between two calls."""

    def close(self) -> None:
        self._number.release()

    def _attempt(self, task: Task) -> Outcome:
        with ProcessState(self._after_import, divert=True):
            return self._run(task)


class PoolExecutor:
    """One thread for each worker process. Both start only when there is a task for them."""

    def __init__(self, target: Target, workers: int) -> None:
        self.workers = workers
        self._target = target.portable()
        self._package = pack(self._target)
        self._surroundings = Surroundings.here()
        self._lock_for = run_locks(target, threading.Lock)
        self._queue: SimpleQueue[tuple[Task, Done, threading.Event] | None] = SimpleQueue()
        self._abandoned = threading.Event()  # shared by the tasks since the last `abandon`
        self._threads: list[threading.Thread] = []
        self._idle = threading.Semaphore(0)
        self._lock = threading.Lock()

    def submit(self, task: Task, done: Done) -> None:
        with self._lock:
            self._queue.put((task, done, self._abandoned))
            if len(self._threads) < self.workers and not self._idle.acquire(blocking=False):
                thread = threading.Thread(target=self._serve, name="racetune worker", daemon=True)
                self._threads.append(thread)
                thread.start()

    def abandon(self) -> None:
        self._abandoned.set()
        self._abandoned = threading.Event()

    def close(self) -> None:
        self.abandon()
        with self._lock:
            threads, self._threads = self._threads, []
        for _ in threads:
            self._queue.put(None)
        deadline = time.monotonic() + _CLOSING_SECONDS
        for thread in threads:
            if thread.is_alive() and thread is not threading.current_thread():
                thread.join(deadline - time.monotonic())

    def _serve(self) -> None:
        worker = Worker(self._target, self._package, self._surroundings)
        try:
            while job := self._queue.get():
                task, done, abandoned = job
                result: Outcome | Exception
                try:
                    with self._lock_for(task):
                        result = worker.run(task, abandoned)
                except Exception as error:
                    result = error
                if not abandoned.is_set():
                    done(result)
                if self._queue.empty():
                    self._idle.release()
        finally:
            worker.close()
