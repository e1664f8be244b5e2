"""Results for other programs: the table of runs, strict JSON, and safe CSV."""

import json
import math
import re
from typing import Any

import numpy as np
import pandas as pd

from tuner.engine.record import Record
from tuner.formats import RUN_COLUMNS, SECONDS
from tuner.report import text
from tuner.space import Config

_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_DETAILS = re.compile(r"\n\w[^\n]*:\n  ")


def runs_table(record: Record) -> pd.DataFrame:
    """A row for each finished run: the fixed columns, the parameters, measures, and `error`."""
    runs = record.all_runs
    columns = {name: runs[name].array for name in RUN_COLUMNS}
    config_ids = runs.config_id.to_numpy()
    for name in record.scenario.space.names:
        values = _column([cell(config, name) for config in record.configs])
        columns[f"params_{name}"] = values.take(config_ids)
    if fidelity := record.scenario.fidelity:
        levels = [config.get(fidelity.name, fidelity.full) for config in record.configs]
        columns["fidelity"] = _column(levels).take(config_ids)
    measures = runs.measures.tolist()
    for name in dict.fromkeys(name for measured in measures for name in measured):
        values = [_scalar(measured.get(name)) for measured in measures]
        is_objective = name == SECONDS and name in record.objective.measures
        if is_objective and all(map(_is_own_time, values, runs.seconds)):
            continue
        title = name
        while title in columns or title.startswith("params_"):
            title = f"measure_{title}"
        columns[title] = _column(values)
    title = "error"
    while title in columns:  # a measure of this name keeps it
        title = f"run_{title}"
    columns[title] = pd.array(list(map(_cause, runs.message, runs.cost.isna())), dtype=object)
    return pd.DataFrame(columns)


def _is_own_time(measured: Any, seconds: float) -> bool:
    return measured is None or measured == seconds


def cell(config: Config, name: str) -> Any:
    """A parameter's value in a table: empty if it is inactive, and null or a list as JSON."""
    value = config.get(name)
    return "null" if value is None and name in config else _scalar(value)


def _cause(message: Any, has_failed: bool) -> str | None:
    """A failure's message on one line, without the output and traceback that follow it."""
    if not has_failed or not isinstance(message, str):
        return None
    return " ".join(_DETAILS.split(message, maxsplit=1)[0].split())


def _scalar(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value


def _column(values: list[Any]) -> Any:
    """An array in which whole numbers stay whole, also beside gaps and among other choices."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {int} and None in values and all(abs(v or 0) < 2**63 for v in values):
        return pd.array(values, dtype="Int64")
    return pd.Series(
        values, dtype=object if len(kinds) > 1 and kinds != {int, float} else None
    ).array


def as_json(document: Any) -> str:
    """Strict JSON: a number that is not finite becomes null."""
    return json.dumps(_finite(document), indent=2, allow_nan=False) + "\n"


def rounded(value: float) -> float:
    """Without the last digits, which depend on the order in which a machine adds."""
    return float(f"{value:.12g}") + 0.0


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_csv(table: pd.DataFrame) -> str:
    """The table without its index. Numbers keep all digits, and text is safe in a spreadsheet."""
    columns = [_fields(column) for _, column in table.items()]
    rows = [",".join(map(_field, table.columns)), *map(",".join, zip(*columns, strict=True))]
    return "\n".join(rows) + "\n"


def _fields(column: pd.Series) -> list[str]:
    if column.dtype == object:  # as keys, 1 and True would be one value
        column = column.map(str, na_action="ignore")
    # Most columns repeat a few values, so each distinct one is spelt only once.
    codes, distinct = pd.factorize(column)
    return list(np.array([*map(_field, distinct.tolist()), ""], dtype=object)[codes])


def _field(value: Any) -> str:
    if isinstance(value, int | float):
        return str(value)
    field = text.spreadsheet_safe(text.printable(value, keep="\t\r\n"))
    return '"' + field.replace('"', '""') + '"' if _NEEDS_QUOTES.search(field) else field
