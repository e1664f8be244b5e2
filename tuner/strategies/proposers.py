"""Who enters a race."""

from typing import Protocol

import numpy as np

from tuner.space import Config, Space
from tuner.space.space import MAX_GRID
from tuner.strategies.history import History


class Proposer(Protocol):
    def __call__(self, history: History, rng: np.random.Generator, count: int) -> list[Config]:
        """Up to `count` configurations that have not run. An empty list: there are no more."""


def sample_new(history: History, rng: np.random.Generator, count: int) -> list[Config]:
    """A space-filling sample."""
    fresh = [config for config in history.space.sample(rng, count) if history.is_new(config)]
    if len(fresh) < count:  # a small space: ask for more than all that were tried
        larger = history.space.sample(rng, count + len(history.asked))
        fresh += [config for config in larger if history.is_new(config) and config not in fresh]
    return fresh[:count]


def has_grid(space: Space) -> bool:
    """Whether a race is of the grid. Mere choices can make one far too large to list."""
    is_asked_for = any(parameter.levels for parameter in space.parameters)
    return space.has_levels and (is_asked_for or space.enumerate(MAX_GRID) is not None)


def grid_or_sample(history: History, rng: np.random.Generator, count: int) -> list[Config]:
    """The grid of levels, or a random part of it if it is too large; without levels, a sample."""
    if not has_grid(history.space):
        return sample_new(history, rng, count)
    fresh = [config for config in history.space.grid() if history.is_new(config)]
    return [fresh[position] for position in sorted(rng.permutation(len(fresh))[:count])]
