"""What the live problems share: switches, instance names and their random numbers."""

import zlib
from typing import Any

import numpy as np

from benchmarks.tuners.parameters import Parameter, choice


def switch(default: bool, parent: str | None = None) -> Parameter:
    """A Boolean option, active only while the switch `parent` is on."""
    return choice("off", "on", default="on" if default else "off", **under(parent))


def under(parent: str | None) -> dict[str, Any]:
    """The condition that the switch `parent` is on."""
    return {"when": f"{parent} == 'on'"} if parent else {}


def named(**sizes: tuple[int, ...]) -> dict[str, list[Any]]:
    """One class of instances named `kind-size`. A name is all that its generator needs."""
    return {"all": [f"{kind}-{size}" for kind, members in sizes.items() for size in members]}


def recipe(instance: str) -> tuple[str, int, np.random.RandomState]:
    """An instance's kind, size and random numbers.

    NumPy has frozen `RandomState` and not `Generator`, and stored rows need the same instances.
    """
    kind, size = instance.split("-")
    return kind, int(size), np.random.RandomState(zlib.crc32(instance.encode()))
