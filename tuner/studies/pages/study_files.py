"""A study's folder: report.html, runs.csv, tables as CSV and LaTeX, figures as SVG and PDF."""

import re
from pathlib import Path

from matplotlib import patheffects
from matplotlib.figure import Figure
from matplotlib.text import Text

from tuner import formats
from tuner.engine.record import Record
from tuner.errors import InputError
from tuner.files import write_atomically
from tuner.report import export, figures
from tuner.studies.analysis.study_findings import StudyFindings
from tuner.studies.pages.latex import as_latex
from tuner.studies.pages.study_figures import draw_study
from tuner.studies.pages.study_page import render_study
from tuner.studies.pages.tables import with_p_as_text

# Files that one analysis writes and another, with a different response, may not.
_OPTIONAL = re.compile(
    r"(residual-checks|winners-by-class|(design-\d+|winners)-(interaction-\d+|residuals))"
    r"\.(csv|tex|svg|pdf)"
)


def write_study(record: Record, findings: StudyFindings, folder: Path) -> None:
    """Write all of a study's files, and remove those that only an earlier analysis had."""
    _require_no_other_run(record, folder)
    write_atomically(folder / formats.RUNS_FILE, export.as_csv(export.runs_table(record)))
    files: dict[Path, str | bytes] = {}
    for name, table in findings.tables().items():
        files[folder / "tables" / f"{name}.csv"] = export.as_csv(table)
        files[folder / "tables" / f"{name}.tex"] = as_latex(with_p_as_text(table))
    inline = {}
    with figures.drawing():
        for name, (figure, caption) in draw_study(findings).items():
            files[folder / "figures" / f"{name}.svg"] = figures.as_file(figure, "svg")
            figure.set_layout_engine(None)  # laying out is slow, and once will do
            inline[name] = figures.inline_svg(figure, caption), caption
            files[folder / "figures" / f"{name}.pdf"] = _as_pdf(figure)
    files[folder / formats.REPORT_FILE] = render_study(record, findings, inline)
    for path, content in files.items():
        write_atomically(path, content)
    for path in (*folder.glob("tables/*"), *folder.glob("figures/*")):
        if path not in files and _OPTIONAL.fullmatch(path.name):
            path.unlink(missing_ok=True)


def _as_pdf(figure: Figure) -> bytes:
    """The figure with letters as outlines: embedding a font takes longer than all the drawing."""
    for text in figure.findobj(Text):
        text.set_path_effects([patheffects.Normal()])
    return figures.as_file(figure, "pdf")


def _require_no_other_run(record: Record, folder: Path) -> None:
    is_taken = (folder / formats.STORE_FILE).exists()
    if is_taken and not (record.folder and record.folder.samefile(folder)):
        cause = "this folder holds another run, and a run is never overwritten."
        raise InputError(cause, "Choose another folder.", folder)
