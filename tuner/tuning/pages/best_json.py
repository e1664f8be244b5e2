"""The content of best.json."""

from typing import Any

from tuner.engine.record import Record
from tuner.formats import BEST_FORMAT, Meta
from tuner.tuning.analysis.classes import ClassFinding
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.analysis.settling import settlement
from tuner.tuning.analysis.verdict import Verdict
from tuner.tuning.pages.cautions import cautions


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
    }


def _of_class(record: Record, winner: int, finding: ClassFinding) -> dict[str, Any]:
    """`config` is what to use. A class's own best that was not confirmed is only a `candidate`."""
    config = record.configs[finding.best if finding.differs else winner]
    entry = {"config": dict(config), "differs": finding.differs}
    if not finding.differs and finding.best != winner:
        entry["candidate"] = dict(record.configs[finding.best])
    return entry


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
        "improvement": gain and _rounded(gain.value),
        "interval": gain and [_rounded(gain.low), _rounded(gain.high)],
        "verdict": verdict.conclusion,
    }


def _rounded(value: float) -> float:
    """Without the last digits, which depend on the order in which a machine adds."""
    return float(f"{value:.12g}") + 0.0
