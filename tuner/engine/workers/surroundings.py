"""What a worker process takes over from the tuner, so that a run is the same on any machine."""

import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from tuner.targets.importing import is_installed

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_HASH_SEED = "PYTHONHASHSEED"
# What a Dask `LocalCluster` writes into the environment of the process that starts it.
_LEFT_BY_DASK = {_HASH_SEED: "6640", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


@dataclass(frozen=True)
class Surroundings:
    """The tuner's folder, its module path, and the variables that may change a run's result."""

    folder: Path  # a machine that lacks it stays where it is
    path: tuple[str, ...]  # searched after the machine's own
    variables: Mapping[str, str]  # they replace the machine's own

    @classmethod
    def here(cls) -> Self:
        """One thread for each worker and one order of sets in all, unless the user chose others."""
        chosen = _users_environment()
        threads = chosen.get("OMP_NUM_THREADS", "")
        defaults = dict.fromkeys(THREAD_VARIABLES, threads if threads.isdecimal() else "1")
        defaults[_HASH_SEED] = "0"
        variables = {name: chosen.get(name, default) for name, default in defaults.items()}
        path = tuple(str(entry) for entry in sys.path if not is_installed(str(entry)))
        return cls(Path.cwd(), path, variables)


def _users_environment() -> dict[str, str]:
    """This process's environment, with what it had at its start in place of Dask's values."""
    environment = dict(os.environ)
    if "distributed" in sys.modules and environment.get(_HASH_SEED) == _LEFT_BY_DASK[_HASH_SEED]:
        import psutil

        environment = {k: v for k, v in environment.items() if _LEFT_BY_DASK.get(k) != v}
        at_start = psutil.Process().environ()
        return {name: at_start[name] for name in _LEFT_BY_DASK if name in at_start} | environment
    return environment
