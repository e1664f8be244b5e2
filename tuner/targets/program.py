"""Running one program to its end or its limit, and leaving nothing of it behind."""

import contextlib
import errno
import os
import select
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tuner.targets.limits import Watchdog
from tuner.targets.outcome import Outcome
from tuner.targets.processes import (
    GRACE,
    descendants_cpu_seconds,
    end_descendants,
    signal_group,
    signal_strays,
)

_LINGER = 0.2  # seconds for a helper such as `tee` to pass on the last output
_CHUNK = 2**16

Sink = Callable[[bytes], None]


@dataclass(frozen=True)
class Launch:
    """How a program is started."""

    arguments: Sequence[str]
    folder: Path
    variables: Mapping[str, str]  # beside those of this process
    terminal: bool = False  # as standard output, which programs then flush at each line


@dataclass
class ProgramExit:
    """How a program ended, and the time that it used."""

    code: int = 0  # negative for a signal
    seconds: float = 0.0
    cpu_seconds: float = 0.0  # of all its processes, up to its own end
    breach: Outcome | None = None  # set if the program was stopped at a limit
    answered_on: list[Sink] = field(default_factory=list)  # what it wrote to after SIGTERM


def run_program(launch: Launch, watch: Watchdog, stdout: Sink, stderr: Sink) -> ProgramExit:
    """Run a program under `watch`. Only for workers: it then ends all this process's children."""
    ending = ProgramExit(cpu_seconds=-descendants_cpu_seconds())
    with contextlib.ExitStack() as cleanup:
        output, their_output = _open_terminal() if launch.terminal else os.pipe()
        cleanup.callback(os.close, output)
        try:
            process = cleanup.enter_context(_start(launch.arguments, launch, their_output))
        finally:
            os.close(their_output)
        assert process.stderr
        ended, announce = os.pipe()
        cleanup.callback(os.close, ended)
        waiter = threading.Thread(target=_wait, args=(process, watch, ending, announce))
        waiter.start()
        pipes = _Pipes({output: stdout, process.stderr.fileno(): stderr}, ended)
        try:
            while not pipes.ended and not ending.breach:
                pipes.pump(watch.patience())
                ending.breach = None if pipes.ended else watch.breach()
            if not ending.breach:
                pipes.pump_until(lambda: not pipes.open, _LINGER)
        finally:
            ending.answered_on = _stop(process.pid, pipes, waiter)
    return ending


def _open_terminal() -> tuple[int, int]:
    """The two ends of a pseudo-terminal that passes bytes unchanged, or else of a pipe."""
    import tty  # which Windows lacks

    try:
        ours, theirs = os.openpty()
    except OSError:  # as in some containers
        return os.pipe()
    tty.setraw(theirs)
    return ours, theirs


def _start(arguments: Sequence[str], launch: Launch, stdout: int) -> subprocess.Popen[bytes]:
    plain_text = {"TERM": "dumb"} if launch.terminal else {}
    try:
        return subprocess.Popen(
            arguments,
            cwd=launch.folder,
            env={**os.environ, "PWD": str(launch.folder), **plain_text, **launch.variables},
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=subprocess.PIPE,
            process_group=0,
        )
    except OSError as error:
        if error.errno != errno.ENOEXEC or arguments[0] == "/bin/sh":
            raise
        # A script without a #! line runs under irace, as execvp hands it to sh in the same way.
        return _start(["/bin/sh", *arguments], launch, stdout)


def _wait(
    process: subprocess.Popen[bytes], watch: Watchdog, ending: ProgramExit, announce: int
) -> None:
    """Wait for the program, in a thread, so that reading output never adds to its time."""
    try:
        _, status = os.waitpid(process.pid, 0)
        ending.seconds = watch.seconds
        ending.code = process.returncode = os.waitstatus_to_exitcode(status)
        ending.cpu_seconds += descendants_cpu_seconds()
    finally:
        os.close(announce)


def _stop(leader: int, pipes: "_Pipes", waiter: threading.Thread) -> list[Sink]:
    """Ask what is left of a program to end, and then kill it. Gives where it wrote meanwhile."""
    pipes.pump(0)
    pipes.fed.clear()
    signal_group(leader, signal.SIGTERM)
    if not pipes.ended:
        signal_strays(leader, signal.SIGTERM)
    kill_at = time.monotonic() + GRACE
    pipes.pump_until(lambda: pipes.ended and not pipes.open, GRACE)
    if not pipes.ended:
        with contextlib.suppress(ProcessLookupError):
            os.kill(leader, signal.SIGKILL)
    waiter.join()
    end_descendants(max(kill_at - time.monotonic(), 0))
    signal_group(leader, signal.SIGKILL)
    return [] if pipes.open else list(pipes.fed)  # else it may have been killed in mid-sentence


class _Pipes:
    """Passes a program's output on as it comes. The pipe `ended` closes when the program ends."""

    def __init__(self, sinks: dict[int, Sink], ended: int) -> None:
        self.open, self.ended = sinks, False
        self.fed: set[Sink] = set()
        self._end = ended

    def pump(self, seconds: float) -> None:
        pipes = [*self.open] if self.ended else [*self.open, self._end]
        for pipe in select.select(pipes, [], [], min(seconds, 60))[0]:
            if pipe == self._end:
                self.ended = True
            elif chunk := _read(pipe):
                self.open[pipe](chunk)
                self.fed.add(self.open[pipe])
            else:
                del self.open[pipe]

    def pump_until(self, condition: Callable[[], bool], seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not condition() and (left := deadline - time.monotonic()) > 0:
            self.pump(left)


def _read(pipe: int) -> bytes:
    try:
        return os.read(pipe, _CHUNK)
    except OSError as error:
        if error.errno != errno.EIO:  # which is how a terminal ends on Linux
            raise
        return b""
