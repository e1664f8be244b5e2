"""Read tabu settings from a configuration, and refuse those that make no sense."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from solvers.inputs import InputError, quoted, suggestion
from solvers.tabu.prohibition import POWERS
from solvers.tabu.tenure import LONGEST_TENURE, Tenure

Config = Mapping[str, Any]

TENURE_KEYS = ("dynamics", "tb", "w", "alpha")
TABU_KEYS = (
    *TENURE_KEYS,
    "prohibition",
    "aspiration",
    "reactive",
    "reactive_growth",
    "reactive_patience",
    "frequency",
)

_SWITCHES = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}


class SettingError(InputError):
    """A configuration names an unknown setting, or gives one a value that it cannot take."""


@dataclass(frozen=True)
class TabuSettings:
    """The settings that both solvers' tabu searches have."""

    power: int
    tenure: Tenure
    aspiration: bool
    reactive: bool
    reactive_growth: float
    reactive_patience: int
    frequency: float


def read_tabu_settings(config: Config) -> TabuSettings:
    """The tabu settings in `config`. Reactive tenure and frequency memory are off by default."""
    return TabuSettings(
        power=POWERS[read_choice(config, "prohibition", POWERS, "medium")],
        tenure=read_tenure(config),
        aspiration=read_switch(config, "aspiration", True),
        reactive=read_switch(config, "reactive", False),
        reactive_growth=read_number(config, "reactive_growth", 1.1, 1, 100),
        reactive_patience=read_integer(config, "reactive_patience", 100, 1, 10**9),
        frequency=read_number(config, "frequency", 0.0, 0, 1e9),
    )


def read_tenure(config: Config, prefix: str = "") -> Tenure:
    """The tenure given by `dynamics`, `tb`, `w` and `alpha`, each with `prefix` before it."""
    implied = "interval" if prefix + "w" in config else "adaptive"
    dynamics = read_choice(config, prefix + "dynamics", ("interval", "adaptive"), implied)
    tb = read_integer(config, prefix + "tb", 9, 0, LONGEST_TENURE)
    if dynamics == "interval":
        return Tenure(tb, 0.0, read_integer(config, prefix + "w", 0, 0, LONGEST_TENURE))
    return Tenure(0, read_number(config, prefix + "alpha", 0.6, 0, LONGEST_TENURE), tb)


def check_keys(config: Config, known: Collection[str], what: str = "setting") -> None:
    """Refuse unknown names: a mistyped one would be tuned without any effect."""
    for key in config:
        if key not in known:
            raise SettingError(f"unknown {what} {quoted(key)}", suggestion(key, sorted(known)))


def read_choice(config: Config, key: str, choices: Collection[str], default: str) -> str:
    value = config.get(key, default)
    if not isinstance(value, str) or value not in choices:
        raise SettingError(f"{key} is {quoted(value)}", f"Use one of {', '.join(choices)}")
    return value


def read_switch(config: Config, key: str, default: bool) -> bool:
    """A true or false setting, which may also be written as on, off, yes, no, 1 or 0."""
    value = config.get(key, default)
    if isinstance(value, str) and value.lower() in _SWITCHES:
        return _SWITCHES[value.lower()]
    if isinstance(value, Real | np.bool_) and value in (0, 1):
        return bool(value)
    raise SettingError(f"{key} is {quoted(value)}", "Use true or false")


def read_number(config: Config, key: str, default: float, low: float, high: float) -> float:
    value = config.get(key, default)
    if not _is_within(value, low, high):
        raise SettingError(f"{key} is {quoted(value)}", f"Use a number from {low:g} to {high:g}")
    return float(value)


def read_integer(config: Config, key: str, default: int, low: int, high: int) -> int:
    """A whole number, which may be written as a float: YAML reads 1e6 as one."""
    value = config.get(key, default)
    if not _is_within(value, low, high) or value != int(value):
        remedy = f"Use a whole number from {low:,} to {high:,}"
        raise SettingError(f"{key} is {quoted(value)}", remedy)
    return int(value)


def _is_within(value: Any, low: float, high: float) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and low <= value <= high
