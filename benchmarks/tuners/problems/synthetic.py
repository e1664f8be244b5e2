"""Simulated problems with an exact expected cost. Each has one difficulty of real tuning."""

import numpy as np
from scipy.special import expit

from benchmarks.tuners.parameters import Config, choice, integer, real
from benchmarks.tuners.problems.problem import (
    Problem,
    Terrain,
    lognormal,
    lopsided,
    normal,
    numbered,
    simulated,
)


def conditional() -> Problem:
    """Three algorithms. The best one is the worst until its own parameters are right."""
    parameters = {
        "algorithm": choice("descent", "annealing", "tabu"),
        "greed": real(0, 1),
        "kick": integer(1, 30, 3, when="algorithm == 'descent'"),
        "heat": real(0.01, 100, log=True, when="algorithm == 'annealing'"),
        "cooling": real(0.5, 1, when="algorithm == 'annealing'"),
        "tenure": integer(1, 100, 70, when="algorithm == 'tabu'"),
        "memory": choice("none", "frequency", when="algorithm == 'tabu'"),
        "weight": real(0.01, 10, log=True, when="memory == 'frequency'"),
    }
    terrain = Terrain(parameters, 30, seed=1, shift=0.05)

    def own_part(config: Config) -> np.ndarray:
        if config["algorithm"] == "descent":
            return 4 + 6 * terrain.offset(config, "kick", 0.4) ** 2
        if config["algorithm"] == "annealing":
            heat = terrain.offset(config, "heat", 0.65)
            cooling = terrain.offset(config, "cooling", 0.85)
            return 2 + 25 * (heat + 0.5 * cooling) ** 2 + 6 * np.abs(cooling)
        tenure = lopsided(terrain.offset(config, "tenure", 0.22), 60, 14, power=1.4)
        if config["memory"] == "none":
            return 2.5 + tenure
        return tenure + lopsided(terrain.offset(config, "weight", 0.35), 15, 30)

    def means(config: Config) -> np.ndarray:
        greed = terrain.offset(config, "greed", 0.75 if config["algorithm"] == "tabu" else 0.35)
        shared = 50 + 8 * terrain.level + 0.7 * terrain.ripple(config)
        return shared + own_part(config) + 10 * greed**2

    return simulated("conditional", parameters, numbered(30), means, normal(2))


def few_matter() -> Problem:
    """24 parameters: four matter, three barely do, and the rest do not."""
    parameters = {f"x{i}": real(0, 1) for i in range(14)}
    parameters |= {f"n{i}": integer(1, 64, 8, log=True) for i in range(4)}
    parameters |= {f"c{i}": choice("a", "b", "c") for i in range(6)}
    terrain = Terrain(parameters, 40, seed=2, shift=0.05)

    def means(config: Config) -> np.ndarray:
        first, second = terrain.offset(config, "x3", 0.8), terrain.offset(config, "x11", 0.27)
        major = 9 * np.abs(first) ** 1.5 + 14 * (second + 0.4 * first) ** 2
        major += lopsided(terrain.offset(config, "n2", 0.75), 8, 20)
        major += {"a": 1.2, "b": 2.0, "c": 0.0}[config["c4"]]
        minor = 0.4 * config["x6"] + terrain.offset(config, "x0", 0.3) ** 2
        minor += 0.2 * (config["c1"] != "b")
        return 20 + 3 * terrain.level + major + minor + 0.4 * terrain.ripple(config)

    return simulated("few-matter", parameters, numbered(40), means, normal(1.2))


