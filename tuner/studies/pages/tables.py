"""A study's tables as people read them: rounded, with p-values and shares in their usual form."""

import math
from typing import Any

import pandas as pd

from tuner.report.text import number, printable
from tuner.studies.pages.words import p_text

_SHARES = ("eta squared", "partial eta squared", "first wins")
_SYMBOLS = {"eta squared": "η²", "partial eta squared": "partial η²", "chi squared": "χ²"}


def with_p_as_text(table: pd.DataFrame) -> pd.DataFrame:
    columns = {name: [_cell(name, p) for p in table[name]] for name in table if _is_p(name)}
    return table.assign(**columns)


def as_text(table: pd.DataFrame, limit: int) -> pd.DataFrame:
    """The first rows, with every cell as text."""
    columns = {
        _SYMBOLS.get(name, name): [_cell(name, value) for value in table[name].tolist()[:limit]]
        for name in table
        if name != "config_id"
    }
    return pd.DataFrame(columns)


def numeric_columns(table: pd.DataFrame) -> list[bool]:
    """For each column of `as_text`, whether it holds numbers."""
    return [table[name].dtype.kind in "iuf" for name in table if name != "config_id"]


def _is_p(column: str) -> bool:
    return column == "p" or column.startswith("p ")


def _cell(column: str, value: Any) -> str:
    if not isinstance(value, float):
        return f"{value:,}" if isinstance(value, int) else printable(value)
    if math.isnan(value):
        return ""
    if _is_p(column):
        return p_text(value)
    if column in _SHARES:
        return f"{value:.1%}"
    return f"{value:,.1f}".replace("-", "−") if column == "AIC" else number(value)
