"""Instance features: numbers that describe each instance, from a file, a DataFrame or a mapping."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from tuner.errors import InputError, closest, shown
from tuner.space.language.values import Value
from tuner.space.reading.document import plain_data
from tuner.space.reading.instance_lists import Instance
from tuner.space.reading.instance_names import NameMatches, match_names, origin_of, tidy_name
from tuner.space.reading.table_cells import finite, is_gap
from tuner.space.reading.text_tables import InputTable, folded, is_frame, read_table, table_of_frame

INSTANCE_TITLES = ("instance", "instance_id", "instance_name", "instances")
_LIKELY_TITLES = ("name", "file", "filename", "file_name", "path", "id")
_ASLIB_FILE, _REPETITION = "feature_values.arff", "repetition"
_NOT_COMPUTED = -512  # what SATzilla's extractor writes, and so AClib's files hold
_TRUTHS = {"true": 1, "false": 0, "yes": 1, "no": 0}
_LAYOUT = "Write a header such as `instance,vertices,density`, then a row for each instance."


@dataclass(frozen=True)
class InstanceFeatures:
    """Each instance's features, under its `Instance.name`. A missing value is NaN."""

    names: tuple[str, ...]
    rows: Mapping[str, tuple[float, ...]]

    def matrix(self, instance_names: Iterable[str]) -> np.ndarray:
        """A row for each of these instances. One that has no features gets NaN throughout."""
        unknown = (math.nan,) * len(self.names)
        rows = [self.rows.get(name, unknown) for name in instance_names]
        return np.array(rows, dtype=float).reshape(len(rows), len(self.names))

    def extended(self, source: Any, instances: Sequence[Instance], folder: Path) -> Self:
        """With the rows that `source` has for further instances."""
        columns, _ = _read(_table(source, instances, folder), instances, folder)
        unknown = [None] * len(instances)
        rows = map(_row, zip(*(columns.get(name, unknown) for name in self.names), strict=True))
        added = dict(zip((instance.name for instance in instances), rows, strict=True))
        return replace(self, rows={**self.rows, **added})

    def to_stored(self) -> dict[str, Any]:
        rows = {name: list(map(finite, row)) for name, row in self.rows.items()}
        return {"names": list(self.names), "rows": rows}

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        return cls(tuple(stored["names"]), {n: _row(row) for n, row in stored["rows"].items()})


def read_features(
    source: Any, instances: Sequence[Instance], folder: Path
) -> tuple[InstanceFeatures, list[str]]:
    """The features that tell these instances apart, and warnings. A path starts at `folder`."""
    table = _table(source, instances, folder)
    columns, notes = _read(table, instances, folder)
    constant = [name for name, values in columns.items() if len(set(values) - {None}) < 2]
    if len(constant) == len(columns):
        cause = "no feature differs between the instances."
        raise InputError(cause, "Add one that does, or leave `features` out.", table.file)
    if constant:
        notes.append(f"left out as the same for all instances: {_some(constant)}.")
    for name in constant:
        del columns[name]
    rows = map(_row, zip(*columns.values(), strict=True))
    by_name = dict(zip((instance.name for instance in instances), rows, strict=True))
    return InstanceFeatures(tuple(columns), by_name), [
        f"{table.file.name if table.file else 'features'}: {note}" for note in notes
    ]


def features_of(source: Any, instance: Instance | str | Path, folder: Path) -> dict[str, float]:
    """All numbers in the row of one instance, given as such, by its name or by its path."""
    if not isinstance(instance, Instance):
        path = folder / str(instance)
        is_file = os.path.isfile(path)  # noqa: PTH113 - Path's raises for a name that is too long
        value = str(path.parent.resolve() / path.name) if is_file else str(instance)
        instance = Instance(str(instance), value)
    columns, _ = _read(_table(source, [instance], folder), [instance], folder)
    return {name: _row(values)[0] for name, values in columns.items()}


def _row(values: Iterable[float | None]) -> tuple[float, ...]:
    return tuple(math.nan if value is None else value for value in values)


def _some(names: Sequence[str], most: int = 5) -> str:
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(shown, names[:most])) + rest


