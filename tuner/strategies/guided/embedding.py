"""From points of the unit cube to the features that the Gaussian process reads."""

import numpy as np

from tuner.space import Choice, Space
from tuner.stats.gaussian_process import Features

CHOICE_DISTANCE = 0.7  # between two choices; the ends of a number's range are 1 apart
FREQUENCIES = np.arange(1, 6)
AMPLITUDES = 0.7 * np.minimum(1, (2 / FREQUENCIES) ** 2)  # smooth effects are the likely ones
# Looking the cosines up is much faster than computing them. The last row is for "inactive".
STEPS = 4096
WAVES = np.cos(np.pi * np.linspace(0, 1, STEPS + 1)[:, None] * FREQUENCIES) * AMPLITUDES
WAVES = np.vstack([WAVES, np.zeros(len(FREQUENCIES))])


class Embedding:
    """An inactive parameter lies in the middle of its values, and has no effect of its own."""

    def __init__(self, space: Space) -> None:
        sizes = np.array(
            [
                len(p.choices) * (not p.ordered) if isinstance(p, Choice) else 0
                for p in space.parameters
            ]
        )
        self.unordered = sizes > 0
        self._ordered = np.flatnonzero(sizes == 0)
        self._choice_owner = np.repeat(np.arange(len(sizes)), sizes)
        self._choice_count = sizes[self._choice_owner]
        self._choice = np.concatenate([np.arange(size) for size in sizes])
        self._owner = np.r_[self._ordered, self._choice_owner]
        self._basis_owner = np.r_[self._owner, np.repeat(self._ordered, len(FREQUENCIES))]

    def __call__(self, unit: np.ndarray) -> Features:
        numbers = unit[:, self._ordered]
        inactive = np.isnan(numbers)
        picked = np.floor(unit[:, self._choice_owner] * self._choice_count)
        indicators = np.where(np.isnan(picked), 1 / self._choice_count, picked == self._choice)
        position = np.hstack(
            [np.where(inactive, 0, numbers - 0.5), indicators * CHOICE_DISTANCE / 2**0.5]
        )
        waves = WAVES.take(np.where(inactive, -1, numbers * STEPS + 0.5).astype(int), axis=0)
        basis = np.hstack(
            [2 * position, waves.reshape(len(unit), numbers.shape[1] * len(FREQUENCIES))]
        )
        return Features(position, basis, self._owner, self._basis_owner)
