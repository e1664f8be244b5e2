"""Runs in worker processes on this machine."""

import threading
import time
from queue import SimpleQueue

from tuner.engine.executor import Done
from tuner.engine.workers.turns import Turns
from tuner.engine.workers.worker import Abandoned, Worker, pack
from tuner.targets import Target
from tuner.targets.outcome import Outcome, Task

_CLOSING_SECONDS = 10


class PoolExecutor:
    """One thread for each worker process. Both start only when there is a task for them."""

    def __init__(self, target: Target, workers: int) -> None:
        self.workers = workers
        self._target = target.portable()
        self._package = pack(self._target)
        self._turns = Turns(target, threading.Lock)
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
        worker = Worker(self._target, self._package)
        try:
            while item := self._queue.get():
                self._carry_out(worker, *item)
                if self._queue.empty():
                    self._idle.release()
        finally:
            worker.close()

    def _carry_out(
        self, worker: Worker, task: Task, done: Done, abandoned: threading.Event
    ) -> None:
        result: Outcome | Exception
        try:
            with self._turns.of(task):
                result = worker.run(task, abandoned)
        except Abandoned:
            return
        except Exception as error:
            result = error
        if not abandoned.is_set():
            done(result)
