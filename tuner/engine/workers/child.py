"""The inside of a worker: a runner that makes the runs, under a guard that cleans up after it.

They are two processes because a runner in compiled code answers to nothing but a signal, and a
tuner that was killed cannot send one. The guard runs none of the user's code, so it is always
free to end the runner and all that the runner started.
"""

import contextlib
import faulthandler
import os
import pickle
import signal
import sys
from collections.abc import Callable
from multiprocessing.connection import Connection

from tuner.engine.workers.process_state import ProcessState
from tuner.errors import InputError, TuningError
from tuner.targets.cpu_clock import CpuClock
from tuner.targets.outcome import Outcome, Task
from tuner.targets.processes import adopt_orphans, die_with_parent, end_descendants

_TICK = 0.1  # seconds until the guard notices that its owner is gone
_SIGNALS = {signal.SIGCHLD, signal.SIGALRM, signal.SIGTERM, signal.SIGINT, signal.SIGHUP}


def main() -> None:
    owner, channel, exit_pipe = map(int, sys.argv[1:])
    del sys.argv[1:]
    for number in (signal.SIGTERM, signal.SIGCHLD):
        signal.signal(number, signal.SIG_DFL)  # the owner may have ignored them
    adopt_orphans()
    signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
    if runner := os.fork():
        os.close(channel)
        _guard(runner, owner, Connection(exit_pipe, readable=False))
    else:
        os.close(exit_pipe)
        os.set_inheritable(channel, False)
        die_with_parent()
        CpuClock.adopter = os.getppid()
        signal.pthread_sigmask(signal.SIG_SETMASK, ())
        with contextlib.suppress(EOFError, ConnectionError):
            _serve(Connection(channel))


def _guard(runner: int, owner: int, exit_pipe: Connection) -> None:
    try:
        code = _wait_for(runner, owner)
        end_descendants()
        # A batch system signals all processes at once. Then the runner's death is no crash.
        if code is not None and signal.SIGTERM not in signal.sigpending():
            exit_pipe.send(code)
    finally:
        os.killpg(0, signal.SIGKILL)  # orphans that macOS took out of the tree, and the guard


def _wait_for(runner: int, owner: int) -> int | None:
    """The runner's exit code, or None if the guard is told to stop or loses its owner."""
    signal.setitimer(signal.ITIMER_REAL, _TICK, _TICK)
    while signal.sigwait(_SIGNALS) in (signal.SIGCHLD, signal.SIGALRM) and os.getppid() == owner:
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            if ended[0] == runner:
                return os.waitstatus_to_exitcode(ended[1])
    return None


def _serve(channel: Connection) -> None:
    """Answer the target with None or an error, and then each task with its outcome or an error."""
    if sys.version_info >= (3, 14):
        # The C stack would push the Python trace, and all that was printed, out of the message.
        faulthandler.enable(c_stack=False)
    else:
        faulthandler.enable()
    sys.stdout.reconfigure(line_buffering=True, errors="backslashreplace")  # type: ignore[union-attr]
    sys.path[:], folder, package = channel.recv()
    if folder.is_dir():
        os.chdir(folder)
    try:
        run = pickle.loads(package).prepare()
    except Exception as error:
        channel.send(_fatal(error))
        return
    channel.send(None)
    while True:
        channel.send(_answer(channel, run))


def _answer(channel: Connection, run: Callable[[Task], Outcome]) -> Outcome | Exception:
    message = channel.recv_bytes()
    try:
        task, watched = pickle.loads(message)
        if watched:
            channel.send(None)
        with ProcessState():
            return run(task)
    except Exception as error:
        return _fatal(error)


def _fatal(error: Exception) -> Exception:
    if isinstance(error, InputError | TuningError):
        return error
    return TuningError(f"a worker cannot carry out its task: {type(error).__name__}: {error}")
