"""Stored results: a CSV file for each tuner, a row for each tuning."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import pandas as pd

COMMITTED = Path(__file__).with_name("rows")


class Row(NamedTuple):
    problem: str
    budget: int
    seed: int
    cost: float  # the pick's expected cost
    runs: int  # how much of the budget was used
    own_ms: float  # the tuner's CPU time per run, without the target's
    note: str
    config: str


def append(file: Path, row: Row) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    with file.open("a", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerows([row] if stream.tell() else [Row._fields, row])


def stored(file: Path) -> set[tuple[str, int, int]]:
    """The problem, budget and seed of each row."""
    if not file.exists():
        return set()
    return set(pd.read_csv(file)[["problem", "budget", "seed"]].itertuples(index=False, name=None))


def forget(file: Path, problems: list[str], budgets: list[int]) -> None:
    if file.exists():
        rows = pd.read_csv(file)
        stale = rows.problem.isin(problems) & rows.budget.isin(budgets)
        rows[~stale].to_csv(file, index=False)


def load(folders: Iterable[Path]) -> pd.DataFrame:
    """All rows, with a `tuner` column. A later folder's file replaces one of the same name."""
    files = {file.stem: file for folder in folders for file in sorted(folder.glob("*.csv"))}
    tables = [pd.read_csv(file).assign(tuner=tuner) for tuner, file in files.items()]
    rows = pd.concat(tables, ignore_index=True)
    return rows.drop_duplicates(["tuner", "problem", "budget", "seed"], keep="last")
