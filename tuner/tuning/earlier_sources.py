"""Earlier runs as they were written, from a stored run or from a table."""

import os
from collections import Counter
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from tuner.engine.record import Record
from tuner.errors import InputError, TuningError, closest, shown
from tuner.formats import RUN_COLUMNS, RUNS_FILE, STORE_FILE
from tuner.space import Config, Parameter, Scenario, key_of
from tuner.space.reading.instance_names import file_of
from tuner.space.reading.table_cells import finite, is_gap, number_of, setting_of, unguarded
from tuner.space.reading.text_tables import InputTable, folded, is_frame, read_table, table_of_frame

_PREFIX = "params_"
_INSTANCE_TITLES = ("instance", "instance_name", "instance_id")
_STATUS_WORDS = {
    "ok": "ok success succeeded complete completed done finished solved optimal sat unsat",
    "timeout": "timeout time_out timed_out timelimit time_limit",
    "crashed": "crashed crash fail failed failure error abort aborted killed memout oom",
    "unfinished": "running waiting pending queued pruned cancelled canceled skipped",
    **{status: status for status in ("invalid", "capped", "rejected")},
}
_FLAGS = {"censored": "timeout", "failed": "crashed"}  # columns that may stand for a status
_STATUS = {word: status for status, words in _STATUS_WORDS.items() for word in words.split()}


class WrittenRun(NamedTuple):
    config: int  # a position in `WrittenRuns.configs`
    instance: str | None
    seed: Hashable  # None if it is not known
    phase: str
    status: str  # one of ours, or "unfinished"
    cost: float | None


@dataclass(frozen=True)
class WrittenRuns:
    """Runs that have not yet been held against today's space and instances."""

    label: str
    parameters: list[str]
    configs: list[Config]
    runs: list[WrittenRun]
    files: Mapping[str, str | None] = field(default_factory=dict)  # of instances, by name
    fixed: Mapping[str, Any] = field(default_factory=dict)


def written_runs(source: Any, scenario: Scenario, measure: str) -> WrittenRuns:
    if is_frame(source):
        return _from_table(table_of_frame(source), "DataFrame", scenario, measure)
    if not isinstance(source, str | os.PathLike):
        remedy = "Give a run's folder, a CSV file or a DataFrame."
        raise InputError(f"history cannot be {shown(source)}.", remedy)
    label = os.fspath(source)
    path = scenario.folder / os.path.expanduser(label)  # noqa: PTH111 - Path's raises for ~nobody
    if os.path.isfile(path / RUNS_FILE) and not (path / STORE_FILE).exists():  # noqa: PTH113
        path /= RUNS_FILE
    if os.path.isdir(path) or path.suffix == ".db":  # noqa: PTH112 - Path's raises for long names
        record = Record.load(path)
        _check_direction(record, scenario, measure, path)
        return _from_record(record, label, measure)
    if path.name == RUNS_FILE and (record_beside := _record_beside(path)):
        _check_direction(record_beside, scenario, measure, path)
    titles = {*map(folded, scenario.space.names), folded(measure), *RUN_COLUMNS}
    table = read_table(
        path, lambda t: t in titles or t.startswith(_PREFIX), _layout(scenario, measure)
    )
    return _from_table(table, label, scenario, measure)


def _layout(scenario: Scenario, measure: str) -> str:
    header = ",".join([*(_PREFIX + name for name in scenario.space.names[:2]), "instance", measure])
    return f"Write a header such as `{header}`, then a row for each run."


def _record_beside(file: Path) -> Record | None:
    with suppress(InputError, TuningError):
        return Record.load(file.parent)
    return None


def _check_direction(record: Record, scenario: Scenario, measure: str, path: Path) -> None:
    then, now = record.objective, scenario.objective
    if measure in ("cost", then.measure) and then.direction != now.direction:
        cause = (
            f"these runs were made to {then.direction} {measure}, and today's {now.direction} it."
        )
        raise InputError(cause, "Correct the direction, or take them out of `history`.", path)


def _from_record(record: Record, label: str, measure: str) -> WrittenRuns:
    runs, scenario = record.runs, record.scenario
    costs = runs.cost.tolist()
    if measure not in ("cost", record.objective.measure):
        own = runs.seconds if measure == "seconds" else [None] * len(runs)
        values = (m.get(measure, other) for m, other in zip(runs.measures, own, strict=True))
        costs = list(map(number_of, values))
        if len(runs) and costs.count(None) == len(runs):
            cause = f"these runs did not measure {shown(measure)}."
            raise InputError(cause, "Take them out of `history`.", record.folder)
        costs = [c if s == "ok" else None for c, s in zip(costs, runs.status, strict=True)]
    columns = (runs[name].tolist() for name in ("config_id", "instance", "seed", "phase", "status"))
    # A grid's instances share a file, so only a name that ends in the file's stands for it.
    files = {one.name: file_of(one) or "" for one in scenario.all_instances}
    return WrittenRuns(
        label,
        list(scenario.space.names),
        record.configs,
        list(map(WrittenRun, *columns, map(finite, costs))),
        {name: file for name, file in files.items() if file.endswith(f"/{name}")},
        {name: value for name, value in scenario.fixed.items() if value is not None},
    )


