"""Configurations from anywhere, as `tune validate SPACE --config FILE` takes them.

A file holds JSON or YAML (ours, a bare configuration, or a list), a table with a header (CSV, or
irace's, also within its log), or command lines.
"""

import csv
import os
import re
import shlex
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from tuner.errors import InputError, located, shown, suggestion
from tuner.formats import BEST_FILE
from tuner.space import Choice, Config, Parameter, Scenario
from tuner.space.language.syntax import number_in
from tuner.space.reading.document import plain_data
from tuner.space.reading.text_files import read_text
from tuner.space.reading.yaml_reader import read_yaml
from tuner.targets.arguments import spell_parameter

MOST_CONFIGS = 100
_IRACE_RESULT = re.compile(r"^# Best configurations \(.*\n((?:[^#\n].*\n?)+)", re.MULTILINE)
_INACTIVE = ("", "NA", "<NA>")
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
    names = {name.lower(): name for name in (*scenario.space.names, *scenario.fixed)}
    for start, line in enumerate(lines[:-1]):  # a title may stand above the header
        separator = max(",;\t", key=line.count) if re.search("[,;\t]", line) else None
        header = [_column(word, names) for word in _fields(line, separator)]
        if 2 * sum(name in names.values() for name in header) > len(header) or "cost" in header:
            return _table(lines[start:], separator, names)
    return [_arguments(line, scenario) for line in lines]


def _column(word: str, names: Mapping[str, str]) -> str:
    return word if word in names.values() else names.get(word.lower().removeprefix("params_"), word)


def _fields(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return _words(line)
    return [field.strip() for field in next(csv.reader([line], delimiter=separator))]


def _words(line: str) -> list[str]:
    try:
        return shlex.split(line.replace("\\", "\\\\"))
    except ValueError:
        raise InputError(f"a quote is not closed in {shown(line)}.", "Close it.") from None


def _table(lines: list[str], separator: str | None, names: Mapping[str, str]) -> list[Any]:
    """R starts each row with its name, and prints a wide table in parts, each with a header."""
    rows: dict[Any, dict[str, Any]] = {}
    header: list[str] = []
    for number, line in enumerate(lines):
        fields = _fields(line, separator)
        columns = [_column(field, names) for field in fields]
        if not header or (separator is None and all(name in names.values() for name in columns)):
            header = columns
            continue
        if separator:
            fields += [""] * (len(header) - len(fields))
        if len(fields) not in (len(header), len(header) + 1):
            cause = f"{shown(line)} has {len(fields)} values, but the header has {len(header)}."
            raise InputError(cause, "Give each column a value, or NA where it is inactive.")
        row = rows.setdefault(fields[0] if len(fields) > len(header) else number, {})
        for name, text in zip(header, fields[-len(header) :], strict=True):
            is_ours = name in names.values() or not re.fullmatch(
                r"|\..*\.|cost|runs|config_id", name
            )
            if is_ours and text not in _INACTIVE:
                is_decimal = separator and re.fullmatch(r"-?\d+,\d+", text) and separator != ","
                row[name] = text.replace(",", ".") if is_decimal else text
    return list(rows.values())


def _arguments(line: str, scenario: Scenario) -> dict[str, Any]:
    """The configuration that the target would get as these arguments."""
    rest, values = f" {' '.join(_words(line))} ", {}
    for parameter in scenario.space.parameters:
        for pattern, value in sorted(_spellings(parameter, scenario), key=lambda s: -len(s[0])):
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
    protocol = scenario.target.protocol if scenario.target else None
    for value in parameter.choices if isinstance(parameter, Choice) else [_MARK]:
        words = spell_parameter(parameter.name, value, parameter.flag, protocol)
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
            given[name] = _typed(space.by_name[name], value)
        elif name not in scenario.fixed:
            raise InputError(f"{name!r} is not a parameter.", suggestion(name, space.names))
    numbers = {n for n, value in given.items() if isinstance(value, int | float)}
    active = space.complete(
        {n: v for n, v in given.items() if n in numbers or isinstance(space.by_name[n], Choice)}
    )
    return space.check({name: given[name] for name in given if name in active}, fill=True)


def _typed(parameter: Parameter, value: Any) -> Any:
    """A table has only text."""
    if not isinstance(value, str):
        return value
    if isinstance(parameter, Choice):
        alike = [c for c in parameter.choices if str(c).lower() == value.lower()]
        return value if parameter.matching(value) or not alike else alike[0]
    return value if number_in(value) is None else number_in(value)
