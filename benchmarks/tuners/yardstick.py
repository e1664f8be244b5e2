"""The two ends of the scale of regret: the best known and the median random configuration."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.tuners.parameters import Config, build, from_text, position_of, to_text, value_at
from benchmarks.tuners.problems import Problem

FILE = Path(__file__).with_name("yardstick.csv")

# Streams of seeds. Picks are judged on stream 0, so nothing here shares their luck.
MEDIAN_STREAM, FINAL_STREAM, RACE_STREAMS, SEARCH_STREAMS = 1, 2, 10, 100


class Yardstick(NamedTuple):
    best: float
    median: float
    config: str


def load() -> dict[str, Yardstick]:
    if not FILE.exists():
        return {}
    rows = pd.read_csv(FILE).itertuples(index=False, name=None)
    return {name: Yardstick(*fields) for name, *fields in rows}


def update(problem: Problem, picks: pd.DataFrame, again: bool = False) -> Yardstick:
    """Let the best picks of all tuners challenge a long search, and store the outcome."""
    known = None if again else load().get(problem.name)
    texts = picks[picks.problem == problem.name].nsmallest(24, "cost").config.tolist()
    rivals = [from_text(problem.parameters, text) for text in texts]
    if known:
        median = known.median
        rivals.append(from_text(problem.parameters, known.config))
    else:
        median, promising = survey(problem)
        rivals += evolve(problem, promising + rivals[:10])
    best = last_standing(problem, rivals)
    # The winner of a race was lucky in it: its cost comes from seeds that chose nothing.
    cost = problem.expected_cost(best, 8000, FINAL_STREAM)
    result = Yardstick(
        float(f"{cost:.7g}"), float(f"{median:.7g}"), to_text(problem.parameters, best)
    )
    table = load() | {problem.name: result}
    with FILE.open("w", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(["problem", *Yardstick._fields])
        writer.writerows([name, *row] for name, row in sorted(table.items()))
    return result


def survey(problem: Problem) -> tuple[float, list[Config]]:
    """The median cost of uniformly random configurations, and the best ten of them."""
    rng = np.random.default_rng(0)
    configs = [
        build(problem.parameters, lambda _, parameter: value_at(parameter, rng.random()))
        for _ in range(10_000 if problem.exact_cost else 500)
    ]
    costs = [problem.expected_cost(config, 20, MEDIAN_STREAM) for config in configs]
    return float(np.median(costs)), [configs[i] for i in np.argsort(costs)[:10]]


def evolve(problem: Problem, parents: list[Config]) -> list[Config]:
    """An evolution strategy with shrinking steps; parents are measured anew in each generation."""
    rng = np.random.default_rng(1)
    generations = 400 if problem.exact_cost else 15
    for generation, step in enumerate(
        np.geomspace(0.2, 0.001 if problem.exact_cost else 0.04, generations)
    ):
        children = [mutate(problem, parents[i % len(parents)], step, rng) for i in range(30)]
        runs = 20 + 3 * generation
        parents = ranked(problem, parents + children, runs, SEARCH_STREAMS + generation)[:8]
    return parents


def mutate(problem: Problem, parent: Config, step: float, rng: np.random.Generator) -> Config:
    def pick(name: str, parameter: dict) -> object:
        if name not in parent or rng.random() < 0.5 / len(parent):
            return value_at(parameter, rng.random())
        position = position_of(parameter, parent[name]) + rng.normal(0, step) * rng.integers(2)
        return value_at(parameter, min(max(position, 0), 1))

    return build(problem.parameters, pick)


def last_standing(problem: Problem, configs: list[Config]) -> Config:
    """Successive halving: keep the better half and double the runs."""
    stage = 0
    while len(configs) > 1:
        configs = ranked(problem, configs, 100 * 2**stage, RACE_STREAMS + stage)
        configs, stage = configs[: (len(configs) + 1) // 2], stage + 1
    return configs[0]


def ranked(problem: Problem, configs: list[Config], runs: int, stream: int) -> list[Config]:
    distinct = {to_text(problem.parameters, config): config for config in configs}
    return sorted(distinct.values(), key=lambda config: problem.expected_cost(config, runs, stream))
