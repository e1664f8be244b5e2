"""The screen that ends a study. Users' text goes in as `Text`, so it is never read as markup."""

from pathlib import Path

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from tuner.report.text import printable, settings
from tuner.studies.analysis.study_findings import StudyFindings
from tuner.studies.pages import words
from tuner.studies.pages.tables import as_text, numeric_columns

MOST_DESIGNS, MOST_ROWS = 4, 20


def show_study(findings: StudyFindings, folder: Path | None, console: Console) -> None:
    def say(sentence: str, style: str = "", label: str = "") -> None:
        line = Text.assemble(
            (printable(label), style), (printable(sentence), "" if label else style)
        )
        console.print(line, soft_wrap=not console.is_terminal)

    if findings.best is not None:
        say(words.response_line(findings))
    if top_down := findings.top_down:
        console.print()
        say("Top-down: the whole grid", "bold")
        for design in top_down.designs[:MOST_DESIGNS]:
            say(words.effects_line(design.model), "cyan", f"{words.design_title(design)}. ")
    if bottom_up := findings.bottom_up:
        console.print()
        say("Bottom-up: the choices, each with its best numbers", "bold")
        console.print(
            _table(bottom_up.winners.drop(columns="p against best rank", errors="ignore"))
        )
        say(words.friedman_line(bottom_up))
        console.print()
        console.print(_table(bottom_up.model.anova[["term", "df", "F", "p", "eta squared"]]))
        say(words.residual_line(bottom_up.model))
    console.print()
    say(words.headline(findings), "bold")
    if classes := words.class_line(findings):
        say(classes)
    if findings.best is not None:
        say(settings(findings.plan.configs[findings.best]), "bold", "Best found: ")
    for note in findings.notes:
        say(note, "yellow", "note: ")
    if folder is not None:
        console.print()
        for label, name in (
            ("Report", "report.html"),
            ("Tables", "tables"),
            ("Figures", "figures"),
        ):
            if (folder / name).exists():
                path = printable(folder / name)
                console.print(Text.assemble((f"{label:9}", "bold"), path), soft_wrap=True)


def _table(frame: pd.DataFrame) -> Table:
    shown = as_text(frame, MOST_ROWS)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, header_style="dim")
    for title, numeric in zip(shown.columns, numeric_columns(frame), strict=True):
        table.add_column(title, justify="right" if numeric else "left", overflow="fold")
    for row in shown.itertuples(index=False):
        table.add_row(*map(Text, row))
    if len(frame) > MOST_ROWS:
        table.add_row(f"{len(frame) - MOST_ROWS} more")
    return table
