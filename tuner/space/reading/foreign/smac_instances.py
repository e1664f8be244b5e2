"""The instances of a ParamILS or SMAC scenario: a folder, or a list of `[seed] instance [info]`."""

import os
import re
from pathlib import Path
from typing import Any

from tuner.space.language.syntax import number_in
from tuner.space.reading.foreign.draft import Draft, Line
from tuner.space.reading.foreign.scenario_options import ScenarioOptions

Folders = tuple[Path, ...]  # from which a listed file may be meant
Row = tuple[Line, tuple[str, ...]]


def read_instances(
    draft: Draft, options: ScenarioOptions, prefix: str, root: Path, workdir: Path
) -> None:
    """Carry over the instances, or with the prefix `test_` the test instances."""
    name, key = f"{prefix}instance_file", f"{prefix}instances"
    path = options.path(name, root)
    if path and path.is_dir():
        suffix = options.text(f"{prefix}instance_suffix")
        pattern = f"**/*{suffix}" if suffix else ""
        options.carry(name, key, [f"{draft.path(path)}/{pattern}"])
    elif lines := options.instance_lines(name, root):
        rows = _without_seeds(draft, _rows(lines, (workdir, root)), (workdir, root))
        options.note_missing_instances([(line, row[0]) for line, row in rows], workdir, root)
        distinct = dict.fromkeys(row for _, row in rows)
        options.carry(name, key, [_instance(draft, row, (workdir, root)) for row in distinct])


def _file(name: str, folders: Folders) -> Path | None:
    paths = (folder / name for folder in folders)
    return next(filter(os.path.isfile, paths), None)


def _rows(lines: list[Line], folders: Folders) -> list[Row]:
    """The columns of a list of instances: words, or the cells of a CSV file."""

    def parts_at(separator: str, line: Line) -> bool:
        if re.match(rf'"[^"]*"\s*{separator}|\d+{separator}\S*/', line.text):
            return True
        cells = line.text.split(separator)[:2]
        is_whole = len(cells) < 2 or _file(line.text.split()[0], folders)
        return not is_whole and any(_file(cell.strip(' "'), folders) for cell in cells)

    for separator in ",;":
        if any(parts_at(separator, line) for line in lines):
            return [(line, tuple(filter(None, line.cells(separator)))) for line in lines]
    return [(line, _words(line, folders)) for line in lines]


def _words(line: Line, folders: Folders) -> tuple[str, ...]:
    if _file(line.text, folders):  # its name has spaces
        return (line.text,)
    return tuple(quoted or bare for quoted, bare in re.findall(r'"([^"]+)"|(\S+)', line.text))


def _without_seeds(draft: Draft, rows: list[Row], folders: Folders) -> list[Row]:
    """The rows without their first column, if that holds seeds."""
    odd = [line for line, row in rows if len(row) < 2 or not _is_whole(row[0])]
    seconds = [row[1] for _, row in rows if len(row) > 1 and not _file(row[0], folders)]
    if odd and len(odd) < len(rows) and any(_file(name, folders) for name in seconds):
        cause = "this line is not a seed and an instance, as others in the list are."
        raise odd[0].error(cause, "Correct it, or put a # before it.")
    if odd or all(number_in(name) is not None for name in seconds):
        return rows
    draft.note(rows[0][0], "the listed seeds are not carried over: racetune draws its own.")
    return [(line, row[1:]) for line, row in rows]


def _is_whole(text: str) -> bool:
    return (number := number_in(text)) is not None and number % 1 == 0


def _instance(draft: Draft, row: tuple[str, ...], folders: Folders) -> Any:
    name, info = row[0], " ".join(row[1:])
    if file := _file(name, folders):
        return {"file": draft.path(file), "info": info} if info else draft.path(file)
    return {"label": name, "info": info} if info else draft.label(name)
