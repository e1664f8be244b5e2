"""From points of the unit cube to the features that the models read."""

import numpy as np

from tuner.space import Choice, Number, Space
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

    A number with special values is a choice between these and its range, and beside that a number
    that is active only in the range.
    """

    def __init__(self, space: Space) -> None:
        parameters = space.parameters
        sizes = np.array([parameter.categories for parameter in parameters])
        self.unordered = np.array([isinstance(p, Choice) and not p.ordered for p in parameters])
        self._ordered = np.flatnonzero(~self.unordered)
        self._with_special = {
            column: p for column, p in enumerate(parameters) if isinstance(p, Number) and p.special
        }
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
        defaults, position = self.within_ranges(self.defaults), self.position(unit)
        within = self.within_ranges(unit)
        numbers = within[:, self._ordered]
        steps = np.where(np.isnan(numbers), -1, numbers * STEPS + 0.5).astype(int)
        waves = WAVES.take(steps, axis=0).reshape(len(unit), numbers.shape[1] * len(FREQUENCIES))
        counts = self.given & ~np.isnan(unit)
        # Between special values, or one and a number, there is no distance but "another".
        apart = self.unordered | np.isnan(within - defaults)
        differs = np.abs(unit - self.defaults) > 1e-9
        away = np.where(counts, np.where(apart, 0.5 * differs, np.abs(within - defaults)), 0)
        basis = np.hstack([2 * position, waves, 2 * away[:, self._ordered]])
        outward = position[:, : len(self._ordered)] ** 2
        trend = np.column_stack([3 * away.sum(axis=1), 4 * outward.sum(axis=1)])
        trend /= unit.shape[1] ** 0.5
        return Features(position, basis, trend, self._owner, self._basis_owner)

    def position(self, unit: np.ndarray) -> np.ndarray:
        """Numbers and ordered choices round 0, then an indicator for each unordered choice."""
        picked = np.floor(unit[:, self._choice_owner] * self._choice_count)
        for column, number in self._with_special.items():
            picked[:, self._choice_owner == column] = number.category_at(unit[:, [column]])
        indicators = np.where(np.isnan(picked), 1 / self._choice_count, picked == self._choice)
        centred = np.nan_to_num(self.within_ranges(unit)[:, self._ordered] - 0.5)
        return np.hstack([centred, indicators * CHOICE_DISTANCE / 2**0.5])

    def within_ranges(self, unit: np.ndarray) -> np.ndarray:
        """The points with each range stretched from 0 to 1, and NaN for a special value."""
        if not self._with_special:
            return unit
        within = unit.copy()
        for column, number in self._with_special.items():
            position = unit[..., column] / number.range_share
            within[..., column] = np.where(position > 1, np.nan, position)
        return within

    def moved(self, unit: np.ndarray, steps: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
        """The points after steps within their ranges; `otherwise` where there are no neighbours."""
        moved = unit + steps
        for column, number in self._with_special.items():
            moved[:, column] = np.minimum(moved[:, column], number.range_share)
        return np.where(self.unordered | np.isnan(self.within_ranges(unit)), otherwise, moved)
