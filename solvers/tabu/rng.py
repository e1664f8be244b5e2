"""SplitMix64 (Steele, Lea and Flood 2014): a fast generator whose state is one word.

The state is passed in, so that runs in one process never share a stream.
"""

import numpy as np

from solvers.tabu.jit import inline


def new_rng(seed: int) -> np.ndarray:
    """The state of a generator. Any integer is a valid seed."""
    return np.array([int(seed) % 2**64], dtype=np.uint64)


@inline
def scramble(word: int | np.uint64) -> np.uint64:
    """A one-to-one hash of 64 bits."""
    bits = np.uint64(word)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def random_bits(rng: np.ndarray) -> np.uint64:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    return scramble(rng[0])


@inline
def below(rng: np.ndarray, bound: int) -> int:
    """An integer from 0 to `bound` − 1, for a bound below 2³²."""
    high = random_bits(rng) >> np.uint64(32)
    return np.int64((high * np.uint64(bound)) >> np.uint64(32))  # type: ignore[return-value]


@inline
def uniform(rng: np.ndarray) -> float:
    """A number in [0, 1)."""
    return np.int64(random_bits(rng) >> np.uint64(11)) * 2.0**-53
