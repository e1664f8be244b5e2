"""The two ends of the scale of regret: the best known and the median random configuration."""

import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.tuners import search
from benchmarks.tuners.parameters import baseline, from_text, to_text
from benchmarks.tuners.problems import LIVE, Problem

FILE = Path(__file__).with_name("yardstick.csv")


class Effort(NamedTuple):
    random_configs: int
    generations: int
    brood: int
    challengers: int
    race_runs: int  # of each configuration in the first stage
    final_runs: int


EXACT = Effort(10_000, 400, 30, 24, 1, 1)
OWN_LIVE = Effort(500, 15, 30, 24, 100, 8000)
OUTSIDE_LIVE = Effort(100, 6, 12, 11, 60, 3000)  # a run takes milliseconds
CLIMBS, TRIES = 12, 2500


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
    effort = EXACT if problem.exact_cost else OUTSIDE_LIVE if problem.name in LIVE else OWN_LIVE
    ranking = picks[picks.problem == problem.name].sort_values("cost", kind="stable")
    texts = ranking.config.unique()[: effort.challengers]
    rivals = [from_text(problem.parameters, text) for text in texts]
    if known:
        median, found = known.median, [from_text(problem.parameters, known.config)]
    else:
        median, promising = search.survey(problem, effort.random_configs, runs=20)
        parents = [*rivals[:10], baseline(problem.parameters), *promising]
        found = search.evolve(problem, parents, effort.generations, effort.brood)
    if problem.exact_cost:
        rng = np.random.default_rng(2)
        starts = [found[0], *rivals][:CLIMBS]
        found += [search.climb(problem, start, TRIES, rng) for start in starts]
    best = search.last_standing(problem, rivals + found, effort.race_runs)
    # The winner of a race was lucky in it: its cost comes from seeds that chose nothing.
    cost = problem.expected_cost(best, effort.final_runs, search.FINAL_STREAM)
    result = Yardstick(
        float(f"{cost:.7g}"), float(f"{median:.7g}"), to_text(problem.parameters, best)
    )
    table = load() | {problem.name: result}
    with FILE.open("w", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(["problem", *Yardstick._fields])
        writer.writerows([name, *row] for name, row in sorted(table.items()))
    return result
