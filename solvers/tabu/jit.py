"""The two ways in which solver code is compiled."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_SHARED = Path(__file__).parent

# Without numba's runtime, handing on a tuple of arrays costs no reference counting.
# The price is that compiled code cannot allocate: Python makes every array.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def inline(function: Function) -> Function:
    """A piece of a kernel, compiled into its callers. Python callers get the plain function."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def kernel(function: Function) -> Function:
    """An entry point from Python: compiled at its first call, and cached on disk."""
    # numba checks only the kernel's own file for changes, not the files of what it calls.
    # It names cache files after the function, so a digest in the name retires stale code.
    function.__qualname__ += "_" + _digest(Path(inspect.getfile(function)).parent)
    try:
        return cast(Function, njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder for the cache is writable
        return cast(Function, njit(nogil=True, **_OPTIONS)(function))


@cache
def _digest(package: Path) -> str:
    """A digest of the files with compiled code that a kernel in `package` may call."""
    files = [*package.glob("*.py"), *_SHARED.glob("*.py"), *_SHARED.parent.glob("simd.py")]
    sources = (file.read_bytes() for file in sorted(files))
    compiled = (text for text in sources if b"tabu.jit" in text or b"numba" in text)
    return hashlib.sha256(b"".join(compiled)).hexdigest()[:8]
