"""racetune finds the best settings of a randomised solver, and how sure you can be of them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tuner.errors import InputError, TuningError

if TYPE_CHECKING:
    from tuner.api import load, resume, tune
    from tuner.comparison import compare
    from tuner.result import Interrupted, Result
    from tuner.sampler import RaceSampler
    from tuner.strategies.base import Strategy
    from tuner.studies import study

__all__ = [
    "InputError",
    "Interrupted",
    "RaceSampler",
    "Result",
    "Strategy",
    "TuningError",
    "compare",
    "load",
    "resume",
    "study",
    "tune",
]

# Loaded on first use, so that `tune --help` and the workers start without pandas or Optuna.
_HOMES = {
    "Interrupted": "tuner.result",
    "RaceSampler": "tuner.sampler",
    "Result": "tuner.result",
    "Strategy": "tuner.strategies.base",
    "compare": "tuner.comparison",
    "load": "tuner.api",
    "resume": "tuner.api",
    "study": "tuner.studies",
    "tune": "tuner.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tuner' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
