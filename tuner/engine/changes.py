"""All the ways in which a store is written.

A change is a name from `STATEMENTS` with its rows. The names stand in run.db-changes, so they are a
part of the stored format. That file holds no SQL, and reading one can run nothing else.
"""

import sqlite3
from collections.abc import Mapping, Sequence
from typing import Any

Changes = Mapping[str, Sequence[Sequence[Any]]]

STATEMENTS = {
    "meta": "INSERT OR REPLACE INTO meta VALUES (?, ?)",
    "configs": "INSERT INTO configs VALUES (?, ?)",
    "stages": "INSERT OR IGNORE INTO stages (name, phase) VALUES (?, ?)",
    "runs": "INSERT INTO runs (stage, id, round, config, block, instance, seed, cap) "
    "VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
    "drops": "INSERT INTO drops VALUES (?, ?, ?, ?, ?, ?)",
    "outcomes": "UPDATE runs SET status = ?, cost = ?, seconds = ?, measures = ?, message = ? "
    "WHERE id = ?",
    "plans": "UPDATE stages SET rounds = ?, visible = ?, state = ?, finished = ? WHERE id = ?",
    "rankings": "UPDATE stages SET ranking = ? WHERE id = ?",
    "clocks": "UPDATE stages SET elapsed = ? WHERE id = ?",
    "renamings": "UPDATE stages SET name = ? WHERE id = ?",
    "reopenings": "UPDATE stages SET finished = NULL WHERE id = ?",
    "no_drops": "DELETE FROM drops",
    "no_runs": "DELETE FROM runs",
    "no_stages": "DELETE FROM stages",
    "no_configs": "DELETE FROM configs",
}


def apply(db: sqlite3.Connection, changes: Changes) -> None:
    for name, rows in changes.items():
        db.executemany(STATEMENTS[name], rows)