def basins() -> Problem:
    """Five basins in four dimensions; the deepest is among the narrowest."""
    parameters = {name: real(0, 1) for name in "abcd"}
    terrain = Terrain(parameters, 20, seed=3, shift=0.03)
    centres = np.array(
        [
            [0.82, 0.2, 0.72, 0.3],
            [0.3, 0.65, 0.35, 0.6],
            [0.75, 0.8, 0.2, 0.2],
            [0.15, 0.15, 0.8, 0.8],
            [0.7, 0.7, 0.85, 0.85],
        ]
    )
    depths = np.array([10, 7, 8, 7.5, 6])
    widths = np.array([0.24, 0.36, 0.25, 0.27, 0.24])

    def means(config: Config) -> np.ndarray:
        points = np.column_stack([terrain.offset(config, name, 0) for name in parameters])
        distances = ((points[:, None] - centres) ** 2).sum(axis=2)
        depth = (depths / (1 + distances / widths**2)).max(axis=1)
        return 30 + 4 * terrain.level - depth + 0.4 * terrain.ripple(config)

    return simulated("basins", parameters, numbered(20), means, normal(1.2))


def heavy_tails() -> Problem:
    """Run times: effects multiply, and one run in a hundred takes ten times the median."""
    parameters = {
        "restarts": choice("fixed", "luby", "geometric"),
        "interval": integer(10, 10_000, 2000, log=True),
        "growth": real(1.05, 3, when="restarts == 'geometric'"),
        "decay": real(0.5, 1),
        "randomness": real(0.001, 1, log=True),
        "phase": choice("negative", "positive", "saved", "random"),
        "keep": real(0, 1),
    }
    terrain = Terrain(parameters, 40, seed=4, shift=0.06)

    def means(config: Config) -> np.ndarray:
        optimum = {"fixed": 0.6, "luby": 0.3, "geometric": 0.2}[config["restarts"]]
        logarithm = 4 * terrain.offset(config, "interval", optimum) ** 2
        logarithm += {"fixed": 0.5, "luby": 0.0, "geometric": 0.15}[config["restarts"]]
        if "growth" in config:
            logarithm += np.abs(terrain.offset(config, "growth", 0.15))
        logarithm += lopsided(terrain.offset(config, "decay", 0.82), 2, 18)
        logarithm += lopsided(terrain.offset(config, "randomness", 0.35), 1, 5)
        logarithm += {"negative": 0.35, "positive": 0.5, "saved": 0, "random": 0.8}[config["phase"]]
        logarithm += 0.7 * np.abs(terrain.offset(config, "keep", 0.3))
        return 10 * np.exp(logarithm + 0.7 * terrain.level + 0.25 * terrain.ripple(config))

    return simulated("heavy-tails", parameters, numbered(40), means, lognormal(1.0))


def ties() -> Problem:
    """Small whole numbers, like colours used: most pairs of good runs cost the same."""
    parameters = {
        "tenure": integer(0, 40, 30),
        "factor": real(0.05, 5, log=True),
        "order": choice("random", "degree", "saturation"),
        "effort": choice("low", "mid", "high", "extreme", ordered=True),
        "sample": integer(1, 20, 4),
        "noise": real(0, 0.5),
    }
    terrain = Terrain(parameters, 24, seed=5, shift=0.05)

    def means(config: Config) -> np.ndarray:
        total = terrain.offset(config, "tenure", 0.25) + terrain.offset(config, "factor", 0.6)
        excess = 2.5 * np.abs(total) ** 1.5 + terrain.offset(config, "tenure", 0.25) ** 2
        excess += {"random": 0.4, "degree": 0.15, "saturation": 0}[config["order"]]
        excess += {"low": 0.5, "mid": 0.15, "high": 0, "extreme": 0.25}[config["effort"]]
        excess += 0.25 * np.floor(4 * np.abs(terrain.offset(config, "sample", 0.7)))
        excess += lopsided(terrain.offset(config, "noise", 0.15), 4, 1.5)
        return 25 + 5 * terrain.level + excess + 0.1 * terrain.ripple(config)

    def draw(mean: float, rng: np.random.Generator) -> float:
        return float(np.floor(mean + rng.normal(0, 0.25) + rng.random()))  # unbiased rounding

    return simulated("ties", parameters, numbered(24, "sparse", "dense"), means, draw)


