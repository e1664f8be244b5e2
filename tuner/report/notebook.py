"""A summary's screen as a piece of HTML, for a notebook."""

from html import escape
from typing import Any

from rich.console import Console
from rich.style import Style
from rich.table import Table
from rich.text import Text

# Legible on a light theme and on a dark one.
_COLOURS = {"green": "#1f9254", "red": "#d9433b", "yellow": "#b97a00", "cyan": "#1a8cc4"}
_STYLES = Console(force_jupyter=False)  # only looks up the names of styles


class HtmlConsole(Console):
    """Takes what a `Screen` prints, and keeps it as HTML paragraphs and tables."""

    def __init__(self) -> None:
        super().__init__(force_jupyter=False)
        self._parts: list[str] = []

    def print(self, *objects: Any, **options: Any) -> None:
        for shown in objects:
            if isinstance(shown, Table):
                self._parts.append(_table(shown))
            elif str(shown):
                self._parts.append(f'<p style="margin:.5em 0">{_text(shown)}</p>')

    @property
    def html(self) -> str:
        # The classes keep a notebook from reading a user's $ as the start of a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(self._parts)}</div>'


def _table(table: Table) -> str:
    def row(tag: str, cells: Any) -> str:
        entries = (
            f'<{tag} style="text-align:{column.justify}">{_text(cell)}</{tag}>'
            for column, cell in zip(table.columns, cells, strict=True)
        )
        return f"<tr>{''.join(entries)}</tr>"

    head = row("th", [column.header for column in table.columns])
    rows = zip(*(column.cells for column in table.columns), strict=True)
    body = "".join(row("td", cells) for cells in rows)
    return f'<table style="margin-left:0"><thead>{head}</thead><tbody>{body}</tbody></table>'


def _text(text: Text | str) -> str:
    if isinstance(text, str):
        return escape(text)
    pieces = []
    for words, style, _ in text.render(_STYLES):
        style = Style.parse(str(text.style or "none")) + style
        css = "font-weight:bold;" * bool(style.bold)
        if style.color and style.color.name in _COLOURS:
            css += f"color:{_COLOURS[style.color.name]}"
        pieces.append(f'<span style="{css}">{escape(words)}</span>' if css else escape(words))
    return "".join(pieces)
