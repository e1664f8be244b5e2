"""Simulated problems with an exact expected cost."""

import itertools

import numpy as np

from benchmarks.tuners.parameters import Config, choice, integer, real
from benchmarks.tuners.problems.problem import (
    Problem,
    Terrain,
    lognormal,
    lopsided,
    numbered,
    simulated,
)


def log_scaled() -> Problem:
    """Six parameters over several decades, a bent valley, and a plateau far from it."""
    parameters = {
        "rate": real(0.001, 100, log=True),
        "batch": integer(2, 2048, 512, log=True),
        "penalty": real(0.001, 1000, log=True),
        "radius": real(0.01, 1000, log=True),
        "patience": integer(1, 1000, 5, log=True),
        "jitter": real(0.001, 10, log=True),
    }
    terrain = Terrain(parameters, 25, seed=21, shift=0.04)

    def means(config: Config) -> np.ndarray:
        batch = terrain.offset(config, "batch", 0.35)
        rate = terrain.offset(config, "rate", 0.68) - 0.6 * batch + 0.8 * batch**2
        radius = terrain.offset(config, "radius", 0.25)
        distance = lopsided(rate, 3, 7, power=1.5) + 1.5 * batch**2 + np.abs(radius)
        distance += 3 * (terrain.offset(config, "penalty", 0.72) + 0.7 * radius) ** 2
        distance += 1.2 * np.maximum(-terrain.offset(config, "patience", 0.6), 0)
        distance += 4 * np.maximum(terrain.offset(config, "jitter", 0.45), 0) ** 2
        loss = 1 + 2 * np.tanh(distance / 2) + 0.06 * terrain.ripple(config)
        return loss * np.exp(0.3 * terrain.level)

    return simulated("log-scaled", parameters, numbered(25), means, lognormal(0.15))


def components() -> Problem:
    """An algorithm put together from nine parts that interact in pairs, and three numbers."""
    parts = {f"part{i}": choice(*"abcde"[:n]) for i, n in enumerate([2, 5, 3, 4, 2, 3, 4, 2, 3])}
    parameters = parts | {
        "strength": real(0, 1),
        "depth": integer(1, 12, 2),
        "share": real(0, 1, when="part0 == 'b'"),
    }
    terrain = Terrain(parameters, 30, seed=22, shift=0.06)
    rng = np.random.default_rng(23)
    effects = {
        (name, value): 0.8**rank * (rng.normal() + 0.5 * rng.normal(size=30))
        for rank, name in enumerate(rng.permutation(list(parts)).tolist())
        for value in parts[name]["choices"]
    }
    pairs = {pair: rng.normal(0, 0.4, (5, 5)) for pair in itertools.pairwise(parts)}

    def means(config: Config) -> np.ndarray:
        index = {name: "abcde".index(config[name]) for name in parts}
        excess = lopsided(terrain.offset(config, "strength", 0.2 + 0.15 * index["part1"]), 9, 5)
        excess += 2.5 * np.abs(terrain.offset(config, "depth", 0.65))
        if "share" in config:
            excess += 6 * terrain.offset(config, "share", 0.8) ** 2 - 1
        excess += sum(effects[name, config[name]] for name in parts)
        excess += sum(table[index[a], index[b]] for (a, b), table in pairs.items())
        return 40 + 5 * terrain.level + excess + 0.3 * terrain.ripple(config)

    classes = numbered(30, "random", "structured")
    return simulated("components", parameters, classes, means, lognormal(0.035))


PROBLEMS = [log_scaled(), components()]
