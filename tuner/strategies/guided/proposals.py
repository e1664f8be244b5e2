"""Which configurations the model wants to see. Points are rows of the unit cube."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from tuner.space import Config, Space
from tuner.strategies.guided.embedding import Embedding
from tuner.strategies.guided.model import Model

PARENTS = 10
GENERATIONS = 2
MOST_CHANGES = 20
SCOUT_OPTIMISM = 2.0
BOLDNESS = 1.2  # the fitted process is too sure of itself
# Thompson sampling chooses among the best of those bred, some of the others, and some anywhere.
BEST_BRED, OTHERS_BRED, ANYWHERE = 60, 140, 30


class Landscape(Protocol):
    """What breeding needs of a `Model`."""

    @property
    def space(self) -> Space: ...
    @property
    def embed(self) -> Embedding: ...
    @property
    def points(self) -> np.ndarray: ...
    @property
    def fitted(self) -> np.ndarray: ...
    @property
    def relevance(self) -> np.ndarray: ...

    def mean(self, points: np.ndarray) -> np.ndarray: ...


def near_defaults(space: Space, count: int, rng: np.random.Generator) -> list[Config]:
    """The user's defaults with anything from one or two to half of the parameters drawn anew."""
    embed, size = Embedding(space), len(space.names)
    if not embed.given.any():
        return []
    share = _log_uniform(min(1.5 / size, 0.5), 0.5, count, rng)
    kept = embed.given & (rng.random((count, size)) > share)
    points, allowed = space.snap(np.where(kept, embed.defaults, rng.random((count, size))))
    return space.decode(points[allowed])


def breed(model: Landscape, rng: np.random.Generator) -> np.ndarray:
    """Points bred from the best that have run, with those, the lowest expected score first."""
    ranked = model.points[np.argsort(model.fitted)]
    best, good = ranked[:PARENTS], ranked[: max(PARENTS, int(0.3 * len(ranked)))]
    children = np.vstack([_mutants(model, best, 250, rng), _strides(model, best, good, 100, rng)])
    pool = _distinct(np.vstack([best, _allowed(model, children)]))
    means = model.mean(pool)
    for _ in range(GENERATIONS):
        children = _allowed(model, _mutants(model, pool[np.argsort(means)[:PARENTS]], 150, rng))
        pool, means = np.vstack([pool, children]), np.r_[means, model.mean(children)]
    return _distinct(pool[np.argsort(means, kind="stable")])


def contenders(model: Model, count: int, rng: np.random.Generator) -> np.ndarray:
    """Points that may well be the best."""
    return thompson(model, pool_of([model], count, rng), count, rng)


