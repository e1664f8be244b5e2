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
from tuner.strategies.budget import Budget, Shares
from tuner.strategies.registry import NAMES, Tuner, class_strategy, make_strategy, name_of
from tuner.tuning.analysis.findings import derive_findings, require_leader
from tuner.tuning.analysis.validation_plan import ValidationPlan
from tuner.tuning.early_end import Callback, Supervised, was_ended
from tuner.tuning.holdout import instances_to_cover, set_aside, with_new_instances
from tuner.tuning.monitor import Monitor
from tuner.tuning.result import Interrupted, Result, show_result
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
    return Session.create(scenario, machine, out, seed, meta)


def search_and_validate(
    session: Session, strategy: Strategy, callback: Callback | None = None
) -> Result:
    """Carry out what is left of a tuning."""
    return _carry_out(session, lambda monitor: _run_stages(session, strategy, callback, monitor))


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
    if findings.winner == findings.baseline:
        warnings.warn("the winner is the baseline, so there is nothing to compare.", stacklevel=4)
        return write(record)
    if instances is not None:
        session.scenario = with_new_instances(scenario, instances)
    before = findings.verdict and ValidationPlan.stored_in(session.meta)
    split, leg = set_aside(session, wanted=False), len(session.meta[Meta.BUDGETS])
    new = len(session.scenario.added_instances) - len(scenario.added_instances)
    if before:
        runs = runs or max(before.budget or before.runs, new * (1 + max(len(before.contenders), 1)))
        plan = plan_look(session, split, before.winner, before.class_bests, runs, leg)
    else:
        blocks = new or instances_to_cover(replace(scenario, holdout=False))
        runs = runs or Budget(session.meta[Meta.BUDGETS][-1]).validation_runs(None, blocks)
        plan = plan_look(session, split, findings.winner, {}, runs, leg)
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
    return make_strategy(stored if tuner is None else tuner)


def write(record: Record) -> Result:
    """Write the result files into the run's folder, if it has one."""
    return Result(record).write()


def show(record: Record, console: Console, as_json: bool) -> None:
    show_result(Result(record), console, as_json)


def strategy_of(scenario: Scenario, tuner: "Tuner | None") -> Strategy:
    """The strategy of `tuner`, or else of the one that the space file names."""
    if tuner is not None:
        return make_strategy(tuner)
    with scenario.places.at("tuner"):
        return make_strategy(scenario.tuner)


def extend(session: Session, runs: int | None, seconds: float | None) -> None:
    """Begin a leg, with its own class searches and validation, if the limits call for one."""
    if runs is None and seconds is None:
        return
    totals, spent = session.meta[Meta.BUDGETS], session.store.spent(Phase.SEARCH)
    is_binding = Budget(totals[-1]).limits_runs and not was_ended(session)
    least = totals[-1] if is_binding and _leg_seconds(session) is None else spent
    if runs is None:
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


def _leg_seconds(session: Session) -> float | None:
    """The space's time limit is that of the first leg: whoever raises the budget wants the runs."""
    leg = len(session.meta[Meta.BUDGETS])
    seconds, _ = session.meta.get(Meta.TIME.format(leg=leg), (None, 0))
    return session.scenario.time if leg == 1 else seconds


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
        plan = replace(plan_look(session, split, contenders[0], {}, runs, 1), contenders=contenders)
    session.candidates.add(session.scenario.space.baseline())
    take_look(session, plan)


def _run_stages(
    session: Session, strategy: Strategy, callback: Callback | None, monitor: Monitor
) -> None:
    scenario, totals = session.scenario, session.meta[Meta.BUDGETS]
    leg = len(totals)
    budget = Budget(totals[-1], _leg_seconds(session))
    validation = budget.validation_runs(scenario.validation, instances_to_cover(scenario))
    split = set_aside(session, wanted=validation > 0)
    blocks = session.blocks(split.search, StageName.SEARCH)
    # A class's own configuration is only worth finding if validation can confirm it.
    classes = blocks.classes if validation and len(blocks.classes) > 1 else []
    shares = _shares(session, budget, len(classes), validation, leg)
    of_classes = {StageName.OF_CLASS.format(name=name, leg=leg): name for name in classes}
    of_classes = of_classes if shares.each_class.runs else {}
    monitor.agenda = {
        StageName.SEARCH: shares.search,
        **dict.fromkeys(of_classes, shares.each_class),
        StageName.VERDICT: shares.validation,
    }

    known = []
    if blocks.once:  # what earlier legs have asked a deterministic target is not asked again
        stages = [s for s in session.store.stages() if s.name != StageName.SEARCH]
        known = [session.recall([s for s in stages if not s.name.endswith(f" {leg}")], blocks)]
    supervised = Supervised(strategy, StageName.SEARCH, session, callback)
    search = session.run(StageName.SEARCH, Phase.SEARCH, supervised, blocks, shares.search, known)
    class_bests = {}
    for stage, name in of_classes.items():
        if was_ended(session) and stage not in (one.name for one in session.store.stages()):
            break
        for_class = class_strategy(session.meta[Meta.TUNER], scenario.space)
        own = session.run(
            stage,
            Phase.SEARCH,
            Supervised(for_class, stage, session, callback, search),
            blocks.only(name),
            shares.each_class,
            inherit=[search.history],
        )
        class_bests[name] = (own.ranking or search.ranking)[0]
    winner, plan = search.ranking[0], ValidationPlan.stored_in(session.meta)
    if plan and (plan.leg, plan.winner) == (leg, winner):
        session.candidates.add(scenario.space.baseline())
        take_look(session, plan, None if plan.further else shares.validation.seconds)
    elif validation:
        plan = plan_look(session, split, winner, class_bests, shares.validation.runs, leg)
        take_look(session, plan, shares.validation.seconds)


def _shares(session: Session, budget: Budget, classes: int, validation: int, leg: int) -> Shares:
    """The stages' budgets. Their runs are stored, since they depend on what was spent before."""
    key = Meta.SHARES.format(leg=leg)
    if key not in session.meta:
        in_classes = session.store.spent(Phase.SEARCH, but=StageName.SEARCH)
        in_search = session.store.spent(Phase.SEARCH) - in_classes
        session.note({key: [*budget.divide_runs(classes, in_search, in_classes), validation]})
    shares = budget.shares(session.meta[key], classes)
    if shares.search.seconds is not None:  # the search is one stage through all legs
        shares.search.seconds += session.meta.get(Meta.TIME.format(leg=leg), (None, 0))[1]
    return shares
