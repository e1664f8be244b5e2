"""Whether a class gains from settings of its own, and how those do on the other classes."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from tuner.engine.record import Record
from tuner.stats.intervals import Estimate, Stratum, sign_test, stratified_mean
from tuner.tuning.analysis.found_classes import Rule, confirmed_leg, confirming_runs, find_classes
from tuner.tuning.analysis.reliability import FAILURE_ALPHA
from tuner.tuning.analysis.validation_plan import ValidationPlan, fresh_runs

ALPHA = 0.05  # for a false alarm about any class at all
WEAK_EVIDENCE = 1.0  # a z-score that is enough to show which way another class leans

Status = Literal["differs", "same", "unconfirmed", "shared gain", "not searched"]


@dataclass(frozen=True)
class ClassGain:
    """One configuration on one class, against the overall winner on the same blocks."""

    gain: Estimate
    relative: float | None  # the gain as a part of the winner's cost
    blocks: int


@dataclass(frozen=True)
class ClassFinding:
    """A class's own best configuration, and whether it was shown to beat the winner there."""

    name: str
    best: int  # the class's own best config id
    status: Status
    cells: dict[str, ClassGain]  # `best` on each class where it ran
    # Of a class that was found in the features:
    rule: Rule | None = None
    members: tuple[str, ...] = ()

    @property
    def differs(self) -> bool:
        return self.status == "differs"


def judge_classes(record: Record, winner: int, plan: ValidationPlan | None) -> list[ClassFinding]:
    names = list(dict.fromkeys(instance.class_name for instance in record.scenario.instances))
    searched, rivals = (plan.class_bests, plan.rivals) if plan else ({}, {})
    findings = {
        name: ClassFinding(name, winner, "same" if name in searched else "not searched", {})
        for name in names
    }
    if plan and rivals:
        fresh = fresh_runs(record, plan.first_stages, plan.class_instances)
        table = _FreshRuns(record, fresh[fresh.config_id.isin([plan.winner, *rivals.values()])])
        for name, best in rivals.items():
            cells = {other: cell for other in names if (cell := table.cell(best, winner, other))}
            findings[name] = ClassFinding(name, best, _status(table, plan, name, cells), cells)
    return list(findings.values())


def judge_found_classes(record: Record, winner: int) -> list[ClassFinding]:
    """Those that the features gave. They are confirmed already, so this only measures them."""
    leg = confirmed_leg(record) if record.scenario.features else None
    if leg is None or not (found := find_classes(record, leg, winner)):
        return []
    regrouped = record.regrouped({member: one.name for one in found for member in one.members})
    table, findings = _FreshRuns(regrouped, confirming_runs(regrouped, leg)), []
    for name, rule, best, members in found:
        others = [one.name for one in found if best != winner]
        cells = {other: cell for other in others if (cell := table.cell(best, winner, other))}
        status: Status = "same" if best == winner else "differs"
        findings.append(ClassFinding(name, best, status, cells, rule, tuple(members)))
    return findings


class _FreshRuns:
    """The fresh runs, by configuration and class."""

    def __init__(self, record: Record, fresh: pd.DataFrame) -> None:
        self._runs: dict[tuple[int, str], dict[tuple[int, int], tuple[float, float, bool]]] = {}
        columns = ["config_id", "class", "instance_id", "draw", "loss", "counted", "failed"]
        for config, name, instance, draw, loss, cost, failed in fresh[columns].to_numpy(object):
            self._runs.setdefault((config, name), {})[instance, draw] = loss, cost, failed
        sizes = Counter(instance.class_name for instance in record.scenario.instances)
        self._exact = {
            n for n, size in sizes.items() if size == 1 and record.scenario.deterministic
        }
        self._objective = record.objective

    def _pairs(self, challenger: int, reference: int, name: str) -> tuple[np.ndarray, np.ndarray]:
        """Loss, cost and failure of each, a row for each shared block."""
        ours, theirs = (self._runs.get((config, name), {}) for config in (challenger, reference))
        shared = sorted(ours.keys() & theirs.keys())
        return np.array([ours[b] for b in shared]), np.array([theirs[b] for b in shared])

    def cell(self, challenger: int, reference: int, name: str) -> ClassGain | None:
        ours, theirs = self._pairs(challenger, reference, name)
        if len(ours) == 0:
            return None
        # Not divided by instance: a gain on one of them and a loss on the next counts as noise.
        gains = Stratum(theirs[:, 0] - ours[:, 0], 1.0, exact=name in self._exact)
        cost, base = float(ours[:, 1].mean()), float(theirs[:, 1].mean())
        relative = self._objective.relative_gain(cost, base)
        return ClassGain(stratified_mean([gains], len(ours)), relative, len(ours))

    def fails_more(self, challenger: int, reference: int, name: str) -> bool:
        ours, theirs = (rows[:, 2] for rows in self._pairs(challenger, reference, name))
        return sign_test(int((ours > theirs).sum()), int((ours < theirs).sum())) < FAILURE_ALPHA


def _status(
    table: _FreshRuns, plan: ValidationPlan, name: str, cells: dict[str, ClassGain]
) -> Status:
    best, own = plan.rivals[name], cells.get(name)
    # Bonferroni's correction over the classes, for a test that is two-sided like the verdict's.
    if own is None or 2 * own.gain.p_value * len(plan.rivals) > ALPHA:
        return "unconfirmed"
    if table.fails_more(best, plan.winner, name):
        return "unconfirmed"
    elsewhere = [cell.gain.z_score for other, cell in cells.items() if other != name]
    helps_all = sum(elsewhere) > 0 and min(elsewhere) > -WEAK_EVIDENCE
    # Settings that help everywhere show that the search stopped short, not that classes disagree.
    return "shared gain" if helps_all and not _crosses(table, plan, name) else "differs"


def _crosses(table: _FreshRuns, plan: ValidationPlan, name: str) -> bool:
    """Whether this class and another each clearly prefer their own settings to the other's."""

    def prefers(home: str, away: str) -> bool:
        cell = table.cell(plan.rivals[home], plan.rivals[away], home)
        return cell is not None and cell.gain.p_value < ALPHA

    return any(prefers(name, other) and prefers(other, name) for other in plan.rivals)
