"""The content of best.json."""

from typing import Any

from tuner.engine.record import Record
from tuner.formats import BEST_FORMAT, Meta
from tuner.tuning.analysis.classes import ClassFinding
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.analysis.verdict import Verdict


def best_document(record: Record, findings: Findings) -> dict[str, Any]:
    """best.json as a dict. It holds no times, so the same tuning gives the same bytes."""
    return {
        "format": BEST_FORMAT,
        "config": dict(record.configs[findings.winner]),
        "fixed": dict(record.scenario.fixed),
        "tuner": record.meta[Meta.TUNER],
        "seed": record.meta[Meta.SEED],
        "by_class": {one.name: _of_class(record, findings.winner, one) for one in findings.classes},
        "validation": findings.verdict and _of_verdict(findings.verdict),
    }


def _of_class(record: Record, winner: int, finding: ClassFinding) -> dict[str, Any]:
    """`config` is what to use. A class's own best that was not confirmed is only a `candidate`."""
    config = record.configs[finding.best if finding.differs else winner]
    entry = {"config": dict(config), "differs": finding.differs}
    if not finding.differs and finding.best != winner:
        entry["candidate"] = dict(record.configs[finding.best])
    return entry


def _of_verdict(verdict: Verdict) -> dict[str, Any]:
    gain = verdict.gains.overall.gain if verdict.gains else None
    return {
        "held_out": verdict.held_out,
        "improvement": gain and _rounded(gain.value),
        "interval": gain and [_rounded(gain.low), _rounded(gain.high)],
        "verdict": verdict.conclusion,
    }


def _rounded(value: float) -> float:
    """Without the last digits, which depend on the order in which a machine adds."""
    return float(f"{value:.12g}") + 0.0
