"""The CSV file that `--features` writes: a column `instance`, then numbers."""

import csv
import glob
import io
import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from solvers.datasets import file_or_name
from solvers.standalone import check_output, write_output


def write_features(
    given: Sequence[str], features: Callable[[Path], Mapping[str, float]], output: str | None
) -> None:
    """Write a row for each file, match of a pattern or public name, to `output` or the screen."""
    files = _named([match for text in given for match in _matches(text)])
    check_output(output, *files.values())
    rows = [{"instance": name, **features(file)} for name, file in files.items()]
    table = io.StringIO()
    columns = dict.fromkeys(column for row in rows for column in row)
    writer = csv.DictWriter(table, list(columns), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    if output is None:
        print(table.getvalue(), end="")
    else:
        write_output(output, table.getvalue())


def _matches(text: str) -> list[str]:
    """Not every shell expands patterns."""
    if os.path.lexists(text):
        return [text]
    return sorted(glob.glob(text, recursive=True)) or [text]  # noqa: PTH207


def _named(given: list[str]) -> dict[str, Path]:
    """Each instance's file under the name that a tuning gives it.

    That is its file's name, or its public name. Namesakes keep the folders that tell them apart.
    """
    files = {Path(os.path.abspath(text)): file_or_name(text) for text in given}  # noqa: PTH100
    uses = Counter(path.name for path in files)
    named = {}
    for path, file in files.items():
        name = path.name
        if uses[name] > 1:
            common = os.path.commonpath([other for other in files if other.name == name])
            name = path.relative_to(common).as_posix()
        # The folder keeps a spreadsheet from taking the name for a formula.
        named[f"./{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name] = file
    return named