def _table(source: Any, instances: Sequence[Instance], folder: Path) -> InputTable:
    if isinstance(source, str | os.PathLike):
        path = folder / os.path.expanduser(source)  # noqa: PTH111 - Path's raises for unknown users
        path = path / _ASLIB_FILE if os.path.isfile(path / _ASLIB_FILE) else path  # noqa: PTH113
        return read_table(path, INSTANCE_TITLES.__contains__, _LAYOUT)
    if isinstance(source, Mapping):
        import pandas as pd

        rows = [_named_values(instance, values) for instance, values in source.items()]
        index = pd.Index(list(source), dtype=object, name="instance", tupleize_cols=False)
        source = pd.DataFrame(rows, index=index, dtype=object)
    if not is_frame(source):
        remedy = "Give a file's path, a DataFrame, or a mapping of each instance to its features."
        raise InputError(f"features cannot be {shown(source)}.", remedy)
    return table_of_frame(source)


def _named_values(instance: Any, values: Any) -> Mapping[Any, Any]:
    if hasattr(values, "items"):
        return dict(values.items())
    if isinstance(values := plain_data(values), list):  # as SMAC takes them
        return {f"feature_{number}": value for number, value in enumerate(values, 1)}
    cause = f"the features of {shown(instance)} are {shown(values)}."
    raise InputError(cause, "Give a mapping of names to numbers, such as {'density': 0.4}.")


def _read(
    table: InputTable, instances: Sequence[Instance], folder: Path
) -> tuple[dict[str, list[float | None]], list[str]]:
    """Each column of numbers, with a value for each instance; and notes."""
    key, rows, notes = _rows_of(table, instances, folder)
    used = sorted({row for group in rows for row in group})
    repetition = table.find(_REPETITION)
    if repetition is not None and all(len(group) == 1 for group in rows):
        repetition = repetition if folded(table.header[key]) == "instance_id" else None
    columns, texts, unknown = {}, [], []
    for column, title in enumerate(table.header):
        if column in (key, repetition) or re.fullmatch(r"(Unnamed: \d+)?", title):
            continue
        table.find(title)  # refuses a title that stands twice
        if (values := _numbers(table, column, used)) is None:
            texts.append(title)
            continue
        # Among other numbers of its size, -512 is one of them.
        if _NOT_COMPUTED in values and not any(v and _NOT_COMPUTED != v < -256 for v in values):
            unknown += [title] * any(values[row] == _NOT_COMPUTED for row in used)
            values = [None if value == _NOT_COMPUTED else value for value in values]
        for instance, group in zip(instances, rows, strict=True):
            if repetition is None and len(group) > 1 and len({values[row] for row in group}) > 1:
                raise _conflict(table, key, instance, group, title)
        columns[title] = [_mean([values[row] for row in group]) for group in rows]
    if not columns:
        raise InputError("the table has no column of numbers.", _LAYOUT, table.file)
    notes += [f"left out as text, not numbers: {_some(texts)}."] * bool(texts)
    notes += [f"-512 counts as missing, as in AClib's files, in {_some(unknown)}."] * bool(unknown)
    return columns, notes


def _mean(values: list[float | None]) -> float | None:
    if len(values) == 1:
        return values[0]
    known = [value for value in values if value is not None]
    return sum(v / len(known) for v in known) if len(set(known)) > 1 else next(iter(known), None)


def _numbers(table: InputTable, column: int, used: list[int]) -> list[float | None] | None:
    """A column's finite numbers, or None if it is one of text."""
    cells, numbers = table.columns[column], table.numbers(column)
    words = [row for row, n in enumerate(numbers) if n is None and not is_gap(cells[row])]
    for row in words:
        numbers[row] = _TRUTHS.get(str(cells[row]).lower())
    words = [row for row in words if numbers[row] is None]
    if len(words) > len(numbers) - numbers.count(None):
        return None
    for row in sorted(set(words).intersection(used)):
        cause = f"{shown(cells[row])} in the column {shown(table.header[column])} is not a number."
        raise table.error(
            row, cause, "Correct it, or leave the cell empty if the value is unknown."
        )
    return list(map(finite, numbers))


