"""racetune finds the best settings of a randomised solver, and how sure you can be of them.

    >>> import tuner
    >>> result = tuner.tune("space.yaml", budget=500)
    >>> result.best, result.validation["verdict"]

`start` is for runs that you make yourself. `load` and `resume` take up a stored run, and `validate`
adds evidence to its verdict. `compare` compares tuners, and `study` finds out which parameters
matter. `RaceSampler` races inside an Optuna study. `Racing` and `Strategy` are for tuners of
your own.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tuner.errors import InputError, TuningError
from tuner.released_pickles import ReleasedModules
from tuner.version import __version__ as __version__

if TYPE_CHECKING:
    from tuner.api import compare, load, resume, start, study, tune, validate
    from tuner.sampler import RaceSampler
    from tuner.strategies.base import Strategy
    from tuner.strategies.racing import Racing
    from tuner.tuning.ask_and_tell import Search
    from tuner.tuning.result import Interrupted, Result

__all__ = [
    "InputError",
    "Interrupted",
    "RaceSampler",
    "Racing",
    "Result",
    "Search",
    "Strategy",
    "TuningError",
    "compare",
    "load",
    "resume",
    "start",
    "study",
    "tune",
    "validate",
]

# Loaded on first use, so that `tune --help` and the workers start without pandas or Optuna.
_HOMES = {
    "Interrupted": "tuner.tuning.result",
    "RaceSampler": "tuner.sampler",
    "Racing": "tuner.strategies.racing",
    "Result": "tuner.tuning.result",
    "Search": "tuner.tuning.ask_and_tell",
    "Strategy": "tuner.strategies.base",
    "compare": "tuner.api",
    "load": "tuner.api",
    "resume": "tuner.api",
    "start": "tuner.api",
    "study": "tuner.api",
    "tune": "tuner.api",
    "validate": "tuner.api",
}

sys.meta_path.append(ReleasedModules())


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tuner' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
