"""The workers' numbers, with which a run picks a GPU or a port."""

import errno
import itertools
import socket
import sys
import threading

WORKER_VARIABLE = "RACETUNE_WORKER"

_NAME = "racetune-worker"
_FIRST_PORT = 29170  # below the ports that systems hand out by themselves

_held: set[int] = set()  # by this process
_lock = threading.Lock()


class WorkerNumber:
    """The lowest number that no other worker on this machine holds, of any tuning or user.

    A number is held by binding a socket, which is never read. Unlike a lock file it needs no
    folder that all agree on, and the system frees it however its holders die.
    """

    def __init__(self) -> None:
        self._claim: socket.socket | None = None
        self._released = False
        with _lock:
            self.value = next(n for n in itertools.count() if n not in _held and self._take(n))
            _held.add(self.value)

    @property
    def descriptors(self) -> tuple[int, ...]:
        """What a child process must inherit to hold the number as long as it lives."""
        return (self._claim.fileno(),) if self._claim else ()

    def release(self) -> None:
        with _lock:
            if self._claim:
                self._claim.close()
            if not self._released:  # after that, the number may be another's
                _held.remove(self.value)
            self._released = True

    def _take(self, number: int) -> bool:
        try:
            self._claim = _bound_socket(number)
        except OSError as error:
            # Where sockets are forbidden, numbers differ within this process alone.
            return error.errno != errno.EADDRINUSE
        return True


def _bound_socket(number: int) -> socket.socket:
    abstract = sys.platform == "linux"  # only Linux has names that are neither a file nor a port
    claim = socket.socket(socket.AF_UNIX if abstract else socket.AF_INET, socket.SOCK_DGRAM)
    try:
        claim.bind(f"\0{_NAME}-{number}" if abstract else ("127.0.0.1", _FIRST_PORT + number))
    except OSError:
        claim.close()
        raise
    return claim
