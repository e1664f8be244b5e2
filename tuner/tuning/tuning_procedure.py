"""The tuning procedure: search, look for each class's own best, and validate."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from rich.console import Console

from tuner.engine.record import Record
from tuner.engine.session import Machine, Session
from tuner.errors import InputError, require_whole
from tuner.formats import NO_RUN_LIMIT, Kind, Meta, Phase, StageName
from tuner.space import Config, Scenario
from tuner.strategies.base import Strategy
from tuner.strategies.budget import Budget
from tuner.strategies.registry import NAMES, Tuner, name_of, strategy_for
from tuner.tuning.analysis.findings import derive_findings, require_leader
from tuner.tuning.analysis.validation_plan import ValidationPlan
from tuner.tuning.early_end import Callback, was_ended
from tuner.tuning.holdout import instances_to_cover, set_aside, with_new_instances
from tuner.tuning.leg import Leg, leg_seconds
from tuner.tuning.monitor import Monitor
from tuner.tuning.related_runs import read_history
from tuner.tuning.result import Interrupted, Result, show_result
from tuner.tuning.spending import runs_spent
from tuner.tuning.validation import plan_look, take_look

GIVEN = "none"  # the tuner of a validation without a search


def start(
    scenario: Scenario,
    tuner: "Tuner | None",
    seed: int | None,
    out: str | Path | None,
    machine: Machine,
    overrides: dict[str, object],
    callback: Callback | None = None,
) -> Result:
    """Begin a tuning and carry it out."""
    strategy = strategy_of(scenario, tuner)
    with create(scenario, tuner, seed, out, machine, overrides) as session:
        return search_and_validate(session, strategy, callback)


def create(
    scenario: Scenario,
    tuner: "Tuner | None",
    seed: int | None,
    out: str | Path | None,
    machine: Machine,
    overrides: dict[str, object],
) -> Session:
    """The session of a new tuning."""
    meta = {
        Meta.KIND: Kind.TUNING,
        Meta.TUNER: name_of(tuner or scenario.tuner),
        Meta.BUDGETS: [Budget.of(scenario).runs],
        Meta.OVERRIDES: overrides,
    }
    if scenario.history:
        meta[Meta.HISTORY] = [source.to_stored() for source in read_history(scenario)]
    return Session.create(scenario, machine, out, seed, meta)


def search_and_validate(
    session: Session, strategy: Strategy, callback: Callback | None = None
) -> Result:
    """Carry out what is left of a tuning."""
    return _carry_out(session, lambda monitor: Leg(session, strategy, callback, monitor).run())


def start_validation(
    scenario: Scenario,
    configs: dict[str, Config],
    runs: int | None,
    instances: Any,
    seed: int | None,
    out: str | Path | None,
    machine: Machine,
    overrides: dict[str, object],
) -> Result:
    """Judge given configurations, by label, against the baseline and each other."""
    if instances is not None:
        scenario = with_new_instances(scenario, instances)
    blocks = len(scenario.all_instances[len(scenario.instances) :] or scenario.instances)
    usual = Budget.of(scenario).validation_runs(scenario.validation or None, blocks)
    runs = require_whole("runs", runs or usual // 2 * (len(configs) + 1), len(configs) + 1)
    meta = {
        Meta.KIND: Kind.TUNING,
        Meta.TUNER: GIVEN,
        Meta.GIVEN: configs,
        Meta.BUDGETS: [runs],
        Meta.SET_ASIDE: [],
        Meta.OVERRIDES: overrides,
    }
    with Session.create(scenario, machine, out, seed, meta) as session:
        return _carry_out(session, lambda _: _judge_given(session))


def look_again(session: Session, runs: int | None, instances: Any) -> Result:
    """Add evidence to a finished tuning's verdict: more seeds, or these new instances."""
    require_leader(record := session.record())
    findings, scenario = derive_findings(record), session.scenario
    if not findings.finished:
        raise InputError("this tuning has not ended.", "Finish it first, with `tune resume`.")
    if findings.winner == findings.baseline and not findings.trade_offs:
        warnings.warn("the winner is the baseline, so there is nothing to compare.", stacklevel=4)
        return write(record)
    if instances is not None:
        session.scenario = with_new_instances(scenario, instances)
    before = findings.verdict and ValidationPlan.stored_in(session.meta)
    split, leg = set_aside(session, wanted=False), len(session.meta[Meta.BUDGETS])
    new = len(session.scenario.added_instances) - len(scenario.added_instances)
    if before:
        runs = runs or max(before.budget or before.runs, new * (1 + max(len(before.contenders), 1)))
        plan = plan_look(session, split, [before.winner], before.class_bests, runs, leg)
    else:
        blocks = new or instances_to_cover(replace(scenario, holdout=False))
        budget = Budget(session.meta[Meta.BUDGETS][-1])
        runs = runs or budget.validation_runs(None, blocks, scenario.objective)
        plan = plan_look(session, split, record.stages[StageName.SEARCH].ranking, {}, runs, leg)
    require_whole("runs", runs, 1 + max(len(plan.contenders), 1))

    def look(_: Monitor) -> None:
        if not take_look(session, plan) and before:
            warnings.warn(
                "no run was added: the target is deterministic, so only new instances can add "
                "evidence.",
                stacklevel=6,
            )

    return _carry_out(session, look)


