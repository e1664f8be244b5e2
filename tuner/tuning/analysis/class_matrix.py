"""The defaults, the winner and its rivals, side by side on each class.

The cells are the findings' own estimates, so the page cannot disagree with the verdict.
"""

from dataclasses import dataclass, replace

from tuner.engine.record import Record
from tuner.formats import Phase
from tuner.space import Config
from tuner.stats.intervals import Estimate
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.analysis.validation_plan import ValidationPlan
from tuner.tuning.analysis.verdict import Verdict

FEWEST_PAIRS = 3
MOST_RIVALS = 24


@dataclass(frozen=True)
class MatrixCell:
    """A configuration's gain over the winner on one class."""

    gain: Estimate
    pairs: int
    fresh: bool  # else these runs had a part in choosing the two, and carry no interval
    failures: int = 0

    @property
    def has_figure(self) -> bool:
        return self.pairs >= FEWEST_PAIRS


@dataclass(frozen=True)
class MatrixColumn:
    """One configuration, in all the roles that it has."""

    config: Config
    is_baseline: bool
    is_winner: bool
    label: str | None  # under which it was given to `tune validate`
    best_of: list[str]
    cells: dict[str, MatrixCell]  # by class; none for the winner

    @property
    def has_figures(self) -> bool:
        return any(cell.has_figure for cell in self.cells.values())


def compare_on_classes(record: Record, findings: Findings) -> list[MatrixColumn]:
    """The defaults, the winner, and the given configurations or the classes' own best ones.

    The winner is the reference, since every other one has run beside it.
    """
    searched = [one for one in findings.classes if one.status != "not searched"]
    cells: dict[int | None, dict[str, MatrixCell]] = {findings.baseline: {}, findings.winner: {}}
    plan = ValidationPlan.stored_in(record.meta)
    reused = _reused_classes(record, plan.class_instances) if searched and plan else set()
    for one in sorted(searched, key=lambda one: not one.differs):
        cells[one.best] = cells.get(one.best, {}) | {
            name: MatrixCell(cell.gain, cell.blocks, name not in reused)
            for name, cell in one.cells.items()
        }
    for contender in findings.contenders[1:]:
        cells[contender.config_id] = _judged(contender.against_best)
    if findings.winner != findings.baseline:
        cells[findings.baseline] |= _judged(findings.verdict, reverse=True)
    labels = {contender.config_id: contender.label for contender in findings.contenders}
    return [
        MatrixColumn(
            config=record.scenario.space.baseline() if number is None else record.configs[number],
            is_baseline=number == findings.baseline,
            is_winner=number == findings.winner,
            label=None if number is None else labels.get(number),
            best_of=[one.name for one in searched if one.best == number],
            cells=own,
        )
        for number, own in list(cells.items())[: 2 + MOST_RIVALS]
    ]


def _judged(verdict: Verdict | None, reverse: bool = False) -> dict[str, MatrixCell]:
    """A verdict's gains by class, or in `reverse` those of its reference."""
    if verdict is None or verdict.gains is None:
        return {}
    reused = [] if verdict.reach.noisy or verdict.plan.contenders else verdict.reach.seen_classes
    return {
        name: MatrixCell(
            _negated(result.gain) if reverse else result.gain,
            result.blocks,
            name not in reused,
            result.failures[reverse],
        )
        for name, result in verdict.gains.by_class.items()
    }


def _negated(gain: Estimate) -> Estimate:
    return replace(gain, value=-gain.value, low=-gain.high, high=-gain.low)


def _reused_classes(record: Record, instance_ids: list[int]) -> set[str]:
    """A deterministic target is not asked twice, so on these classes the search's runs serve."""
    runs = record.runs
    reused = (runs.phase == Phase.SEARCH) & runs.instance_id.isin(instance_ids)
    return set(runs["class"][reused]) if record.scenario.deterministic else set()
