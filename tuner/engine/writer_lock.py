"""One writer for each run's folder, also where the file system has no locks.

The writer holds a lease: an empty file whose name says who it is, and whose time it renews. A
newcomer makes its own lease before it looks for others, so of two at once at most one goes on.
A lease that is no longer renewed is removed. Should its owner be alive after all, it finds that out
when it next writes, and stops.
"""

import hashlib
import os
import platform
import re
import secrets
import threading
import time
import warnings
from contextlib import suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from tuner.errors import InputError, TuningError

RENEW_SECONDS = 1.0
EXPIRY_SECONDS = 30.0
_LEASE = re.compile(r"\.writer-(?P<host>.*)-(?P<machine>\w+)-(?P<pid>\d{1,9})-(?P<born>\d+)-\w+")


class WriterLock:
    """The right to write in a folder, which is taken on creation.

    Args:
        local: The folder is on a local disk. The system's lock then settles the matter at once.
        was_shared: The latest writer saw it as shared, and so may not have taken that lock.
    """

    def __init__(self, folder: Path, local: bool, was_shared: bool) -> None:
        real = folder.resolve()
        self._folder, self._machine = folder, _machine(real)
        host = re.sub(r"[^\w.-]", "", platform.node())[:64]
        who = f"{self._machine}-{os.getpid()}-{psutil.Process().create_time():.0f}"
        self._lease = real / f".writer-{host}-{who}-{secrets.token_hex(4)}"
        self._system_lock = FileLock(real / ".lock", thread_local=False) if local else None
        self._released = threading.Event()
        try:
            self._acquire(ask_others=was_shared or not local)
        except BaseException:
            self.release()
            raise
        if not local:
            threading.Thread(target=self._keep_renewed, name="racetune lease", daemon=True).start()

    def renew(self) -> None:
        """Show that this process lives, or raise if another has taken the folder."""
        try:
            os.utime(self._lease)
        except FileNotFoundError:
            raise TuningError(
                f"{self._folder}: this process no longer holds the run's folder, so it stopped.\n"
                "  The folder was moved or removed, or another process took over while this one "
                "was suspended. What was stored so far is safe."
            ) from None

    def release(self) -> None:
        self._released.set()
        with suppress(OSError):
            self._lease.unlink()
        if self._system_lock is not None:
            self._system_lock.release()

    def _acquire(self, ask_others: bool) -> None:
        if self._system_lock is not None:
            try:
                self._system_lock.acquire(blocking=False)
            except Timeout:
                raise self._refusal("another process") from None
        self._lease.touch(exist_ok=False)
        for other in list(self._lease.parent.iterdir()):
            if other != self._lease and (owner := _LEASE.fullmatch(other.name)):
                if ask_others and self._is_alive(other, owner):
                    raise self._refusal(f"another process ({owner['pid']} on {owner['host']})")
                other.unlink(missing_ok=True)

    def _refusal(self, who: str) -> InputError:
        return InputError(
            f"{who} is working on this run.",
            "Wait for it, or stop it. `tune report` and `tune export` work in the meantime.",
            self._folder,
        )

    def _is_alive(self, lease: Path, owner: re.Match[str]) -> bool:
        if owner["machine"] == self._machine:
            try:
                process = psutil.Process(int(owner["pid"]))
                if abs(process.create_time() - int(owner["born"])) < 2:  # else a reused pid
                    return bool(process.status() != psutil.STATUS_ZOMBIE)
            except psutil.NoSuchProcess:
                return False
            except psutil.AccessDenied:
                pass
        try:
            return self._is_renewed(lease, owner["host"])
        except FileNotFoundError:
            return False

    def _is_renewed(self, lease: Path, host: str) -> bool:
        first = _modified(lease)
        if _changes_within(3 * RENEW_SECONDS, lease, first):  # whatever the clocks say
            return True
        self.renew()  # the age is taken by the file system's clock, which may not be ours
        left = min(EXPIRY_SECONDS - (_modified(self._lease) - first), EXPIRY_SECONDS)
        if left > 0:
            warnings.warn(
                f"a process on {host} worked on this run a moment ago, and is silent now. "
                f"Waiting {left:.0f} s to be sure that it has ended.",
                stacklevel=1,
            )
        return _changes_within(left, lease, first)

    def _keep_renewed(self) -> None:
        while not self._released.wait(RENEW_SECONDS):
            with suppress(TuningError, OSError):  # the next write will report it
                self.renew()


def _changes_within(seconds: float, lease: Path, modified: float) -> bool:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        time.sleep(RENEW_SECONDS / 5)
        if _modified(lease) != modified:
            return True
    return False


def _modified(file: Path) -> float:
    with file.open("rb") as stream:  # NFS asks the server on opening, but caches a plain stat
        return os.fstat(stream.fileno()).st_mtime


def _machine(folder: Path) -> str:
    """Stands for all that gives a lease's pid its meaning. A copy of the folder has another."""
    parts = [platform.node(), str(folder.stat().st_ino)]
    with suppress(OSError):  # containers may share a name, but not their pids
        parts.append(str(Path("/proc/self/ns/pid").readlink()))
        parts.append(Path("/proc/sys/kernel/random/boot_id").read_text())
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:12]
