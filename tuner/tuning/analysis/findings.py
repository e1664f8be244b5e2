"""All that is concluded from a tuning, short of the model behind "what mattered"."""

from dataclasses import dataclass, replace

import pandas as pd

from tuner.engine.record import Record
from tuner.errors import TuningError
from tuner.formats import Meta, StageName
from tuner.tuning.analysis.classes import ClassFinding, judge_classes, judge_found_classes
from tuner.tuning.analysis.dominance import Dominance, find_dominance
from tuner.tuning.analysis.trade_offs import TradeOffs, weigh_trade_offs
from tuner.tuning.analysis.validation_plan import ValidationPlan
from tuner.tuning.analysis.verdict import Gains, Verdict, judge, regrouped, search_gains


@dataclass(frozen=True)
class Contender:
    """A configuration that was given to `tune validate`, and how it did."""

    label: str
    config_id: int
    verdict: Verdict  # against the baseline
    against_best: Verdict | None  # against the best of the contenders; None for that one


@dataclass(frozen=True)
class Findings:
    """A tuning's winner, its verdict, and what was found about the classes."""

    winner: int
    baseline: int | None  # None if it has not run
    verdict: Verdict | None  # None unless validation has begun
    gains: Gains | None  # the verdict's, else the search's
    classes: list[ClassFinding]
    regrouping: dict[str, str]  # instance → its found class, if those stand in for a single one
    contenders: list[Contender]  # the best first; none after a search
    trade_offs: TradeOffs | None  # with several objectives or with constraints
    dominance: Dominance | None
    finished: bool
    runs: pd.DataFrame  # see `Record.scored_runs`


def require_leader(record: Record) -> None:
    search = record.stages.get(StageName.SEARCH)
    has_field = Meta.GIVEN in record.meta or (search is not None and search.ranking)
    if not has_field or not (record.runs.status == "ok").any():
        raise TuningError("no run has succeeded yet, so there is no best configuration.")


def derive_findings(record: Record) -> Findings:
    """The findings of a tuning that has a leader. It need not have ended."""
    runs, defaults = record.scored_runs, record.scenario.space.baseline()
    baseline = record.configs.index(defaults) if defaults in record.configs else None
    plan, contenders, trade_offs = ValidationPlan.stored_in(record.meta), [], None
    if plan and Meta.GIVEN in record.meta:
        contenders = _judge_contenders(record, plan)
        winner = contenders[0].config_id
        plan = replace(plan, winner=winner)
        verdict: Verdict | None = replace(contenders[0].verdict, plan=plan)
    else:
        winner = record.stages[StageName.SEARCH].ranking[0]
        if plan and (plan.winner != winner or plan.leg < len(record.meta.get(Meta.BUDGETS, ()))):
            plan = None  # the search has gone on since
        verdict = judge(record, plan, winner, plan.baseline) if plan else None
    if record.objective.is_trade_off:
        trade_offs = weigh_trade_offs(record, plan, baseline)
        winner, verdict = trade_offs.winner.config_id, trade_offs.verdict(record.objective)
        contenders.sort(key=lambda one: one.config_id != winner)
    gains = verdict.gains if verdict else None
    if gains is None and baseline is not None:
        gains = search_gains(runs, winner, baseline)
    classes, found = judge_classes(record, winner, plan), judge_found_classes(record, winner)
    regrouping = {member: one.name for one in found for member in one.members}
    if len(classes) > 1:
        regrouping = {}  # the user's own classes keep their places
    elif found:
        classes, gains = [], gains and regrouped(gains, verdict, regrouping)
        verdict = verdict and replace(verdict, gains=verdict.gains and gains)
    return Findings(
        winner=winner,
        baseline=baseline,
        verdict=verdict,
        gains=gains,
        classes=classes + found,
        regrouping=regrouping,
        contenders=contenders,
        trade_offs=trade_offs,
        dominance=None if record.objective.normalize else find_dominance(runs),
        finished=_is_finished(record, plan),
        runs=runs,
    )


def _judge_contenders(record: Record, plan: ValidationPlan) -> list[Contender]:
    """The same runs choose the best and judge it, so the error is shared by all comparisons."""
    count = len(plan.contenders)
    verdicts = {c: judge(record, plan, c, plan.baseline, count) for c in plan.contenders}

    def merit(config: int) -> tuple[bool, float]:
        verdict = verdicts[config]
        return not verdict.fails_more, verdict.gains.overall.gain.value if verdict.gains else 0

    best, *others = sorted(plan.contenders, key=merit, reverse=True)
    labels = dict(zip(plan.contenders, record.meta[Meta.GIVEN], strict=True))
    pairings = count * (count - 1) // 2
    return [Contender(labels[best], best, verdicts[best], None)] + [
        Contender(labels[c], c, verdicts[c], judge(record, plan, c, best, pairings)) for c in others
    ]


def _is_finished(record: Record, plan: ValidationPlan | None) -> bool:
    if plan is None:
        search = record.stages[StageName.SEARCH]
        in_turns = record.scenario.fidelity or record.scenario.features
        has_ended = Meta.SEARCHED.format(leg=len(record.meta[Meta.BUDGETS])) in record.meta
        return record.scenario.validation == 0 and bool(
            search.finished and (has_ended or not in_turns)
        )
    return plan.is_done(record.stages)
