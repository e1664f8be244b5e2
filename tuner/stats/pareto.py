"""Trade-offs between objectives. `losses` has a row for each point, and lower is better."""

import numpy as np

REFERENCE = 1.25  # where the hypervolume ends, with the front scaled from 0 to 1
RAYS = 16  # in each world, along which the hypervolume is estimated
AUGMENTATION = 0.02  # keeps a point that is only weakly dominated from winning a tie


def non_dominated(losses: np.ndarray) -> np.ndarray:
    """Which points no other beats in one objective without losing in any."""
    no_worse = (losses[:, None] <= losses).all(axis=2)
    return np.asarray(~(no_worse & ~no_worse.T).any(axis=0))


def directions(count: int, objectives: int, rng: np.random.Generator) -> np.ndarray:
    """Random unit vectors with positive entries."""
    vectors = np.abs(rng.standard_normal((count, objectives))) + 1e-9
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


def reach(scaled: np.ndarray, direction: np.ndarray) -> np.ndarray:
    """How far each point dominates a ray from the reference point.

    The mean over all rays of the best reach, to the power of the dimension, is proportional to the
    hypervolume (Zhang and Golovin 2020). So a search along random rays raises the hypervolume.
    """
    along = ((REFERENCE - scaled) / direction).min(axis=-1)
    return np.asarray(along - AUGMENTATION * scaled.sum(axis=-1))


def scaled_to_front(losses: np.ndarray, like: np.ndarray | None = None) -> np.ndarray:
    """The losses with the best and worst of their front, or of that of `like`, at 0 and 1."""
    like = losses if like is None else like
    front = like[non_dominated(like)]
    span = np.ptp(front, axis=0)
    return np.asarray((losses - front.min(axis=0)) / np.where(span > 0, span, 1))


def spread_along_front(losses: np.ndarray, worlds: np.ndarray, count: int) -> list[int]:
    """Up to `count` points: the balanced one, then those that add most hypervolume.

    Once the front is used up, the hypervolume is that expected in `worlds`, which are plausible
    versions of `losses`. So a point just behind the front has its chance.
    """
    objectives, chosen = losses.shape[1], [balanced(losses)]
    rays = directions(RAYS * len(worlds), objectives, np.random.default_rng(0))
    for versions in losses[None], worlds:
        scaled = scaled_to_front(versions, like=losses)[:, :, None]
        volumes = (
            reach(scaled, rays.reshape(len(versions), 1, -1, objectives)).clip(0) ** objectives
        )
        volumes = volumes.transpose(1, 0, 2).reshape(len(losses), -1)
        while len(chosen) < count:
            gains = (volumes - volumes[chosen].max(axis=0)).clip(0).sum(axis=1)
            if not gains.any():
                break
            chosen.append(int(gains.argmax()))
    return chosen


def balanced(losses: np.ndarray) -> int:
    """The point of the front whose worst objective, scaled to the front, is least bad."""
    scaled = scaled_to_front(losses)
    return int(np.lexsort((scaled.sum(axis=1), scaled.max(axis=1), ~non_dominated(losses)))[0])
