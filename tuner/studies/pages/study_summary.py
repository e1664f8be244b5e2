"""The screen that ends a study."""

from pathlib import Path

import pandas as pd
from rich.console import Console

from tuner.formats import REPORT_FILE
from tuner.report.terminal import Screen
from tuner.report.text import settings
from tuner.studies.analysis.study_findings import StudyFindings
from tuner.studies.pages import words
from tuner.studies.pages.tables import as_text, numeric_columns

MOST_DESIGNS, MOST_ROWS = 4, 20


def show_study(findings: StudyFindings, folder: Path | None, console: Console) -> None:
    screen = Screen(console)
    if findings.best is not None:
        screen.say(words.response_line(findings))
    if top_down := findings.top_down:
        screen.heading("Top-down: the whole grid")
        for design in top_down.designs[:MOST_DESIGNS]:
            screen.say(words.effects_line(design.model), "cyan", f"{words.design_title(design)}. ")
    if bottom_up := findings.bottom_up:
        screen.heading("Bottom-up: the choices, each with its best numbers")
        _show_table(screen, bottom_up.winners.drop(columns="p against best rank", errors="ignore"))
        screen.say(words.friedman_line(bottom_up))
        screen.say()
        _show_table(screen, bottom_up.model.anova[["term", "df", "F", "p", "eta squared"]])
        screen.say(words.residual_line(bottom_up.model))
    screen.heading(words.headline(findings))
    if classes := words.class_line(findings):
        screen.say(classes)
    if findings.best is not None:
        screen.say(settings(findings.plan.configs[findings.best]), "bold", "Best found: ")
    for note in findings.notes:
        screen.say(note, "yellow", "note: ")
    screen.files(folder, Report=REPORT_FILE, Tables="tables", Figures="figures")


def _show_table(screen: Screen, frame: pd.DataFrame) -> None:
    shown = as_text(frame, MOST_ROWS)
    more = [[f"{len(frame) - MOST_ROWS} more"]] if len(frame) > MOST_ROWS else []
    screen.table(shown.columns, [*shown.itertuples(index=False), *more], numeric_columns(frame))
