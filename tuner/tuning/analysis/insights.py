"""All that a tuning's page and figures show beyond the findings."""

from dataclasses import dataclass

from tuner.engine.record import Record
from tuner.space import Config
from tuner.tuning.analysis.elites import Finalist, find_finalists
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.analysis.importance import Importance, analyse_importance
from tuner.tuning.analysis.search_trace import SearchTrace, trace_search


@dataclass(frozen=True)
class Insights:
    """The analyses of one record. `search` and `importance` are None if there was no search."""

    record: Record
    findings: Findings
    defaults: Config
    search: SearchTrace | None
    importance: Importance | None
    finalists: list[Finalist]

    def role(self, config_id: int) -> str:
        """What a configuration is known as, if anything."""
        roles: dict[int | None, str] = {
            one.config_id: one.label for one in self.findings.contenders
        }
        roles[self.findings.baseline] = "defaults"
        return (roles | {self.findings.winner: "winner"}).get(config_id, "")


def gather_insights(record: Record, findings: Findings) -> Insights:
    return Insights(
        record,
        findings,
        record.scenario.space.baseline(),
        trace_search(record, findings),
        analyse_importance(record, findings),
        find_finalists(record, findings),
    )
