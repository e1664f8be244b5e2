"""irace's table of initial configurations."""

import re
from pathlib import Path

from tuner.errors import located, shown, suggestion
from tuner.space.language.syntax import number_in
from tuner.space.parameters import Choice, Config
from tuner.space.reading.foreign.draft import (
    Draft,
    Line,
    rows_of,
)
from tuner.space.space import Space


def read_configurations(draft: Draft, path: Path) -> None:
    """Add a table's rows as `initial`. The first also gives the defaults: the baseline."""
    space = draft.space()
    header, *rows = _from_header_on(draft, rows_of(path), space) or [Line(path, None)]
    separator = next((mark for mark in ",;" if mark in header.text), None)
    by_lower_case = {name.lower(): name for name in space.names}
    names = [
        word if word in space.by_name else by_lower_case.get(word.lower(), word)
        for word in _words(header, separator)
    ]
    _check_header(header, names, space)
    configs: list[Config] = []
    for row in rows:
        config = _configuration(row, _words(row, separator), names, space)
        if objection := space.objection(config):
            draft.note(row, f"this configuration is left out, as in irace: {objection}.")
        elif config in configs:
            raise row.error("this configuration is listed twice.", "Remove one of them.")
        else:
            configs.append(config)
    if configs:
        draft.set(header, "initial", configs)
        for name, value in configs[0].items():
            draft.parameters[name]["default"] = value


def _from_header_on(draft: Draft, rows: list[Line], space: Space) -> list[Line]:
    """The rows without a title above the header, which is the row that names most parameters."""
    known = {name.lower() for name in space.names}
    named = [len(known.intersection(re.findall(r"[\w.]+", row.text.lower()))) for row in rows[:10]]
    start = named.index(max(named)) if rows else 0
    for title in rows[:start]:
        draft.note(title, f"{shown(title.text)} stands above the header, and is ignored.")
    return rows[start:]


def _words(line: Line, separator: str | None) -> list[str]:
    """A row's values: between spaces as irace has them, or between the separators of a CSV file."""
    if separator:
        return [cell or "NA" for cell in line.cells(separator)]
    return line.split(line.text.replace("\\", "\\\\"))


def _check_header(header: Line, names: list[str], space: Space) -> None:
    for position, name in enumerate(names):
        if name not in space.names and name not in (".ID.", ".PARENT.", "NA"):  # NA: without a name
            raise header.error(f"{shown(name)} is not a parameter.", suggestion(name, space.names))
        if name in names[:position] and name != "NA":
            raise header.error(f"the column {name} appears twice.", "Remove one of them.")
    for parameter in space.parameters if names else ():
        is_fixed = isinstance(parameter, Choice) and len(parameter.choices) == 1
        if parameter.name not in names and not is_fixed:
            cause = f"the table has no column for {parameter.name}."
            raise header.error(cause, "Add one, with NA where the parameter is inactive.")


def _configuration(row: Line, words: list[str], names: list[str], space: Space) -> Config:
    if len(words) not in (len(names), len(names) + 1):  # R writes a row's name first
        cause = f"the row has {len(words)} values, but the header has {len(names)} names."
        raise row.error(cause, "Give each a value, or NA where it is inactive.")
    given = {
        name: word
        if isinstance(space.by_name[name], Choice) or number_in(word) is None
        else number_in(word)
        for name, word in zip(names, words[-len(names) :], strict=True)
        if name in space.names and word not in ("NA", "<NA>")
    }
    with located(row.file, row.number):
        config = Space(space.parameters).check(given, fill=True)
    for name in (name for name in config if name in names and name not in given):
        if len(getattr(space.by_name[name], "choices", ())) != 1:
            raise row.error(f"{name} is active in this row, but it is NA.", "Give it a value.")
    return config
