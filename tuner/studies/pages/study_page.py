"""report.html of a study."""

import json
import shlex
from collections.abc import Mapping

from markupsafe import Markup

from tuner.engine.record import Record
from tuner.formats import Meta
from tuner.report import page
from tuner.studies.analysis.study_findings import StudyFindings
from tuner.studies.pages import tables, words

FAILURES_SHOWN, MESSAGE_LENGTH = 5, 1500


def render_study(
    record: Record, findings: StudyFindings, plots: Mapping[str, tuple[Markup, str]]
) -> str:
    return page.render(
        __package__,
        "study.html",
        record,
        findings=findings,
        tables=findings.tables(),
        plots=plots,
        words=words,
        formats=tables,
        failures=_failures(record),
        command=_command(record, findings),
    )


def _failures(record: Record) -> list[tuple[str, int, str]]:
    """The commonest kinds of failure, each with its count and its first message."""
    failed = record.runs[record.runs.cost.isna()]
    messages = failed.message.fillna("").astype(str)
    causes = [message.partition("\n")[0] for message in messages]
    kinds = messages.groupby([failed.status.to_numpy(), causes]).agg(["size", "first"])
    commonest = kinds.sort_values("size", ascending=False, kind="stable").head(FAILURES_SHOWN)
    return [(key[0], int(n), text[:MESSAGE_LENGTH]) for key, n, text in commonest.itertuples()]


def _command(record: Record, findings: StudyFindings) -> str | None:
    """What repeats the study; None if its space was a dict."""
    if record.scenario.path is None:
        return None
    words = ["tune", "study", str(record.scenario.path), "--seed", str(record.meta[Meta.SEED])]
    for name, value in {**findings.plan.options, "response": findings.response}.items():
        words += [f"--{name.replace('_', '-')}", str(value)]
    for key, value in record.meta[Meta.OVERRIDES].items():
        words += ["--set", f"{key}={json.dumps(value)}"]
    return shlex.join(words)
