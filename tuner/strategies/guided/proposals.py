"""Which configurations the model wants to see. Points are rows of the unit cube."""

import numpy as np

from tuner.strategies.guided.model import Model

PARENTS = 10
SHORTLIST = 150
MOST_CHANGES = 20
SCOUT_OPTIMISM = 2.0


def shortlist(model: Model, rng: np.random.Generator, optimism: float) -> np.ndarray:
    """Points with a low bound, lowest first, bred from the best that have run."""
    ranked = model.points[np.argsort(model.fitted)]
    best = ranked[:PARENTS]
    newcomers = [
        _mutants(model, best, 250, rng),
        _strides(model, best, ranked[: max(PARENTS, int(0.3 * len(ranked)))], 150, rng),
        rng.random((50, best.shape[1])),
    ]
    pool = _distinct(np.vstack([best, _allowed(model, np.vstack(newcomers))]))
    bounds = model.bound(pool, optimism)
    for _ in range(2):
        children = _allowed(model, _mutants(model, pool[np.argsort(bounds)[:PARENTS]], 150, rng))
        pool, bounds = np.vstack([pool, children]), np.r_[bounds, model.bound(children, optimism)]
    return _distinct(pool[np.argsort(bounds, kind="stable")])[:SHORTLIST]


def thompson(
    model: Model, points: np.ndarray, count: int, boldness: float, rng: np.random.Generator
) -> np.ndarray:
    """Distinct points, each of them the best in one plausible world (Thompson sampling)."""
    picks: list[int] = []
    for costs in model.draw(points, min(count, len(points)), boldness, rng):
        costs[picks] = np.inf
        picks.append(int(costs.argmin()))
    return points[picks]


def scouts(model: Model, count: int, rng: np.random.Generator) -> np.ndarray:
    """Hopeful points far from the leader and from each other, in case another basin is deeper."""
    anywhere = rng.random((200, model.points.shape[1]))
    early = model.points[: 1 + int(0.4 * len(model.points))]
    pool = _allowed(model, np.vstack([anywhere, _mutants(model, early, 200, rng)]))
    if not len(pool):
        return pool

    def place(points: np.ndarray) -> np.ndarray:
        features = model.embed(points)
        return np.asarray(features.position * model.relevance[features.position_owner])

    places, centre = place(pool), place(model.points[[model.fitted.argmin()]])
    near = np.quantile(((place(anywhere) - centre) ** 2).sum(axis=1), 0.15)
    bounds, picks = model.bound(pool, SCOUT_OPTIMISM), list[int]()
    for _ in range(count):
        crowded = ((places - centre) ** 2).sum(axis=1) < near * (0.3 if picks else 1)
        bounds = bounds + 10 * crowded  # behind all that are not crowded
        picks.append(int(bounds.argmin()))
        centre = places[picks[-1]]
    return pool[picks]


def refuges(model: Model, count: int, rng: np.random.Generator) -> np.ndarray:
    """While disasters strike the leader: points from all over the region that could win without."""
    best = model.points[np.argsort(model.fitted)[:PARENTS]]
    limit = model.worth_if_safe()
    if limit is None:
        return best[:0]
    base = best[rng.integers(len(best), size=300)]
    share = _log_uniform(0.1, 1, len(base), rng)
    pool = _allowed(model, np.where(rng.random(base.shape) < share, rng.random(base.shape), base))
    pool = pool[model.usual(pool) < limit]
    moved = (np.nan_to_num(pool - best[0]) ** 2).sum(axis=1)
    return np.asarray(pool[np.argsort(-moved * rng.random(len(pool)))[:count]])


def _mutants(model: Model, parents: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Few changes or many, small steps or large, mostly in the parameters that matter."""
    size = parents.shape[1]
    base = parents[rng.integers(len(parents), size=count)]
    base = np.where(np.isnan(base), rng.random(base.shape), base)
    changes = _log_uniform(1, min(size, MOST_CHANGES) + 1, count, rng)
    chance = changes * (0.7 * model.relevance / model.relevance.sum() + 0.3 / size)
    luck = rng.random(base.shape) / chance
    changed = luck <= np.maximum(1, luck.min(axis=1, keepdims=True))  # at least one
    stepped = base + _log_uniform(0.03, 0.5, count, rng) * rng.standard_normal(base.shape)
    redrawn = np.where(rng.random(base.shape) < 0.6, rng.random(base.shape), base)
    return np.where(changed, np.where(model.embed.unordered, redrawn, stepped), base)


def _strides(
    model: Model, parents: np.ndarray, good: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Steps by the difference of two good points, which follow a ridge that no axis does."""
    here, there = good[rng.integers(len(good), size=(2, count))]
    stride = np.nan_to_num(there - here) * ~model.embed.unordered
    base = parents[rng.integers(len(parents), size=count)]
    return np.asarray(base + stride * rng.uniform(0.3, 1.5, (count, 1)))


def _log_uniform(low: float, high: float, count: int, rng: np.random.Generator) -> np.ndarray:
    return np.exp(rng.uniform(np.log(low), np.log(high), (count, 1)))


def _allowed(model: Model, points: np.ndarray) -> np.ndarray:
    snapped, allowed = model.space.snap(np.clip(points, 0, 1))
    return np.asarray(snapped[allowed])


def _distinct(points: np.ndarray) -> np.ndarray:
    first = {point.tobytes(): point for point in np.nan_to_num(points, nan=-1)}
    distinct = np.array(list(first.values()))
    return np.where(distinct < 0, np.nan, distinct)
