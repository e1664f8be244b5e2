"""All that is concluded from a tuning, short of the model behind "what mattered"."""

from dataclasses import dataclass

import pandas as pd

from tuner import formats
from tuner.engine.record import Record
from tuner.formats import Meta, StageName
from tuner.tuning.analysis.classes import ClassFinding, judge_classes
from tuner.tuning.analysis.dominance import Dominance, find_dominance
from tuner.tuning.analysis.validation_plan import ValidationPlan
from tuner.tuning.analysis.verdict import Gains, Verdict, judge, search_gains


@dataclass(frozen=True)
class Findings:
    """A tuning's winner, its verdict, and what was found about the classes."""

    winner: int
    baseline: int | None  # None if it has not run
    verdict: Verdict | None  # None unless validation has begun
    gains: Gains | None  # the verdict's, else the search's
    classes: list[ClassFinding]
    dominance: Dominance | None
    finished: bool
    runs: pd.DataFrame  # see `Record.scored_runs`


def derive_findings(record: Record) -> Findings:
    """The findings of a tuning that has a leader. It need not have ended."""
    search, runs = record.stages[StageName.SEARCH], record.scored_runs
    winner, defaults = search.ranking[0], record.scenario.space.baseline()
    baseline = record.configs.index(defaults) if defaults in record.configs else None
    stored = record.meta.get(Meta.VALIDATION_PLAN)
    plan = formats.VALIDATION_PLAN.load(ValidationPlan, stored) if stored else None
    if plan and plan.winner != winner:  # the search has gone on since
        plan = None
    verdict = judge(record, runs, plan) if plan else None
    gains = verdict.gains if verdict else None
    if gains is None and baseline is not None:
        gains = search_gains(runs, winner, baseline)
    return Findings(
        winner=winner,
        baseline=baseline,
        verdict=verdict,
        gains=gains,
        classes=judge_classes(record, runs, winner, plan),
        dominance=None if record.objective.normalize else find_dominance(runs),
        finished=_is_finished(record, plan),
        runs=runs,
    )


def _is_finished(record: Record, plan: ValidationPlan | None) -> bool:
    if plan is None:
        search = record.stages[StageName.SEARCH]
        return record.scenario.validation == 0 and search.finished is not None
    begun = [record.stages[name] for name in plan.stages if name in record.stages]
    planned = sum(int(stage.finished[0] or 0) for stage in begun if stage.finished)
    return planned >= plan.runs
