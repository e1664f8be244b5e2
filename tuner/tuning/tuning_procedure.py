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
from tuner.formats import Kind, Meta, Phase, StageName
from tuner.space import Config, Scenario
from tuner.strategies.base import Strategy
from tuner.strategies.budget import Budget, Shares
from tuner.strategies.registry import NAMES, Tuner, class_strategy, make_strategy, name_of
from tuner.tuning.analysis.findings import derive_findings, require_leader
from tuner.tuning.analysis.validation_plan import ValidationPlan
from tuner.tuning.holdout import instances_to_cover, set_aside, with_new_instances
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
) -> Result:
    """Begin a tuning and carry it out."""
    strategy = strategy_of(scenario, tuner)
    meta = {
        Meta.KIND: Kind.TUNING,
        Meta.TUNER: name_of(tuner or scenario.tuner),
        Meta.BUDGETS: [Budget.of(scenario).runs],
        Meta.OVERRIDES: overrides,
    }
    with Session.create(scenario, machine, out, seed, meta) as session:
        return _carry_out(session, lambda: _run_stages(session, strategy))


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
        return _carry_out(session, lambda: _judge_given(session))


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

    def look() -> None:
        if not take_look(session, plan) and before:
            warnings.warn(
                "no run was added: the target is deterministic, so only new instances can add "
                "evidence.",
                stacklevel=6,
            )

    return _carry_out(session, look)


def resume(session: Session, tuner: "Tuner | None", runs: int | None = None) -> Result:
    """Go on with a stored tuning, up to a new total of `runs` if one is given."""
    if Meta.GIVEN in session.meta:
        if runs is not None:
            raise InputError("this run had no search to extend.", "`tune validate` adds runs.")
        return _carry_out(session, lambda: _judge_given(session))
    stored = session.meta[Meta.TUNER]
    if stored not in NAMES if tuner is None else name_of(tuner) != stored:
        raise InputError(
            f"this run was tuned by {stored}, and must go on with it.",
            "Pass a tuner object again as tuner.resume(run, tuner=...); leave out a named one.",
        )
    strategy = make_strategy(stored if tuner is None else tuner)
    if runs is not None:
        _extend(session, runs)
    return _carry_out(session, lambda: _run_stages(session, strategy))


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


def _extend(session: Session, runs: int) -> None:
    """Raise the total. Each total is a leg, with its own class searches and validation."""
    totals = session.meta[Meta.BUDGETS]
    least = totals[-1] if Budget(totals[-1]).limits_runs else session.store.spent(Phase.SEARCH)
    if require_whole("budget", runs, 1) < least:
        raise InputError(
            f"--budget is the new total, and {runs} is less than the {least} that the run has.",
            f"For {runs} further runs, give --budget {least + runs}.",
        )
    if runs != totals[-1]:
        session.note({Meta.BUDGETS: [*totals, runs]})


def _carry_out(session: Session, stages: Callable[[], None]) -> Result:
    """Run what is left of the stages and write the results, also after Ctrl-C."""
    try:
        stages()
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


def _run_stages(session: Session, strategy: Strategy) -> None:
    scenario, totals = session.scenario, session.meta[Meta.BUDGETS]
    leg = len(totals)
    # The time limit is that of the first leg: whoever raises the budget wants those runs.
    budget = Budget(totals[-1], scenario.time if leg == 1 else None)
    validation = budget.validation_runs(scenario.validation, instances_to_cover(scenario))
    split = set_aside(session, wanted=validation > 0)
    blocks = session.blocks(split.search, StageName.SEARCH)
    # A class's own configuration is only worth finding if validation can confirm it.
    classes = blocks.classes if validation and len(blocks.classes) > 1 else []
    shares = _shares(session, budget, len(classes), validation, leg)

    known = []
    if blocks.once:  # what earlier legs have asked a deterministic target is not asked again
        stages = [s for s in session.store.stages() if s.name != StageName.SEARCH]
        known = [session.recall([s for s in stages if not s.name.endswith(f" {leg}")], blocks)]
    search = session.run(StageName.SEARCH, Phase.SEARCH, strategy, blocks, shares.search, known)
    class_bests = {}
    for name in classes if shares.each_class.runs else ():
        own = session.run(
            StageName.OF_CLASS.format(name=name, leg=leg),
            Phase.SEARCH,
            class_strategy(session.meta[Meta.TUNER], scenario.space),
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
    return budget.shares(session.meta[key], classes)