def _conflict(
    table: InputTable, key: int, instance: Instance, group: list[int], title: str
) -> InputError:
    places = [f"{shown(table.columns[key][row])} (row {row + 1})" for row in group[:3]]
    if table.file:
        places = [f"{shown(table.columns[key][r])} on line {table.lines[r]}" for r in group[:3]]
    return InputError(
        f"several rows fit the instance {shown(instance.name)}, and differ in {shown(title)}: "
        f"{', '.join(places)}.",
        "Keep one, or write the folders that tell them apart. "
        f"Rows that a column `{_REPETITION}` numbers are averaged.",
        table.file,
    )


def _rows_of(
    table: InputTable, instances: Sequence[Instance], folder: Path
) -> tuple[int, list[list[int]], list[str]]:
    """The column that names the instances, each instance's rows, and notes."""
    folders = [folder, table.file.parent.resolve()] if table.file else [folder]
    trials = []
    for column in _naming_columns(table):
        rows = defaultdict(list)
        for row, name in enumerate(_names(table.columns[column], instances)):
            rows[name].append(row)
        rows.pop("", None)
        trials.append((column, rows, match_names(dict.fromkeys(rows), instances, folders)))
    key, rows, matches = max(trials, key=lambda trial: len(trial[2].names_of))
    _check_matches(table, instances, list(rows), matches)
    groups = [sorted(r for name in matches.names_of[i] for r in rows[name]) for i in instances]
    moved = [(n, i) for i in instances for n in matches.names_of[i] if _is_elsewhere(n, i)]
    notes = [
        "rows that name another folder than their instance's were matched by the file's name, "
        f"such as {shown(name)} for {shown(origin_of(instance))}."
        for name, instance in moved[:1]
    ]
    return key, groups, notes


def _naming_columns(table: InputTable) -> list[int]:
    """The column `instance`, or else those that may stand for it, the likeliest first."""
    if (column := table.find(*INSTANCE_TITLES)) is not None:
        return [column]
    likely = [c for c, title in enumerate(table.header) if folded(title) in _LIKELY_TITLES]
    texts = [c for c in range(min(len(table.header), 3)) if not any(table.numbers(c))]
    return list(dict.fromkeys([*likely, *texts, 0]))


def _names(cells: Sequence[Any], instances: Sequence[Instance]) -> Iterable[str]:
    """From Python, an instance that is an object may stand for itself."""
    objects: dict[Hashable, str] = {}
    for instance in instances:
        with suppress(TypeError):
            if not isinstance(instance.value, Value | None):
                objects[instance.value] = instance.name
    for cell in cells:
        with suppress(TypeError):
            cell = objects.get(cell, cell)
        yield "" if cell is None else tidy_name(str(cell))


def _is_elsewhere(name: str, instance: Instance) -> bool:
    theirs, ours = (tidy_name(path).casefold().split("/") for path in (name, origin_of(instance)))
    differs = min(len(theirs), len(ours)) > 1 and theirs[-2] not in (ours[-2], "..")
    return differs and name != instance.name


def _check_matches(
    table: InputTable, instances: Sequence[Instance], names: list[str], matches: NameMatches
) -> None:
    for name, owners in matches.instances_of.items():
        if len({origin_of(owner) for owner in owners}) > 1:
            cause = f"the row {shown(name)} fits several instances: "
            remedy = "Give each a row of its own, under the name shown here."
            raise InputError(f"{cause}{_some([o.name for o in owners])}.", remedy, table.file)
    if not (missing := [one.name for one in instances if one not in matches.names_of]):
        return
    spare = [name for name in names if name not in matches.instances_of]
    remedy = "Add a row for each; its cells may be empty."
    if similar := closest(missing[0], spare[:2000]):
        remedy += f" Or is the row {shown(similar)} meant for {shown(missing[0])}?"
    elif spare and not matches.names_of:
        remedy = f"Put these names in a column `instance`. The rows are called {_some(spare, 3)}."
    count = "the instance" if len(missing) == 1 else f"{len(missing):,} instances:"
    raise InputError(f"there is no row for {count} {_some(missing)}.", remedy, table.file)
