"""The distribution from which iterated racing samples near one elite, in the unit cube."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from tuner.space import Choice, Number, Parameter, Space

WIDEST = 0.5


@dataclass
class Neighbourhood:
    """Plain data for `history.state`. Updates replace the fields, so copies may share them."""

    deviation: float  # of numbers and ordered choices
    odds: dict[str, list[float]]  # for each parameter with categories, the probability of each

    @classmethod
    def widest(cls, space: Space) -> Self:
        return cls(WIDEST, {p.name: _even_odds(p) for p in space.parameters if p.categories})

    def narrow(self, space: Space, centre: np.ndarray, samples: int, progress: float) -> None:
        """Shrink the volume by the number of samples, and lean towards the centre's choices."""
        root = 1 / len(space.parameters)
        self.deviation /= samples**root
        position = dict(zip(space.names, centre, strict=True))

        def leaning(name: str, odds: np.ndarray) -> np.ndarray:
            if np.isnan(position[name]):
                return odds
            odds = odds * (1 - progress)
            odds[int(space.by_name[name].category_at(position[name]))] += progress
            return np.minimum(odds, 0.2**root)

        self.odds = {name: _normed(leaning(name, np.array(p))) for name, p in self.odds.items()}

    def widen(self, space: Space, samples: int) -> None:
        factor = samples ** (1 / len(space.parameters))
        self.deviation = min(self.deviation * factor**2, WIDEST / factor)
        self.odds = {n: _normed(0.9 * np.array(p) + 0.1 * max(p)) for n, p in self.odds.items()}

    def draw(
        self, space: Space, centre: np.ndarray, rng: np.random.Generator, count: int
    ) -> np.ndarray:
        """Truncated normals round the centre; uniform where the centre's parameter is inactive."""
        shares = np.array([p.range_share if isinstance(p, Number) else 1 for p in space.parameters])
        centre = np.where(centre > shares, np.nan, centre / shares)  # a special value is no centre
        uniform = rng.random((count, len(centre)))
        low, high = (special.ndtr((end - centre) / self.deviation) for end in (0, 1))
        near = centre + self.deviation * special.ndtri(low + uniform * (high - low))
        points = np.where(np.isnan(centre), uniform, near) * shares
        for column, parameter in enumerate(space.parameters):
            if odds := self.odds.get(parameter.name):
                category = rng.choice(len(odds), count, p=odds)
                apart = (category > 0) | isinstance(parameter, Choice)
                points[apart, column] = parameter.centre_of(category[apart])
        return points


def _even_odds(parameter: Parameter) -> list[float]:
    if isinstance(parameter, Choice):
        return [1 / parameter.categories] * parameter.categories
    share, others = parameter.range_share, len(parameter.special)
    return [share, *[(1 - share) / others] * others]


def _normed(odds: np.ndarray) -> list[float]:
    return list(map(float, odds / odds.sum()))
