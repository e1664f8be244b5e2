"""Running one program to its end or its limit, and leaving nothing of it behind."""

import errno
import os
import select
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from tuner.targets.limits import Watchdog
from tuner.targets.outcome import Outcome
from tuner.targets.processes import GRACE, end_descendants, signal_group

_LINGER = 0.2  # seconds for a helper such as `tee` to pass on the last output
_CHUNK = 2**16

Sink = Callable[[bytes], None]


@dataclass
class ProgramExit:
    """How a program ended, and the time that it used."""

    code: int = 0  # negative for a signal
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    breach: Outcome | None = None  # set if the program was stopped at a limit


def run_program(
    arguments: Sequence[str], folder: Path, watch: Watchdog, stdout: Sink, stderr: Sink
) -> ProgramExit:
    """Run a program under `watch`. Only for workers: it then ends all this process's children."""
    ending = ProgramExit()
    with _start(arguments, folder) as process:
        assert process.stdout and process.stderr
        ended, announce = os.pipe()
        waiter = threading.Thread(target=_wait, args=(process, watch, ending, announce))
        waiter.start()
        pipes = _Pipes({process.stdout.fileno(): stdout, process.stderr.fileno(): stderr}, ended)
        try:
            while not pipes.ended and not ending.breach:
                pipes.pump(watch.patience())
                ending.breach = None if pipes.ended else watch.breach()
            if not ending.breach:
                pipes.pump_until(lambda: not pipes.open, _LINGER)
        finally:
            signal_group(process.pid, signal.SIGTERM)
            kill_at = time.monotonic() + GRACE
            pipes.pump_until(lambda: pipes.ended and not pipes.open, GRACE)
            if not pipes.ended:
                os.kill(process.pid, signal.SIGKILL)
            waiter.join()
            os.close(ended)
            end_descendants(max(kill_at - time.monotonic(), 0))
            signal_group(process.pid, signal.SIGKILL)
    return ending


def _start(arguments: Sequence[str], folder: Path) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            arguments,
            cwd=folder,
            env=os.environ | {"PWD": str(folder)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            process_group=0,
        )
    except OSError as error:
        if error.errno != errno.ENOEXEC or arguments[0] == "/bin/sh":
            raise
        # A script without a #! line runs under irace, as execvp hands it to sh in the same way.
        return _start(["/bin/sh", *arguments], folder)


def _wait(
    process: subprocess.Popen[bytes], watch: Watchdog, ending: ProgramExit, announce: int
) -> None:
    """Wait for the program, in a thread, so that reading output never adds to its time."""
    _, status, usage = os.wait4(process.pid, 0)
    ending.seconds = watch.seconds
    ending.cpu_seconds = usage.ru_utime + usage.ru_stime
    ending.code = process.returncode = os.waitstatus_to_exitcode(status)
    os.close(announce)


class _Pipes:
    """Passes a program's output on as it comes. The pipe `ended` closes when the program ends."""

    def __init__(self, sinks: dict[int, Sink], ended: int) -> None:
        self.open, self.ended = sinks, False
        self._end = ended

    def pump(self, seconds: float) -> None:
        pipes = [*self.open] if self.ended else [*self.open, self._end]
        for pipe in select.select(pipes, [], [], min(seconds, 60))[0]:
            if pipe == self._end:
                self.ended = True
            elif chunk := os.read(pipe, _CHUNK):
                self.open[pipe](chunk)
            else:
                del self.open[pipe]

    def pump_until(self, condition: Callable[[], bool], seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not condition() and (left := deadline - time.monotonic()) > 0:
            self.pump(left)
