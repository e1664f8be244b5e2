"""The searches for the best known configuration. They share no code with the tuners."""

from collections.abc import Callable, Iterable

import numpy as np

from benchmarks.tuners.parameters import Config, Parameter, build, position_of, to_text, value_at
from benchmarks.tuners.problems import Problem

# Streams of seeds. Picks are judged on stream 0, so nothing here shares their luck.
MEDIAN_STREAM, FINAL_STREAM, RACE_STREAMS, SEARCH_STREAMS = 1, 2, 10, 100


def survey(problem: Problem, count: int, runs: int) -> tuple[float, list[Config]]:
    """The median cost of uniformly random configurations, and the best ten of them."""
    rng = np.random.default_rng(0)
    configs = [
        allowed(problem, lambda _, parameter: value_at(parameter, rng.random()))
        for _ in range(count)
    ]
    costs = [problem.expected_cost(config, runs, MEDIAN_STREAM) for config in configs]
    return float(np.median(costs)), [configs[i] for i in np.argsort(costs)[:10]]


def evolve(problem: Problem, parents: list[Config], generations: int, brood: int) -> list[Config]:
    """An evolution strategy with shrinking steps; parents are measured anew in each generation."""
    rng = np.random.default_rng(1)
    steps = np.geomspace(0.2, 0.001 if problem.exact_cost else 0.04, generations)
    for generation, step in enumerate(steps):
        children = [mutate(problem, parents[i % len(parents)], step, rng) for i in range(brood)]
        runs, stream = 20 + 3 * generation, SEARCH_STREAMS + generation
        parents = ranked(problem, parents + children, runs, stream)[: brood // 4 + 1]
    return parents


def climb(problem: Problem, config: Config, tries: int, rng: np.random.Generator) -> Config:
    """A local search on exact costs, with steps of all sizes: a surrogate's trees make terraces."""
    cost = problem.expected_cost(config)
    for _ in range(tries):
        child = mutate(problem, config, 10 ** rng.uniform(-2.5, -0.7), rng, redraws=1.5)
        if (child_cost := problem.expected_cost(child)) <= cost:
            config, cost = child, child_cost
    return config


def last_standing(problem: Problem, configs: list[Config], runs: int) -> Config:
    """Successive halving: keep the better half and double the runs."""
    stage = 0
    while len(configs) > 1:
        configs = ranked(problem, configs, runs * 2**stage, RACE_STREAMS + stage)
        configs, stage = configs[: (len(configs) + 1) // 2], stage + 1
    return configs[0]


def mutate(
    problem: Problem, parent: Config, step: float, rng: np.random.Generator, redraws: float = 0.5
) -> Config:
    def pick(name: str, parameter: Parameter) -> object:
        if name not in parent or rng.random() < redraws / (len(parent) + 1):
            return value_at(parameter, rng.random())
        if rng.integers(2):
            return parent[name]
        position = position_of(parameter, parent[name]) + rng.normal(0, step)
        return value_at(parameter, min(max(position, 0), 1))

    return allowed(problem, pick)


def allowed(problem: Problem, pick: Callable[[str, Parameter], object]) -> Config:
    """The first configuration that a random `pick` gives and no rule forbids."""
    while not problem.allows(config := build(problem.parameters, pick)):
        pass
    return config


def ranked(problem: Problem, configs: Iterable[Config], runs: int, stream: int) -> list[Config]:
    distinct = {to_text(problem.parameters, config): config for config in configs}
    return sorted(distinct.values(), key=lambda config: problem.expected_cost(config, runs, stream))
