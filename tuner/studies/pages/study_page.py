"""report.html of a study."""

import shlex
from collections.abc import Mapping

from markupsafe import Markup

from tuner.engine.record import Record
from tuner.formats import Meta
from tuner.report import page
from tuner.report.failures import group_failures
from tuner.report.text import set_option
from tuner.studies.analysis.study_findings import StudyFindings
from tuner.studies.pages import tables, words


def render_study(
    record: Record, findings: StudyFindings, plots: Mapping[str, tuple[Markup, str]]
) -> str:
    failures = sorted(group_failures(record, exact=True), key=lambda f: (-f.runs, f.status, f.kind))
    return page.render(
        __package__,
        "study.html",
        record,
        findings=findings,
        tables=findings.tables(),
        plots=plots,
        words=words,
        table_text=tables,
        failures=failures,
        command=_command(record, findings),
    )


def _command(record: Record, findings: StudyFindings) -> str | None:
    """What repeats the study; None if its space was a dict."""
    if record.scenario.path is None:
        return None
    words = ["tune", "study", str(record.scenario.path), "--seed", str(record.meta[Meta.SEED])]
    for name, value in {**findings.plan.options, "response": findings.response}.items():
        words += [f"--{name.replace('_', '-')}", str(value)]
    for key, value in record.meta[Meta.OVERRIDES].items():
        words += set_option(key, value, ascii_only=True)
    return shlex.join(words)
