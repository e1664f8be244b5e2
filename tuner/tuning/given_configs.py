"""Configurations from anywhere, as `tune validate SPACE --config FILE` takes them.

A file holds JSON or YAML (ours, a bare configuration, or a list), a table with a header (CSV, or
irace's, also within its log), or command lines.
"""

import os
import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from tuner.errors import InputError, located, shown, suggestion
from tuner.formats import BEST_FILE
from tuner.space import Choice, Config, Parameter, Scenario
from tuner.space.reading.document import plain_data
from tuner.space.reading.table_cells import is_gap, setting_of
from tuner.space.reading.text_files import read_text
from tuner.space.reading.text_tables import InputTable, folded, parse_table
from tuner.space.reading.yaml_reader import read_yaml
from tuner.targets.arguments import spell_parameter

MOST_CONFIGS = 100
_IRACE_RESULT = re.compile(r"^# Best configurations \(.*\n((?:[^#\n].*\n?)+)", re.MULTILINE)
_NOT_A_PARAMETER = re.compile(r"|\..*\.|unnamed:_\d+|cost|runs|config_id")
_MARK = "\0"  # stands for a number while a flag is spelt

Given = Mapping[str, Any] | str | os.PathLike[str]


def read_given(given: Given | Sequence[Given], scenario: Scenario) -> dict[str, Config]:
    """The distinct configurations other than the baseline, by label."""
    configs: dict[str, Config] = {}
    items = [given] if isinstance(given, Mapping | str | os.PathLike) else given
    for number, item in enumerate(items, 1):
        is_file = isinstance(item, str | os.PathLike)
        name = str(item) if is_file else f"config {number}"
        with located(name, None):
            rows = _read(Path(name).expanduser(), scenario) if is_file else [plain_data(item)]
            if len(configs) + len(rows) > MOST_CONFIGS:
                cause = f"these are more than the limit of {MOST_CONFIGS} configurations."
                raise InputError(cause, "To choose among many, tune with them as `initial`.")
            for row, values in enumerate(rows, 1):
                config = _checked(values, scenario)
                if config not in (scenario.space.baseline(), *configs.values()):
                    configs[name + f" #{row}" * (len(rows) > 1)] = config
    if not configs:
        raise InputError(
            "there is no configuration here that differs from the defaults.",
            "Give one with --config FILE, or as configs=[...].",
        )
    return configs


def _read(path: Path, scenario: Scenario) -> list[Any]:
    text = read_text(path / BEST_FILE if path.is_dir() else path)
    if results := _IRACE_RESULT.findall(text):
        text = results[-1]
    lines = [line for line in text.splitlines() if line.strip() and line.strip()[0] != "#"]
    if not lines:
        raise InputError("the file is empty.", "Write a configuration into it.")
    if re.match(r"\s*(\[|\{|- |---|[^\s,;]+:(\s|$))", lines[0]):
        content, _ = read_yaml(text)
        return content if isinstance(content, list) else [content]
    names = {folded(name): name for name in (*scenario.space.names, *scenario.fixed)}

    def is_name(title: str) -> bool:
        return title.removeprefix("params_") in names

    parts = _parts(text.split("\n"), is_name)
    if not _is_command_line(lines[0], scenario):
        tables = [
            parse_table(part, lambda title: is_name(title) or title == "cost") for part in parts
        ]
        if all(table and any(map(is_name, map(folded, table.header))) for table in tables):
            return _rows([table for table in tables if table], names, scenario)
    return [_arguments(line, scenario) for line in lines]


def _is_command_line(line: str, scenario: Scenario) -> bool:
    try:
        _checked(_arguments(line, scenario), scenario)
    except InputError:
        return False
    return True


def _parts(lines: list[str], is_name: Callable[[str], bool]) -> list[list[str]]:
    """R prints a wide table in parts, each under a header that is indented."""
    starts = [
        number
        for number, line in enumerate(lines)
        if line.startswith(" ") and all(is_name(folded(word)) for word in line.split())
    ]
    if len(starts) < 2:
        return [lines]
    first = next(number for number, line in enumerate(lines) if line.startswith(" "))
    ends = sorted({first, *starts, len(lines)})
    return [[""] * start + lines[start:end] for start, end in pairwise(ends)]


