"""Measuring and ending trees of processes. psutil is imported late: most runs never need it."""

import contextlib
import os
import signal
import sys
import time
from collections.abc import Callable
from typing import Any

GRACE = 1.0  # seconds between asking a process to end and killing it
_GIVE_UP = 5.0  # a process that is stuck in the kernel outlasts even SIGKILL
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36


def adopt_orphans() -> None:
    """Keep every descendant in this process's tree, even a daemon. Only Linux can."""
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)


def die_with_parent() -> None:
    _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0)))


def signal_group(leader: int, number: int) -> None:
    # macOS refuses, rather than misses, a group of which only zombies are left.
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, number)


def signal_strays(leader: int, number: int) -> None:
    """Signal the descendants that `signal_group` misses, as those under `timeout` or `setsid`."""
    import psutil

    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error, OSError):
            if os.getpgid(process.pid) != leader:
                process.send_signal(number)


def descendants_cpu_seconds() -> float:
    """The CPU time of all that this process ever started, whether it has ended or still runs.

    It collects the children that have ended, so nobody else may be waiting for one.
    """
    import resource  # which Windows lacks; os.times counts only in steps of 10 ms

    living = UsageMeter(os.getpid()).cpu_seconds() if _reap() else 0.0
    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    return ended.ru_utime + ended.ru_stime + living


def end_descendants(grace: float = GRACE) -> None:
    """Ask all that this process has started to end, and kill what is left after `grace`."""
    if not _reap():
        return
    import psutil

    kill_at = time.monotonic() + grace
    asked: set[psutil.Process] = set()
    while time.monotonic() < kill_at + _GIVE_UP:
        # Those asked earlier are remembered, for on macOS an orphan leaves the tree.
        family = dict.fromkeys([*psutil.Process().children(recursive=True), *asked])
        living = [process for process in family if _is_alive(process)]
        if not _reap() and not living:
            return
        for process in living:
            with contextlib.suppress(psutil.Error):
                if time.monotonic() >= kill_at:
                    process.kill()
                elif process not in asked:
                    process.terminate()
        asked.update(living)
        time.sleep(0.01)


def _is_alive(process: Any) -> bool:
    import psutil

    try:
        # A process whose main thread has ended looks like a zombie while its other threads run.
        ended = process.status() == psutil.STATUS_ZOMBIE and process.num_threads() <= 1
        return process.is_running() and not ended
    except psutil.Error:
        return False


def _reap() -> bool:
    """Collect the children that have ended. Are any left?"""
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        return False
    return True


def describe_exit(code: int) -> str:
    """In words, an exit code as `subprocess` gives it: negative for a signal."""
    if code >= 0:
        return f"exited with code {code}"
    if code == -signal.SIGKILL:
        return "was killed (signal 9), perhaps by the system for lack of memory"
    return f"was ended by signal {-code} ({signal.strsignal(-code)})"


class UsageMeter:
    """What the descendants of one process use."""

    def __init__(self, root: int) -> None:
        import psutil

        self._root = psutil.Process(root)
        self._created = time.monotonic()
        self._family: list[psutil.Process] = []
        self._stale_at = 0.0

    def cpu_seconds(self) -> float:
        self._stale_at = 0.0
        return sum(self._read(lambda process: sum(process.cpu_times()[:4])))  # and ended children's

    def resident_bytes(self, exact_above: int = 0) -> int:
        """The memory that they hold, with a page that several share counted once.

        Telling shared pages apart takes a walk through the page tables. So up to `exact_above`
        the answer is the plain sum, which is quick and never too low.
        """
        each = self._read(lambda process: process.memory_info().rss)
        if len(each) < 2 or sum(each) <= exact_above:
            return int(sum(each))
        # A process that ends during a reading passes its share on, which then counts twice.
        shares = min(sum(self._read(_proportional_set_size)) for _ in range(2))
        return int(max(shares, *each))  # a share shrinks if other runs map the same file

    def _read(self, quantity: Callable[[Any], float]) -> list[float]:
        import psutil

        readings = []
        if (now := time.monotonic()) >= self._stale_at:
            # Listing a tree reads the whole process table, so it is done less often as a run ages.
            self._stale_at = now + min((now - self._created) / 2, 0.25)
            with contextlib.suppress(psutil.Error):
                self._family = self._root.children(recursive=True)
        for process in self._family:
            with contextlib.suppress(psutil.Error):
                readings.append(quantity(process))
        return readings


def _proportional_set_size(process: Any) -> float:
    """Each resident page divided by the processes that share it; undivided where that is hidden."""
    import psutil

    with contextlib.suppress(psutil.AccessDenied, AttributeError):  # only Linux has it
        return float(process.memory_full_info().pss)
    return float(process.memory_info().rss)