def _from_table(table: InputTable, label: str, scenario: Scenario, measure: str) -> WrittenRuns:
    columns = _parameter_columns(table, scenario, measure)
    settings = {n: _settings(table, c, scenario.space.by_name[n]) for n, c in columns.items()}
    numbering: dict[Hashable, int] = {}
    configs: list[Config] = []
    config_ids = []
    for values in zip(*settings.values(), strict=True):
        config_ids.append(numbering.setdefault(repr(key_of(values)), len(numbering)))
        if len(numbering) > len(configs):
            configs.append({n: v for n, v in zip(settings, values, strict=True) if v is not ...})

    def texts(*titles: str) -> list[str | None]:
        column = table.find(*titles)
        if column is None or column in columns.values():
            return [None] * len(table.lines)
        return [None if c in (None, "") else unguarded(str(c)) for c in table.columns[column]]

    costs, words = _costs(table, scenario, measure)
    written = texts("status", "state")
    for title, status in () if any(written) else _FLAGS.items():
        is_set = (folded(flag or "") in ("1", "1.0", "true", "yes") for flag in texts(title))
        written = [status if flag else word for flag, word in zip(is_set, written, strict=True)]
    statuses = map(_status, written, words, costs)
    seed_column = table.find("seed")
    numbers = [None] * len(costs) if seed_column is None else table.numbers(seed_column)
    seeds = map(_seed, texts("seed"), numbers)
    phases = (folded(phase or "") for phase in texts("phase"))
    runs = map(WrittenRun, config_ids, texts(*_INSTANCE_TITLES), seeds, phases, statuses, costs)
    gone = [
        title[len(_PREFIX) :]
        for column, title in enumerate(table.header)
        if folded(title).startswith(_PREFIX) and column not in columns.values()
    ]
    return WrittenRuns(label, [*columns, *gone], configs, list(runs))


def _parameter_columns(table: InputTable, scenario: Scenario, measure: str) -> dict[str, int]:
    """In our own runs.csv, a bare name is a measure's even if a parameter has it today."""
    names, columns = scenario.space.names, {}
    is_ours = {"config_id", "phase"} <= set(map(folded, table.header))
    spellings = Counter(map(folded, names))
    for name in names:
        titles = [_PREFIX + name, *[name] * (not is_ours and name != measure)]
        if spellings[folded(name)] > 1:  # letter case tells t from T
            titles = [title for title in titles if title in table.header]
        if (column := table.find(*titles)) is not None:
            columns[name] = column
    if not columns:
        cause = "no column is named after one of today's parameters."
        raise InputError(cause, _layout(scenario, measure), table.file)
    return columns


def _settings(table: InputTable, column: int, parameter: Parameter) -> list[Any]:
    """Each row's value, or ... for none. pandas writes and reads null as a gap."""

    def setting(cell: Any, number: float | None) -> Any:
        value = setting_of(parameter, cell, number)
        if is_gap(value) and value not in parameter.index:
            return None if None in parameter.index else ...
        return value

    cells = list(zip(table.columns[column], table.numbers(column), strict=True))
    texts = {cell: number for cell, number in cells if isinstance(cell, str)}
    read = {text: setting(text, number) for text, number in texts.items()}
    return [read[cell] if isinstance(cell, str) else setting(cell, n) for cell, n in cells]


def _costs(
    table: InputTable, scenario: Scenario, measure: str
) -> tuple[list[float | None], list[str | None]]:
    """Each row's cost, and the word, such as `timeout`, that may stand in its place."""
    titles = [measure] if measure == "cost" else [f"measure_{measure}", measure]
    if measure == "cost" and {"number", "state"} <= set(table.header):  # Optuna's trials
        titles.append("value")
    if (column := table.find(*titles)) is None:
        similar = closest(measure, table.header)
        remedy = (
            f"Rename {shown(similar)} if that is it." if similar else _layout(scenario, measure)
        )
        raise InputError(f"there is no column `{measure}`.", remedy, table.file)
    numbers, words = table.numbers(column), []
    for row, (cell, number) in enumerate(zip(table.columns[column], numbers, strict=True)):
        word = None if number is not None or is_gap(cell) else folded(str(cell))
        if word and _STATUS.get(word.replace("-", "_"), "ok") == "ok":
            cause = f"{shown(cell)} in the column `{measure}` is not a number."
            raise table.error(row, cause, "Correct it, or leave the cell empty if the run failed.")
        words.append(word)
    return list(map(finite, numbers)), words


def _status(written: str | None, in_place_of_cost: str | None, cost: float | None) -> str:
    word = folded(in_place_of_cost or written or "").replace("-", "_").rpartition(".")[2]
    return _STATUS.get(word, "crashed" if cost is None else "ok")


def _seed(text: str | None, number: float | None) -> Hashable:
    if is_gap(text):
        return None
    return int(number) if number is not None and number % 1 == 0 else text
