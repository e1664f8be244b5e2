"""The rows of run.db as Python values, for its writer and its readers alike."""

import json
import sqlite3
from dataclasses import dataclass
from typing import Any, NamedTuple

from tuner.space import Config

# Keys of the table `meta` that begin so belong to a numbered series, with an entry for each of many
# runs or instances. A series is read only when it is asked for.
SERIES = "series/"
RANKED = "ranked"  # the series, by stage, of how many results its stored ranking rests on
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


def series_key(series: str, number: int | str) -> str:
    return f"{SERIES}{series}/{number}"


def read_meta(db: sqlite3.Connection) -> dict[str, Any]:
    rows = db.execute("SELECT key, value FROM meta WHERE key NOT GLOB ?", (f"{SERIES}*",))
    return {key: json.loads(value) for key, value in rows}


def read_series(db: sqlite3.Connection, series: str) -> dict[int, Any]:
    rows = db.execute("SELECT key, value FROM meta WHERE key GLOB ?", (series_key(series, "*"),))
    return {int(key.rpartition("/")[2]): json.loads(value) for key, value in rows}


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


def stage_of(row: tuple[Any, ...]) -> Stage:
    number, name, phase, rounds, visible, state, ranking, elapsed, finished = row
    state, ranking, finished = (json.loads(text or "null") for text in (state, ranking, finished))
    return Stage(number, name, phase, rounds, visible, state, ranking, elapsed, finished)
