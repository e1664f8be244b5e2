"""The screen that ends a run. Users' text goes in as `Text`, so it is never read as markup."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from tuner.report.text import printable


class Screen:
    """Prints the sentences, tables and file names of a summary."""

    def __init__(self, console: Console) -> None:
        self.console = console

    def say(self, words: str = "", style: str = "", label: str = "") -> None:
        """Print a line, by default an empty one. If there is a `label`, only that is styled."""
        line = Text.assemble((printable(label), style), (printable(words), "" if label else style))
        self.console.print(line, soft_wrap=not self.console.is_terminal)

    def heading(self, words: str, style: str = "bold") -> None:
        self.say()
        self.say(words, style)

    def table(
        self,
        headers: Sequence[str],
        rows: Iterable[Iterable[str | Text]],
        numeric: Sequence[bool] = (),
        total: Sequence[str] = (),
    ) -> None:
        """Print a table. `numeric` columns, by default all but the first, are aligned right."""
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, header_style="dim")
        for header, right in zip(headers, numeric or range(len(headers)), strict=True):
            table.add_column(Text(header), justify="right" if right else "left", overflow="fold")
        for row in rows:
            table.add_row(*(c if isinstance(c, Text) else Text(printable(c)) for c in row))
        if total:
            table.add_row(*total, style="bold")
        self.console.print(table)

    def files(self, folder: Path | None, **names: str) -> None:
        """Print the path of each of these files that is in the folder, after its label."""
        if folder is None:
            return
        self.say()
        for label, name in names.items():
            if (folder / name).exists():
                padded = label.ljust(max(map(len, names)) + 2)
                line = Text.assemble((padded, "bold"), printable(folder / name))
                self.console.print(line, soft_wrap=True)
