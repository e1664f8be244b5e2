"""From points of the unit cube to the features that the models read."""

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
    """A space's map from points to features.

    An inactive parameter lies in the middle of its values, and has no effect of its own. Two trends
    share evidence between parameters: that leaving the user's defaults tends to hurt, and that the
    ends of ranges do. The runs decide how far either is true.
    """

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
        waves = np.repeat(self._ordered, len(FREQUENCIES))
        self._basis_owner = np.r_[self._owner, waves, self._ordered]
        self.defaults = space.encode([space.baseline()])[0]
        # The parameters whose default is the user's own, and not a stand-in.
        self.given = ~np.isin(space.names, space.stand_ins) & ~np.isnan(self.defaults)

    def __call__(self, unit: np.ndarray) -> Features:
        numbers, position = unit[:, self._ordered], self.position(unit)
        steps = np.where(np.isnan(numbers), -1, numbers * STEPS + 0.5).astype(int)
        waves = WAVES.take(steps, axis=0).reshape(len(unit), numbers.shape[1] * len(FREQUENCIES))
        gap = np.where(self.given & ~np.isnan(unit), np.abs(unit - self.defaults), 0)
        away = np.where(self.unordered, 0.5 * (gap > 1e-9), gap)
        basis = np.hstack([2 * position, waves, 2 * away[:, self._ordered]])
        outward = position[:, : len(self._ordered)] ** 2
        trend = np.column_stack([3 * away.sum(axis=1), 4 * outward.sum(axis=1)])
        trend /= unit.shape[1] ** 0.5
        return Features(position, basis, trend, self._owner, self._basis_owner)

    def position(self, unit: np.ndarray) -> np.ndarray:
        """Numbers and ordered choices round 0, then an indicator for each unordered choice."""
        picked = np.floor(unit[:, self._choice_owner] * self._choice_count)
        indicators = np.where(np.isnan(picked), 1 / self._choice_count, picked == self._choice)
        centred = np.nan_to_num(unit[:, self._ordered] - 0.5)
        return np.hstack([centred, indicators * CHOICE_DISTANCE / 2**0.5])
