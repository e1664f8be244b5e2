"""One worker process, as its owner sees it: start it, give it runs, and replace it when it dies."""

import contextlib
import math
import os
import pickle
import select
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from dataclasses import replace
from multiprocessing import Pipe
from typing import Any

import cloudpickle

from tuner.engine.executor import run_with_retries
from tuner.engine.workers.numbering import WORKER_VARIABLE, WorkerNumber
from tuner.engine.workers.surroundings import Surroundings
from tuner.errors import InputError, TuningError
from tuner.targets import Target
from tuner.targets.function import FunctionTarget
from tuner.targets.limits import Watchdog
from tuner.targets.namesakes import HOME
from tuner.targets.outcome import Outcome, Task, with_details
from tuner.targets.output import StreamTail
from tuner.targets.processes import GRACE, describe_exit, signal_group

_HEARTBEAT = 0.05  # seconds until an abandoned run is noticed
_LOSSES = 3  # workers in a row that may be killed from outside during one run
_LAUNCH = (  # our package is taken from its own folder, whatever else the path holds
    "import sys; sys.path.insert(0, sys.argv.pop(1)); import tuner; del sys.path[0]; "
    "from tuner.engine.workers.child import main; main()"
)


class Abandoned(Exception):
    """The run is no longer wanted, and has been stopped."""


class _Died(Exception):
    """The process ended with this exit code, or with None if it was stopped from outside."""

    def __init__(self, code: int | None) -> None:
        self.code = code


def pack(value: Any) -> bytes:
    """Pickle a value for a worker process, or raise an InputError that says why not."""
    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise InputError(
            f"an instance or a fixed value cannot be sent to a worker process: {error}.",
            "Pass a file name or plain data, and build the object inside the target.",
        ) from None


