"""The CPU time of a function's run, with that of the processes which work for it."""

import contextlib
import os
import sys
import time
from typing import ClassVar


class CpuClock:
    """Counts from its creation: this process, and its descendants whether they end or live on.

    The system reports only children that were waited for. joblib keeps its workers for the next
    call, and those of a fork server are never our children, so the living are read one by one.
    """

    # A worker's guard. A server that the target starts in the background becomes its child.
    adopter: ClassVar[int | None] = None

    def __init__(self) -> None:
        # The own clock is read last here and first below, so that measuring is not measured.
        self._others = self._of_others()
        self._own = time.process_time()

    def seconds(self) -> float:
        own = time.process_time() - self._own
        return own + max(self._of_others() - self._others, 0.0)

    def _of_others(self) -> float:
        if _never_had_children():  # which spares reading the machine's whole process table
            return 0.0
        import psutil

        root = psutil.Process(self.adopter)
        family = {root, *root.children(recursive=True)}
        ours = {root.pid, os.getpid()}

        def read() -> tuple[float, float]:
            own = ended = 0.0
            for process in family:
                with contextlib.suppress(psutil.Error):
                    times = process.cpu_times()
                    own += 0.0 if process.pid in ours else times.user + times.system
                    ended += times.children_user + times.children_system
            # Elsewhere, only a process itself is told of its children's time.
            return own, ended if sys.platform == "linux" else sum(os.times()[2:4])

        own, ended = read()
        for _ in range(5):  # a child that is collected during a reading counts twice or never
            before, (own, ended) = ended, read()
            if ended == before:
                break
        return own + ended


def _never_had_children() -> bool:
    if sys.platform != "linux":
        return False
    import resource

    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return not resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return False
