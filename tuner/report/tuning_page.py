"""report.html of a tuning."""

from tuner.analysis.findings import Findings
from tuner.engine.record import Record
from tuner.report import page, wording


def render_tuning(record: Record, findings: Findings) -> str:
    return page.render(
        "tuning.html",
        record,
        best=record.configs[findings.winner],
        headline=wording.headline(record, findings),
        how_much=wording.how_much(record, findings),
        how_sure=wording.how_sure(record, findings),
        cautions=wording.cautions(record, findings),
    )