def scales() -> Problem:
    """Costs from about 10 to 10,000. The large instances rule the mean and like other values."""
    parameters = {
        "population": integer(4, 400, 12, log=True),
        "mutation": real(0.001, 1, log=True),
        "crossover": real(0, 1),
        "selection": choice("roulette", "tournament", "rank"),
        "elite": real(0, 0.5),
    }
    terrain = Terrain(parameters, 30, seed=6, shift=0.04)
    size = np.repeat([-1, 0, 1], 10)

    def means(config: Config) -> np.ndarray:
        excess = lopsided(terrain.offset(config, "population", 0.6 + 0.1 * size), 1.0, 0.6)
        excess += 0.4 * np.abs(terrain.offset(config, "mutation", 0.4 - 0.1 * size)) ** 1.3
        excess += 0.3 * terrain.offset(config, "crossover", 0.8) ** 2
        excess += {"roulette": 0.08, "tournament": 0, "rank": 0.025}[config["selection"]]
        excess += 0.1 * np.abs(terrain.offset(config, "elite", 0.2))
        scale = 300 * 25.0**size * np.exp(0.4 * terrain.level)
        return scale * (1 + excess + 0.02 * terrain.ripple(config))

    classes = numbered(30, "small", "medium", "large")
    return simulated("scales", parameters, classes, means, lognormal(0.05))


def crashes() -> Problem:
    """Longer steps are better right up to a cliff, beyond which runs crash; so does one choice."""
    parameters = {
        "step": real(0.001, 10, log=True, default=0.005),
        "momentum": real(0, 1, default=0.2),
        "damping": real(0.01, 100, log=True),
        "factoring": choice("dense", "sparse", "inexact"),
        "history": integer(1, 50, 5),
    }
    terrain = Terrain(parameters, 20, seed=7, shift=0.04)

    def risk(config: Config) -> float:
        if config["factoring"] == "dense" and config["history"] > 35:
            return 1.0
        return float(
            expit(60 * (terrain.position(config, "step") + 0.3 * config["momentum"] - 0.95))
        )

    def means(config: Config) -> np.ndarray:
        excess = 9 * np.abs(terrain.offset(config, "step", 0.8)) ** 1.5
        excess += 6 * terrain.offset(config, "momentum", 0.7) ** 2
        excess += lopsided(terrain.offset(config, "damping", 0.3), 14, 6)
        excess += {"dense": 0.0, "sparse": 0.6, "inexact": 1.5}[config["factoring"]]
        excess += 3 * terrain.offset(config, "history", 0.6) ** 2
        return 15 + 2 * terrain.level + excess + 0.3 * terrain.ripple(config)

    return simulated(
        "crashes", parameters, numbered(20), means, normal(1), risk, penalty=60, crashes=True
    )


def disasters() -> Problem:
    """Boldness wins most runs and loses the mean: up to one run in five is a disaster."""
    parameters = {
        "boldness": real(0, 1, default=0.05),
        "guard": choice("on", "off"),
        "width": integer(1, 100, 60, log=True),
        "bias": real(-1, 1),
        "mix": real(0, 1),
    }
    terrain = Terrain(parameters, 20, seed=8, shift=0.05)

    def risk(config: Config) -> float:
        return 0.15 * expit(14 * (config["boldness"] - 0.65)) + 0.05 * (config["guard"] == "off")

    def means(config: Config) -> np.ndarray:
        excess = 3 * (1 - config["boldness"]) + 0.8 * (config["guard"] == "on")
        excess += 12 * terrain.offset(config, "width", 0.35) ** 2
        excess += 5 * np.abs(terrain.offset(config, "bias", 0.7))
        excess += lopsided(terrain.offset(config, "mix", 0.25), 16, 5)
        return 20 + 2 * terrain.level + excess + 0.3 * terrain.ripple(config)

    return simulated("disasters", parameters, numbered(20), means, normal(0.8), risk, penalty=65)


PROBLEMS = [
    make()
    for make in (conditional, few_matter, basins, heavy_tails, ties, scales, crashes, disasters)
]