def pool_of(landscapes: Sequence[Landscape], count: int, rng: np.random.Generator) -> np.ndarray:
    """The points from which `count` are to be chosen. The landscapes share the places."""
    parts = []
    for landscape in landscapes:
        bred = breed(landscape, rng)
        others = rng.permutation(bred[BEST_BRED:])[: max(OTHERS_BRED, 2 * count) // len(landscapes)]
        parts += [bred[:BEST_BRED], others]
    anywhere = _allowed(landscapes[0], rng.random((ANYWHERE, parts[0].shape[1])))
    return _distinct(np.vstack([*parts, anywhere]))


def worlds(model: Model, points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Plausible scores of the points: `count` rows, but no more than there are points."""
    mean, covariance = model.posterior(points)
    root = np.linalg.cholesky(covariance + 1e-6 * (1 + covariance.max()) * np.eye(len(mean)))
    doubt = rng.standard_normal((min(count, len(mean)), len(mean))) @ root.T
    return np.asarray(mean + BOLDNESS * doubt)


def thompson(model: Model, points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Distinct points, each of them the best in one plausible world (Thompson sampling)."""
    picks: list[int] = []
    for scores in worlds(model, points, count, rng):
        scores[picks] = np.inf
        picks.append(int(scores.argmin()))
    return points[picks]


def scouts(model: Model, count: int, rng: np.random.Generator) -> np.ndarray:
    """Hopeful points far from the leader and from each other, in case another basin is deeper."""
    anywhere = rng.random((100, model.points.shape[1]))
    early = model.points[: 1 + int(0.4 * len(model.points))]
    pool = _allowed(model, np.vstack([anywhere, _mutants(model, early, 100, rng)]))
    if not len(pool):
        return pool

    def place(points: np.ndarray) -> np.ndarray:
        features = model.embed(points)
        return np.asarray(features.position * model.relevance[features.position_owner])

    places, centre = place(pool), place(model.points[[model.fitted.argmin()]])
    near = np.quantile(((place(anywhere) - centre) ** 2).sum(axis=1), 0.15)
    mean, covariance = model.posterior(pool)
    bounds, picks = mean - SCOUT_OPTIMISM * np.sqrt(np.diag(covariance).clip(0)), list[int]()
    for _ in range(count):
        crowded = ((places - centre) ** 2).sum(axis=1) < near * (0.3 if picks else 1)
        bounds = bounds + 10 * crowded  # behind all that are not crowded
        picks.append(int(bounds.argmin()))
        centre = places[picks[-1]]
    return pool[picks]


def escapes(model: Model, count: int, rng: np.random.Generator) -> np.ndarray:
    """While disasters strike the leader: points from all over the region that could win without."""
    best = model.points[np.argsort(model.fitted)[:PARENTS]]
    if model.relief() <= 1:
        return best[:0]
    base = best[rng.integers(len(best), size=300)]
    share = _log_uniform(0.1, 1, len(base), rng)
    pool = _allowed(model, np.where(rng.random(base.shape) < share, rng.random(base.shape), base))
    pool = pool[model.would_win_if_safe(pool)]
    moved = (np.nan_to_num(pool - best[0]) ** 2).sum(axis=1)
    return np.asarray(pool[np.argsort(-moved * rng.random(len(pool)))[:count]])


def _mutants(
    model: Landscape, parents: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Copies with few changes or many: steps, new draws, and returns to the defaults.

    Most changes are to the parameters that matter.
    """
    size = parents.shape[1]
    base = parents[rng.integers(len(parents), size=count)]
    base = np.where(np.isnan(base), rng.random(base.shape), base)
    changes = _log_uniform(1, min(size, MOST_CHANGES) + 1, count, rng)
    chance = changes * (0.7 * model.relevance / model.relevance.sum() + 0.3 / size)
    luck = rng.random(base.shape) / chance
    changed = luck <= np.maximum(1, luck.min(axis=1, keepdims=True))  # at least one
    steps = _log_uniform(0.03, 0.5, count, rng) * rng.standard_normal(base.shape)
    redrawn = np.where(rng.random(base.shape) < 0.6, rng.random(base.shape), base)
    moved = model.embed.moved(base, steps, redrawn)
    moved = np.where(rng.random(base.shape) < 0.15, rng.random(base.shape), moved)
    back = model.embed.given & (rng.random(base.shape) < 0.2)
    return np.where(changed, np.where(back, model.embed.defaults, moved), base)


def _strides(
    model: Landscape, parents: np.ndarray, good: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Steps by the difference of two good points, which follow a ridge that no axis does."""
    here, there = good[rng.integers(len(good), size=(2, count))]
    stride = np.nan_to_num(model.embed.within_ranges(there) - model.embed.within_ranges(here))
    base = parents[rng.integers(len(parents), size=count)]
    return model.embed.moved(base, stride * rng.uniform(0.3, 1.5, (count, 1)), base)


def _log_uniform(low: float, high: float, count: int, rng: np.random.Generator) -> np.ndarray:
    return np.exp(rng.uniform(np.log(low), np.log(high), (count, 1)))


def _allowed(model: Landscape, points: np.ndarray) -> np.ndarray:
    snapped, allowed = model.space.snap(np.clip(points, 0, 1))
    return np.asarray(snapped[allowed])


def _distinct(points: np.ndarray) -> np.ndarray:
    first = {point.tobytes(): point for point in np.nan_to_num(points, nan=-1)}
    distinct = np.array(list(first.values()))
    return np.where(distinct < 0, np.nan, distinct)
