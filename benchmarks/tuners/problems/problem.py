"""A tuning problem, and the expected cost by which a pick on it is judged."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.tuners.expressions import holds
from benchmarks.tuners.parameters import Config, Parameters, position_of, to_text

Target = Callable[[Config, Any, int], float]
Means = Callable[[Config], np.ndarray]  # the expected cost on each instance


class Crash(RuntimeError):
    """A run that fails on purpose."""


@dataclass(frozen=True)
class Problem:
    """Classes are of equal size, so the objective is also the plain mean that the peers see."""

    name: str
    target: Target
    parameters: Parameters
    classes: dict[str, list[Any]]
    exact_cost: Callable[[Config], float] | None = None  # None for a live solver
    failure_cost: float | None = None
    forbidden: tuple[str, ...] = ()
    deterministic: bool = False
    fresh_runs: int = 600  # about as many runs measure a pick on a live solver

    @property
    def instances(self) -> list[Any]:
        return [instance for members in self.classes.values() for instance in members]

    @property
    def space(self) -> dict[str, Any]:
        """What `tuner.tune` takes."""
        space = {
            "target": self.target,
            "parameters": self.parameters,
            "instances": self.classes if len(self.classes) > 1 else self.instances,
            "forbidden": list(self.forbidden),
            "deterministic": self.deterministic,
            "validation": 0,
        }
        return space | ({} if self.failure_cost is None else {"failure_cost": self.failure_cost})

    def allows(self, config: Config) -> bool:
        return not any(holds(rule, config) for rule in self.forbidden)

    def cost(self, config: Config, instance: Any, seed: int) -> float:
        """One run, as a peer sees it: a crash is a large finite cost."""
        try:
            return self.target(config, instance, seed)
        except Crash:
            assert self.failure_cost is not None
            return self.failure_cost

    def expected_cost(self, config: Config, runs: int | None = None, stream: int = 0) -> float:
        """Exact, or the mean of about `runs` runs on seeds that depend on `stream` alone."""
        if self.exact_cost:
            return self.exact_cost(config)
        instances = self.instances * max(1, (runs or self.fresh_runs) // len(self.instances))
        seeds = np.random.default_rng([7919, stream]).integers(2**31, size=len(instances))
        blocks = zip(instances, seeds.tolist(), strict=True)
        return float(np.mean([self.cost(config, instance, seed) for instance, seed in blocks]))


def numbered(count: int, *names: str) -> dict[str, list[Any]]:
    """Instances 0 to count − 1, cut into classes of equal size."""
    parts = np.split(np.arange(count), len(names) or 1)
    return {name: part.tolist() for name, part in zip(names or ["all"], parts, strict=True)}


def simulated(
    name: str,
    parameters: Parameters,
    classes: dict[str, list[Any]],
    means: Means,
    draw: Callable[[float, np.random.Generator], float],
    risk: Callable[[Config], float] = lambda config: 0.0,
    penalty: float = 0.0,
    crashes: bool = False,
) -> Problem:
    """A problem whose runs cost `draw(mean)`, or `penalty` with probability `risk`.

    `draw` must be unbiased. As with a real solver, two configurations that share a seed share no
    luck: their noise is independent.
    """

    def target(config: Config, instance: int, seed: int) -> float:
        rng = np.random.default_rng(
            [seed, instance, zlib.crc32(to_text(parameters, config).encode())]
        )
        if rng.random() < risk(config):
            if crashes:
                raise Crash("the search diverged")
            return penalty
        return float(draw(means(config)[instance], rng))

    def exact_cost(config: Config) -> float:
        return float((1 - risk(config)) * means(config).mean() + risk(config) * penalty)

    return Problem(name, target, parameters, classes, exact_cost, penalty if crashes else None)


class Terrain:
    """What sets a problem's instances apart: their levels, optima and small ripples."""

    def __init__(self, parameters: Parameters, count: int, seed: int, shift: float) -> None:
        rng = np.random.default_rng(seed)
        self.parameters = parameters
        self.level = rng.normal(size=count)
        self.shift = {name: rng.normal(0, shift, count) for name in parameters}
        self.waves = rng.normal(0, 12 / np.sqrt(len(parameters)), (count, len(parameters)))
        self.phase = rng.uniform(0, 2 * np.pi, count)

    def position(self, config: Config, name: str) -> float:
        return position_of(self.parameters[name], config[name])

    def offset(self, config: Config, name: str, optimum: float | np.ndarray) -> np.ndarray:
        """How far the parameter lies from each instance's own optimum, on a scale of 0 to 1."""
        return self.position(config, name) - optimum - self.shift[name]

    def ripple(self, config: Config) -> np.ndarray:
        """An interaction of instance and configuration, between −1 and 1."""
        point = [self.position(config, name) if name in config else 0 for name in self.parameters]
        return np.sin(self.waves @ point + self.phase)


def lognormal(sigma: float) -> Callable[[float, np.random.Generator], float]:
    return lambda mean, rng: mean * rng.lognormal(-(sigma**2) / 2, sigma)


def normal(sigma: float) -> Callable[[float, np.random.Generator], float]:
    return lambda mean, rng: rng.normal(mean, sigma)


def lopsided(offset: np.ndarray, below: float, above: float, power: float = 2) -> np.ndarray:
    """A valley with one wall steeper than the other."""
    return np.where(offset < 0, below, above) * np.abs(offset) ** power