def resume(
    session: Session,
    tuner: "Tuner | None",
    runs: int | None = None,
    seconds: float | None = None,
    callback: Callback | None = None,
) -> Result:
    """Go on with a stored tuning: up to a new total of `runs`, or for so many more `seconds`."""
    if Meta.GIVEN in session.meta:
        if runs is not None or seconds is not None:
            raise InputError("this run had no search to extend.", "`tune validate` adds runs.")
        return _carry_out(session, lambda _: _judge_given(session))
    strategy = stored_strategy(session, tuner)
    extend(session, runs, seconds)
    return search_and_validate(session, strategy, callback)


def stored_strategy(session: Session, tuner: "Tuner | None") -> Strategy:
    """The strategy that a tuning began with. One that is an object must be given again."""
    stored = session.meta[Meta.TUNER]
    if stored not in NAMES if tuner is None else name_of(tuner) != stored:
        raise InputError(
            f"this run was tuned by {stored}, and must go on with it.",
            "Pass a tuner object again as tuner.resume(run, tuner=...); leave out a named one.",
        )
    return strategy_for(session.scenario, stored if tuner is None else tuner)


def write(record: Record) -> Result:
    """Write the result files into the run's folder, if it has one."""
    return Result(record).write()


def show(record: Record, console: Console, as_json: bool) -> None:
    show_result(Result(record), console, as_json)


def strategy_of(scenario: Scenario, tuner: "Tuner | None") -> Strategy:
    """The strategy of `tuner`, or else of the one that the space file names."""
    if tuner is not None:
        return strategy_for(scenario, tuner)
    with scenario.places.at("tuner"):
        return strategy_for(scenario, scenario.tuner)


def extend(session: Session, runs: int | None, seconds: float | None) -> None:
    """Begin a leg, with its own class searches and validation, if the limits call for one."""
    if runs is None and seconds is None:
        return
    totals, spent = session.meta[Meta.BUDGETS], runs_spent(session)
    is_binding = Budget(totals[-1]).limits_runs and not was_ended(session)
    is_to_be_spent = is_binding and leg_seconds(session) is None
    least = totals[-1] if is_to_be_spent else spent
    if runs is None:
        if is_to_be_spent and Meta.SEARCHED.format(leg=len(totals)) in session.meta:
            spent = totals[-1]  # a search in several turns may leave a few runs over
        if spent >= totals[-1] and not derive_findings(session.record()).finished:
            warnings.warn("only validation is left, so the time is not limited.", stacklevel=5)
            return
        runs = totals[-1] if spent < totals[-1] else NO_RUN_LIMIT
    elif require_whole("budget", runs, 1) < least:
        raise InputError(
            f"--budget is the new total, and {runs} is less than the {least} that the run has.",
            f"For {runs} further runs, give --budget {least + runs}.",
        )
    if seconds is None and runs == totals[-1] and not (was_ended(session) and spent < runs):
        return
    search = session.store.stage(StageName.SEARCH, Phase.SEARCH)
    limit = {Meta.TIME.format(leg=len(totals) + 1): [seconds, search.elapsed]} if seconds else {}
    session.store.reopen(search, {Meta.BUDGETS: [*totals, runs], **limit})
    session.meta = session.store.meta()


def _carry_out(session: Session, stages: Callable[[Monitor], None]) -> Result:
    """Run what is left of the stages and write the results, also after Ctrl-C."""
    session.shared.watcher = monitor = Monitor(session)
    try:
        stages(monitor)
    except KeyboardInterrupt:
        if not session.store.has_success():
            raise
        raise Interrupted(write(session.record())) from None
    return write(session.record())


def _judge_given(session: Session) -> None:
    contenders = list(map(session.candidates.add, session.meta[Meta.GIVEN].values()))
    if (plan := ValidationPlan.stored_in(session.meta)) is None:
        split, (runs,) = set_aside(session, wanted=False), session.meta[Meta.BUDGETS]
        plan = replace(
            plan_look(session, split, contenders[:1], {}, runs, 1), contenders=contenders
        )
    session.candidates.add(session.scenario.space.baseline())
    take_look(session, plan)
