"""The executor of runs that happen elsewhere: it keeps them until the user tells their results."""

import os
import threading
from collections.abc import Callable
from typing import Any

from tuner.engine.executor import Done
from tuner.targets.outcome import Task

_CLOSING_SECONDS = 30


class _Closed(BaseException):
    """Unwinds a procedure that is not to go on."""


class Elsewhere:
    """An executor that runs nothing, and the thread on which a procedure waits for it.

    The procedure and the user's code take turns, as coroutines do: `advance` returns only when the
    procedure can do no more. So what is open never depends on timing.
    """

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self.open: dict[int, tuple[Task, Done]] = {}  # by run number, in order of submission
        self.dropped: set[int] = set()
        self.finished = False
        self.value: Any = None  # what the procedure returned,
        self.error: BaseException | None = None  # or raised
        self._turns = threading.Condition()
        self._working = False  # is it the procedure's turn?
        self._throw: BaseException | None = None
        self._thread: threading.Thread | None = None
        self._process = os.getpid()

    # The procedure's side.

    def submit(self, task: Task, done: Done) -> None:
        self.open[task.number] = task, done

    def abandon(self) -> None:
        self.dropped.update(self.open)
        self.open.clear()

    close = abandon

    def pause(self) -> None:
        """Give the turn to the user, and return when it comes back."""
        with self._turns:
            if self._throw is None:
                self._working = False
                self._turns.notify_all()
                self._turns.wait_for(lambda: self._working)
            throw, self._throw = self._throw, None
        if throw is not None:
            raise throw

    # The user's side.

    def begin(self, procedure: Callable[[], Any]) -> None:
        """Start the procedure. Its thread is a daemon, which cannot hold up an exit."""
        self._working = True
        self._thread = threading.Thread(
            target=self._serve, args=(procedure,), name="racetune search", daemon=True
        )
        self._thread.start()

    def settle(self) -> None:
        """Wait for the user's turn. Ctrl-C may have cut the last wait short."""
        with self._turns:
            self._turns.wait_for(lambda: not self._working)

    def advance(self, throw: BaseException | None = None) -> None:
        """Let the procedure go as far as it can, or raise `throw` where it waits."""
        self.settle()
        self._wake(throw)
        self.settle()

    def shut_down(self) -> None:
        """Unwind the procedure, which closes its store. The garbage collector may call this."""
        if os.getpid() != self._process or self._thread is None:  # a fork has no such thread
            return
        self._wake(_Closed())
        if self._thread is not threading.current_thread():
            self._thread.join(_CLOSING_SECONDS)

    def _wake(self, throw: BaseException | None) -> None:
        with self._turns:
            self._throw, self._working = throw, not self.finished
            self._turns.notify_all()

    def _serve(self, procedure: Callable[[], Any]) -> None:
        try:
            self.value = procedure()
        except _Closed:
            pass
        except BaseException as error:
            self.error = error
        finally:
            with self._turns:
                self.finished, self._working = True, False
                self._turns.notify_all()
