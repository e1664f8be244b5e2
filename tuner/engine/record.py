"""The reading side of run.db: a snapshot from which every result and report is made."""

import json
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from tuner.engine import database
from tuner.engine.store import Stage, read_configs, read_meta, read_stages
from tuner.space import Config, Scenario

_RUNS = """
    SELECT runs.id AS run, name AS stage, phase, round, config AS config_id, block,
           instance AS instance_id, seed, cost, status, seconds, measures, message
    FROM runs JOIN stages ON stage = stages.id WHERE status IS NOT NULL ORDER BY runs.id
"""
_DROPS = """
    SELECT name AS stage, config AS config_id, blocks, runs
    FROM drops JOIN stages ON stage = stages.id ORDER BY drops.rowid
"""


@dataclass(frozen=True)
class Record:
    folder: Path | None
    meta: dict[str, Any]  # kind, seed, width, versions, and what the procedure noted
    scenario: Scenario
    configs: list[Config]  # by config_id
    stages: dict[str, Stage]
    runs: pd.DataFrame  # finished runs: the columns of _RUNS, with `instance` and `class`
    drops: pd.DataFrame

    @classmethod
    def load(cls, run: str | Path) -> Self:
        """Read a run's folder. It may be live, and it is not changed."""
        file = database.locate(run)
        with closing(database.connect(file, writable=False)) as db, database.explained(file):
            return cls.read(db, file)

    @classmethod
    def read(cls, db: sqlite3.Connection, file: Path | None) -> Self:
        db.execute("BEGIN")  # one snapshot, whatever the writer does meanwhile
        try:
            meta, configs, stages = read_meta(db), read_configs(db), read_stages(db)
            scenario = Scenario.from_stored(meta.pop("scenario"))
            runs, drops = _frame(db, _RUNS), _frame(db, _DROPS)
            runs["measures"] = [json.loads(m) if isinstance(m, str) else {} for m in runs.measures]
        except (ValueError, KeyError) as error:
            raise database.damaged(file, f"unreadable entry: {error}") from error
        finally:
            db.rollback()
        whole = dict.fromkeys(["run", "round", "config_id", "block", "instance_id", "seed"], int)
        runs = runs.astype(whole | {"cost": float, "seconds": float})
        instances = (*scenario.instances, *scenario.test_instances)
        runs["instance"] = np.array([i.name for i in instances], dtype=object)[runs.instance_id]
        runs["class"] = np.array([i.class_name for i in instances], dtype=object)[runs.instance_id]
        return cls(file and file.parent, meta, scenario, configs, stages, runs, drops)


def _frame(db: sqlite3.Connection, query: str) -> pd.DataFrame:
    cursor = db.execute(query)
    return pd.DataFrame(cursor.fetchall(), columns=[column[0] for column in cursor.description])
