"""The rows of run.db as Python values, for its writer and its readers alike."""

import json
import sqlite3
from dataclasses import dataclass
from typing import Any, NamedTuple

from tuner.space import Config

RANKING_KEPT = 1000  # the leaders that a stage stores
PLANNED = "id, round, config, block, instance, seed, cap"  # the columns of a `Planned`


@dataclass
class Stage:
    """One strategy's turn, as a row of the table `stages` holds it."""

    id: int
    name: str
    phase: str
    rounds: int
    visible: int
    state: dict[str, Any]
    ranking: list[int]
    elapsed: float
    finished: list[float | None] | None


class Planned(NamedTuple):
    """A run that has been stored, whether or not it has ended."""

    id: int
    round: int
    config: int
    block: int
    instance: int
    seed: int
    cap: float | None


def read_meta(db: sqlite3.Connection) -> dict[str, Any]:
    return {key: json.loads(value) for key, value in db.execute("SELECT key, value FROM meta")}


def read_configs(db: sqlite3.Connection) -> list[Config]:
    texts = [text for (text,) in db.execute("SELECT config FROM configs ORDER BY id")]
    return list(json.loads(f"[{','.join(texts)}]"))  # in one piece they share their keys


def read_stages(db: sqlite3.Connection) -> dict[str, Stage]:
    return {row[1]: stage_of(row) for row in db.execute("SELECT * FROM stages ORDER BY id")}


def read_runs(
    db: sqlite3.Connection, stage: Stage
) -> list[tuple[Planned, str | None, float | None]]:
    """A stage's runs, each with its status and cost."""
    query = f"SELECT {PLANNED}, status, cost FROM runs WHERE stage = ? ORDER BY id"
    return [(Planned._make(row[:-2]), row[-2], row[-1]) for row in db.execute(query, (stage.id,))]


def read_measures(db: sqlite3.Connection, stage: Stage) -> dict[int, dict[str, Any]]:
    """The further measures of a stage's runs, by run."""
    query = "SELECT id, measures FROM runs WHERE stage = ? AND measures IS NOT NULL"
    return {run: json.loads(text) for run, text in db.execute(query, (stage.id,))}


def stage_of(row: tuple[Any, ...]) -> Stage:
    number, name, phase, rounds, visible, state, ranking, elapsed, finished = row
    state, ranking, finished = (json.loads(text or "null") for text in (state, ranking, finished))
    return Stage(number, name, phase, rounds, visible, state, ranking, elapsed, finished)
