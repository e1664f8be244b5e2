"""The content of best.json."""

import math
from typing import Any

from tuner.engine.record import Record
from tuner.formats import BEST_FORMAT, Meta
from tuner.report.export import rounded
from tuner.tuning.analysis.classes import ClassFinding
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.analysis.settling import settlement
from tuner.tuning.analysis.verdict import Verdict
from tuner.tuning.pages.cautions import cautions
from tuner.tuning.pages.front import for_best_json
from tuner.tuning.related_runs import usable_history


def best_document(record: Record, findings: Findings) -> dict[str, Any]:
    """best.json as a dict. It holds no times, so the same tuning gives the same bytes."""
    return {
        "format": BEST_FORMAT,
        "config": dict(record.configs[findings.winner]),
        "fixed": dict(record.scenario.fixed),
        "tuner": record.meta[Meta.TUNER],
        "seed": record.meta[Meta.SEED],
        "by_class": {one.name: _of_class(record, findings.winner, one) for one in findings.classes},
        "validation": findings.verdict and _of_validation(record, findings, findings.verdict),
        "failures": _failures(findings),
        "warnings": cautions(record, findings),
        **(for_best_json(record, findings.trade_offs) if findings.trade_offs else {}),
        **_of_history(record),
    }


def _of_class(record: Record, winner: int, finding: ClassFinding) -> dict[str, Any]:
    """`config` is what to use. A class's own best that was not confirmed is only a `candidate`."""
    config = record.configs[finding.best if finding.differs else winner]
    entry = {"config": dict(config), "differs": finding.differs}
    if rule := finding.rule:
        bounds = {
            name: {
                "above": _or_none(low),
                "at_most": _or_none(high),
                "if_missing": rule.usual[name],
            }
            for name, (low, high) in rule.bounds.items()
        }
        entry = {"when": str(rule), **entry, "bounds": bounds}
    if not finding.differs and finding.best != winner:
        entry["candidate"] = dict(record.configs[finding.best])
    return entry


def _or_none(end: float) -> float | None:
    return end if math.isfinite(end) else None


def _of_history(record: Record) -> dict[str, Any]:
    sources = usable_history(record.meta, record.scenario)
    used = [{"source": one.label, "runs": one.read, "used": len(one.runs)} for one in sources]
    return {"history": used} if used else {}


def _failures(findings: Findings) -> dict[str, int]:
    """In the runs on which the two are compared."""
    winner, baseline = findings.gains.overall.failures if findings.gains else (0, 0)
    return {"winner": winner, "baseline": baseline}


def _of_validation(record: Record, findings: Findings, verdict: Verdict) -> dict[str, Any]:
    instances, needs = record.scenario.all_instances, settlement(verdict)
    entry = {"held_out": verdict.held_out, **_of_verdict(verdict), "scope": verdict.reach.scope}
    entry["confidence"] = None if verdict.reach.scope == "same runs" else 0.95
    entry["looks"] = verdict.plan.look
    if verdict.reach.left_out:
        entry["left_out"] = [instances[number].name for number in verdict.reach.left_out]
    if needs:
        entry["to_settle"] = {"runs": needs.runs} if needs.runs else {"instances": needs.instances}
    if findings.contenders:
        entry["configs"] = [
            {
                "label": one.label,
                "config": dict(record.configs[one.config_id]),
                **_of_verdict(one.verdict),
                "against_best": one.against_best and _of_verdict(one.against_best),
            }
            for one in findings.contenders
        ]
    return entry


def _of_verdict(verdict: Verdict) -> dict[str, Any]:
    gain = verdict.gains.overall.gain if verdict.gains else None
    return {
        "improvement": gain and rounded(gain.value),
        "interval": gain and [rounded(gain.low), rounded(gain.high)],
        "verdict": verdict.conclusion,
    }
