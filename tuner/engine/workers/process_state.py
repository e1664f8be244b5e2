"""The settings of a whole process that a Python target may change, and putting them back.

Runs share a process with one another, and with a single job also with the tuner. A folder or a
variable that one run leaves behind would make a result depend on which runs came before it.
"""

import contextlib
import gc
import locale
import os
import signal
import sys
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple, Self

_SIGNALS = [
    getattr(signal, f"SIG{name}")
    for name in ("INT", "TERM", "HUP", "ALRM", "CHLD", "PIPE", "USR1", "USR2", "XCPU")
    if hasattr(signal, f"SIG{name}")
]
# `signal` turns each answer of this module into an enum, which takes ten times as long as asking.
_plain_signal = sys.modules.get("_signal", signal)
_NUMPY_DEFAULTS = {"divide": "warn", "over": "warn", "under": "ignore", "invalid": "warn"}


class Setting(NamedTuple):
    """How to read one setting, as a value that can be compared, and how to write it."""

    read: Callable[[], Any]
    write: Callable[[Any], object]


def _folder() -> str | None:
    try:
        return os.getcwd()  # noqa: PTH109 (a Path takes five times as long)
    except OSError:  # it has been deleted
        return None


def _variables() -> dict[Any, Any]:
    # As stored: decoding them all would take longer than the rest of the tuner's work on a run.
    return dict(getattr(os.environ, "_data", os.environ))


def _set_variables(wanted: dict[Any, Any]) -> None:
    for name, _ in wanted.items() ^ _variables().items():
        if name in wanted:
            os.environ[os.fsdecode(name)] = os.fsdecode(wanted[name])
        else:
            del os.environ[os.fsdecode(name)]


def _umask() -> int:
    os.umask(mask := os.umask(0o022))
    return mask


def _set_filters(filters: list[Any]) -> None:
    warnings.resetwarnings()  # also forgets which warnings the old filters have dealt with
    warnings.filters.extend(filters)  # type: ignore[attr-defined]


def _numpy_errors() -> dict[str, str]:
    return getattr(sys.modules.get("numpy"), "geterr", _NUMPY_DEFAULTS.copy)()


def _list_in_sys(name: str) -> Setting:
    def write(items: list[str]) -> None:
        getattr(sys, name)[:] = items

    return Setting(lambda: list(getattr(sys, name)), write)


def _settings() -> list[Setting]:
    settings = [
        Setting(_folder, os.chdir),
        Setting(_variables, _set_variables),
        Setting(_umask, os.umask),
        _list_in_sys("path"),
        _list_in_sys("argv"),
        Setting(lambda: list(warnings.filters), _set_filters),
        Setting(lambda: warnings.showwarning, partial(setattr, warnings, "showwarning")),
        Setting(_numpy_errors, lambda modes: sys.modules["numpy"].seterr(**modes)),
        Setting(sys.getrecursionlimit, sys.setrecursionlimit),
        Setting(gc.isenabled, lambda enabled: gc.enable() if enabled else gc.disable()),
        Setting(partial(locale.setlocale, locale.LC_ALL), partial(locale.setlocale, locale.LC_ALL)),
    ]
    if hasattr(os, "sched_getaffinity"):
        settings.append(Setting(partial(os.sched_getaffinity, 0), partial(os.sched_setaffinity, 0)))
    with contextlib.suppress(ImportError):  # Windows has no such limits
        import resource

        for name in ("AS", "CPU", "DATA", "FSIZE", "NOFILE"):
            limit = getattr(resource, f"RLIMIT_{name}")
            settings.append(
                Setting(partial(resource.getrlimit, limit), partial(resource.setrlimit, limit))
            )
    if hasattr(signal, "setitimer"):
        # An alarm is cancelled before its handler goes. One that the caller set keeps running.
        timer = partial(signal.getitimer, signal.ITIMER_REAL)
        settings.append(Setting(lambda: any(timer()), lambda is_set: is_set or signal.alarm(0)))
        blocked = partial(_plain_signal.pthread_sigmask, signal.SIG_BLOCK, ())
        settings.append(Setting(blocked, partial(signal.pthread_sigmask, signal.SIG_SETMASK)))
    return settings + [
        Setting(partial(_plain_signal.getsignal, number), partial(signal.signal, number))
        for number in _SIGNALS
    ]


_SETTINGS = _settings()


class ProcessState:
    """A context that ends with the settings and standard streams with which it began.

    `changes` are those of an earlier context, and hold inside this one. With `divert`, what is
    printed inside goes to standard error.
    """

    def __init__(self, changes: Mapping[Setting, Any] | None = None, divert: bool = False) -> None:
        self._changes, self._divert = changes or {}, divert

    def __enter__(self) -> Self:
        self._before = [(setting, setting.read()) for setting in _SETTINGS]
        self._streams = sys.stdin, sys.stdout, sys.stderr
        self._copies = {}
        for descriptor in (1, 2):  # compiled solvers are silenced by redirecting these
            with contextlib.suppress(OSError):
                self._copies[descriptor] = os.dup(descriptor)
        output = sys.stderr if self._divert else sys.stdout
        sys.stdout, sys.stderr = output and _Lent(output), sys.stderr and _Lent(sys.stderr)
        for setting, value in self._changes.items():
            _write(setting, value)
        return self

    def changes(self) -> dict[Setting, Any]:
        """The settings that differ from the beginning, with their present values."""
        return {setting: now for setting, was in self._before if (now := setting.read()) != was}

    def __exit__(self, *exception: object) -> None:
        _flush(sys.stdout, sys.stderr, *self._streams[1:])
        # First the streams: one that the target opened on a descriptor closes it when dropped.
        sys.stdin, sys.stdout, sys.stderr = self._streams
        for descriptor, copy in self._copies.items():
            os.dup2(copy, descriptor)
            os.close(copy)
        for setting, was in self._before:
            if setting.read() != was:
                _write(setting, was)


def _flush(*streams: Any) -> None:
    for stream in streams:
        with contextlib.suppress(Exception):  # the target may have put anything there
            stream.flush()


def _write(setting: Setting, value: Any) -> None:
    # Some things cannot come back: a deleted folder, a hard limit, a compiled signal handler.
    with contextlib.suppress(OSError, TypeError, ValueError):
        setting.write(value)


class _Lent:
    """A stream that its borrower cannot close, not even by wrapping its buffer anew."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        value = getattr(object.__getattribute__(self, "_stream"), name)
        return _Lent(value) if name == "buffer" else value

    def detach(self) -> Any:
        return self.buffer

    def close(self) -> None:
        self._stream.flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