class _Process:
    """A running `child`, and the three pipes from it: replies, output and its exit code."""

    def __init__(self, variables: Mapping[str, str], number: WorkerNumber) -> None:
        self.tail = StreamTail()
        self._channel, theirs = Pipe()
        self._exit, their_exit = Pipe(duplex=False)
        pipes = theirs.fileno(), their_exit.fileno()
        with theirs, their_exit:
            self._guard = subprocess.Popen(
                [sys.executable, "-P", "-c", _LAUNCH, *map(str, (HOME, os.getpid(), *pipes))],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                pass_fds=(*pipes, *number.descriptors),  # held until the last run has died
                env={**os.environ, **variables, WORKER_VARIABLE: str(number.value)},
                start_new_session=True,  # Ctrl-C is for the tuner alone
            )
        assert self._guard.stdout
        self.pid, self._output = self._guard.pid, self._guard.stdout
        self._poll = select.poll()
        for pipe in (self._channel, self._exit, self._output):
            self._poll.register(pipe, select.POLLIN)

    @property
    def alive(self) -> bool:
        return self._guard.poll() is None

    def send(self, message: bytes) -> None:
        with contextlib.suppress(ConnectionError):  # `receive` finds out why
            self._channel.send_bytes(message)

    def receive(self, abandoned: threading.Event, watch: Watchdog | None = None) -> Any:
        """The next reply, or the outcome of a run that passed a limit and has been killed."""
        while not abandoned.is_set():
            ready = self._wait(min(watch.patience(), _HEARTBEAT) if watch else _HEARTBEAT)
            if self._channel.fileno() in ready:
                try:
                    return pickle.loads(self._channel.recv_bytes())
                except (EOFError, OSError):
                    self._poll.unregister(self._channel)
            elif self._exit.fileno() in ready:
                try:
                    raise _Died(self._exit.recv())
                except EOFError:
                    raise _Died(None) from None
            elif watch and (breach := watch.breach()):
                self.end()
                return breach
        raise Abandoned

    def end(self, patience: float = 0.0) -> None:
        """Leave nothing running. With `patience` it may first exit as a script does."""
        if self._exit.closed:
            return
        with contextlib.suppress(KeyError):
            self._poll.unregister(self._channel)
        self._channel.close()
        if not self._ends_within(patience):
            self._guard.terminate()
            self._ends_within(GRACE + 6)
        if self.alive:
            signal_group(self.pid, signal.SIGKILL)
        self._guard.wait()
        self._exit.close()
        self._output.close()

    def _ends_within(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while self._exit.fileno() not in self._wait(max(deadline - time.monotonic(), 0)):
            if time.monotonic() >= deadline:
                return False
        return True

    def _wait(self, seconds: float) -> list[int]:
        """The pipes that have something to read. Output is taken in passing."""
        ready = [pipe for pipe, _ in self._poll.poll(1000 * seconds)]
        if self._output.fileno() in ready:
            if chunk := os.read(self._output.fileno(), 2**20):
                self.tail.feed(chunk)
            else:
                self._poll.unregister(self._output)
        return ready


class Worker:
    """Makes runs one after another in a process that keeps its imports, caches and compiled code.

    `package` is `pack(target)`. One thread at a time may use a worker. It keeps its number
    until it is closed, so a target may pick its GPU once, when it is imported.
    """

    def __init__(self, target: Target, package: bytes, surroundings: Surroundings) -> None:
        self._target, self._package, self._surroundings = target, package, surroundings
        self._number = WorkerNumber()
        self._process: _Process | None = None

    def run(self, task: Task, abandoned: threading.Event) -> Outcome:
        """Raises `Abandoned` soon after the event is set, and other errors if tuning must end."""
        if abandoned.is_set():
            raise Abandoned
        task = replace(task, worker=self._number.value)
        outcome = run_with_retries(self._target, task, lambda task: self._attempt(task, abandoned))
        return replace(outcome, worker=task.worker)

    def close(self) -> None:
        self._end_process(patience=2.0)
        self._number.release()

    def _end_process(self, patience: float = 0.0) -> None:
        if self._process:
            self._process.end(patience)
            self._process = None

    def _attempt(self, task: Task, abandoned: threading.Event) -> Outcome:
        for _ in range(_LOSSES):
            try:
                return self._run_in(self._ready_process(abandoned), task, abandoned)
            except _Died:
                self._end_process()  # a batch system or a person ended it: no fault of the run
            except BaseException:
                self._end_process()
                raise
        cause = "its worker process was killed again and again"
        return Outcome("crashed", None, 0.0, message=cause)

    def _ready_process(self, abandoned: threading.Event) -> _Process:
        if self._process and self._process.alive:
            return self._process
        self._end_process()
        around = self._surroundings
        try:
            process = self._process = _Process(around.variables, self._number)
        except OSError as error:
            raise TuningError(f"cannot start a worker process: {error}. Try fewer jobs.") from None
        path = list(dict.fromkeys([*sys.path, *around.path]))
        process.send(pickle.dumps((path, around.folder, self._package)))
        try:
            refusal = process.receive(abandoned)
        except _Died as death:
            process.end()
            if death.code is None and not str(process.tail):
                raise
            how = "ended" if death.code is None else describe_exit(death.code)
            cause = f"a worker process {how} while it loaded the target.\n{process.tail}"
            raise TuningError(cause.strip()) from None
        if refusal:
            raise refusal
        return process

    def _run_in(self, process: _Process, task: Task, abandoned: threading.Event) -> Outcome:
        # The process itself watches a command. It cannot watch a function, which may hold the GIL.
        limits = self._target.limits
        limited = limits.memory is not None or limits.seconds_for(task) < math.inf
        watched = limited and isinstance(self._target, FunctionTarget)
        process.tail = StreamTail()
        process.send(pack((task, watched)))
        started = time.perf_counter()
        try:
            reply = process.receive(abandoned)
            if reply is None:  # the task is unpacked, and the clock starts
                watch = Watchdog(limits, limits.seconds_for(task), process.pid)
                reply = process.receive(abandoned, watch)
        except _Died as death:
            if death.code is None:
                raise
            self._end_process()
            cause = f"the target's process {describe_exit(death.code)}"
            reply = Outcome("crashed", None, time.perf_counter() - started, message=cause)
        if isinstance(reply, Exception):
            raise reply
        return with_details(reply, {"end of output": process.tail})