def _rows(tables: list[InputTable], names: Mapping[str, str], scenario: Scenario) -> list[Any]:
    """The configurations in the parts of a table. An empty cell or NA gives no value."""
    rows: dict[int, dict[str, Any]] = {}
    for table in tables:
        if not table.lines:
            raise InputError("the table has a header, but no rows.", "Add a row of values.")
        for column, title in enumerate(table.header):
            name = title.removeprefix("params_")
            if name not in names.values():
                name = names.get(folded(title).removeprefix("params_"), title)
            if name not in names.values() and _NOT_A_PARAMETER.fullmatch(folded(title)):
                continue
            table.find(title)  # refuses a title that stands twice
            parameter = scenario.space.by_name.get(name)
            cells = zip(table.columns[column], table.numbers(column), strict=True)
            for row, (cell, number) in enumerate(cells):
                values = rows.setdefault(row, {})
                value = setting_of(parameter, cell, number) if parameter else cell
                if not is_gap(value) or (parameter and value in parameter.index):
                    values[name] = value
    return list(rows.values())


def _words(line: str) -> list[str]:
    try:
        return shlex.split(line.replace("\\", "\\\\"))
    except ValueError:
        raise InputError(f"a quote is not closed in {shown(line)}.", "Close it.") from None


def _arguments(line: str, scenario: Scenario) -> dict[str, Any]:
    """The configuration that the target would get as these arguments."""
    rest, values = f" {' '.join(_words(line))} ", {}
    for parameter in scenario.space.parameters:
        spellings = _spellings(parameter, scenario)
        for pattern, value in sorted(
            spellings, key=lambda s: (not s[0], s[1] == _MARK, -len(s[0]))
        ):
            if pattern and (match := re.search(f"(?<= ){pattern}(?= )", rest)):
                values[parameter.name] = match[1] if match.groups() else value
                rest = rest[: match.start()] + rest[match.end() :]
                break
            if not pattern:  # a switch that is off
                values[parameter.name] = value
    if unread := re.sub(r"^\s*\d+\s", "", rest).split():  # irace starts with the number
        raise InputError(
            f"{shown(unread[0])} is neither a parameter's name nor its flag.",
            f"{suggestion(unread[0].lstrip('-'), scenario.space.names)} The file may hold JSON, "
            "YAML, a table with a header, or command lines.",
        )
    return values


def _spellings(parameter: Parameter, scenario: Scenario) -> Iterator[tuple[str, Any]]:
    target = scenario.target
    protocol, pattern = (target.protocol, target.flag) if target else (None, None)
    for value in (
        parameter.choices if isinstance(parameter, Choice) else [*parameter.special, _MARK]
    ):
        words = spell_parameter(parameter.name, value, parameter.flag, protocol, pattern)
        yield re.escape(" ".join(words)).replace(_MARK, r"(\S+)"), value


def _checked(values: Any, scenario: Scenario) -> Config:
    """Gaps get the defaults. Values of inactive and fixed parameters, which others list, go."""
    space = scenario.space
    if not isinstance(values, Mapping):
        raise InputError(f"{shown(values)} is not a configuration.", "Give `name: value` for each.")
    if "config" not in space.names and isinstance(values.get("config"), Mapping):  # best.json
        values = values["config"]
    given = {}
    for name, value in values.items():
        if name in space.by_name:
            given[name] = setting_of(space.by_name[name], value)
        elif name not in scenario.fixed:
            raise InputError(f"{name!r} is not a parameter.", suggestion(name, space.names))
    active = space.complete({n: v for n, v in given.items() if _has_its_type(space.by_name[n], v)})
    return space.check({name: given[name] for name in given if name in active}, fill=True)


def _has_its_type(parameter: Parameter, value: Any) -> bool:
    if isinstance(parameter, Choice):
        return bool(parameter.matching(value))
    return isinstance(value, int | float) or parameter.is_special(value)
