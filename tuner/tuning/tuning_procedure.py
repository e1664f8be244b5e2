"""The tuning procedure: search, look for each class's own best, and validate."""

import warnings
from pathlib import Path

from rich.console import Console

from tuner.engine.record import Record
from tuner.engine.session import Machine, Session
from tuner.errors import InputError, require_whole
from tuner.formats import Kind, Meta, Phase, StageName
from tuner.space import Scenario
from tuner.strategies.base import Strategy
from tuner.strategies.budget import Budget, Shares
from tuner.strategies.registry import NAMES, Tuner, class_strategy, make_strategy, name_of
from tuner.tuning.pages.wording import about_initial
from tuner.tuning.result import Interrupted, Result, show_result
from tuner.tuning.validation import set_aside, validate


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
        return _carry_out(session, strategy)


def resume(session: Session, tuner: "Tuner | None", runs: int | None = None) -> Result:
    """Go on with a stored tuning, up to a new total of `runs` if one is given."""
    stored = session.meta[Meta.TUNER]
    if stored not in NAMES if tuner is None else name_of(tuner) != stored:
        raise InputError(
            f"this run was tuned by {stored}, and must go on with it.",
            "Pass a tuner object again as tuner.resume(run, tuner=...); leave out a named one.",
        )
    strategy = make_strategy(stored if tuner is None else tuner)
    if runs is not None:
        _extend(session, runs)
    return _carry_out(session, strategy)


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
        session.note({Meta.BUDGETS: [*totals, runs], Meta.VALIDATION_PLAN: None})


def _carry_out(session: Session, strategy: Strategy) -> Result:
    """Run what is left of the tuning and write the results, also after Ctrl-C."""
    try:
        _run_stages(session, strategy)
    except KeyboardInterrupt:
        if not session.store.has_success():
            raise
        raise Interrupted(write(session.record())) from None
    record = session.record()
    for warning in about_initial(record):
        warnings.warn(warning, stacklevel=4)
    return write(record)


def _run_stages(session: Session, strategy: Strategy) -> None:
    scenario, totals = session.scenario, session.meta[Meta.BUDGETS]
    leg = len(totals)
    # The time limit is that of the first leg: whoever raises the budget wants those runs.
    budget = Budget(totals[-1], scenario.time if leg == 1 else None)
    validation = budget.validation_runs(scenario.validation)
    split = set_aside(session, validation)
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
    if validation:
        validate(session, split, search.ranking[0], class_bests, shares.validation, leg)


def _shares(session: Session, budget: Budget, classes: int, validation: int, leg: int) -> Shares:
    """The stages' budgets. Their runs are stored, since they depend on what was spent before."""
    key = Meta.SHARES.format(leg=leg)
    if key not in session.meta:
        in_classes = session.store.spent(Phase.SEARCH, but=StageName.SEARCH)
        in_search = session.store.spent(Phase.SEARCH) - in_classes
        session.note({key: [*budget.divide_runs(classes, in_search, in_classes), validation]})
    return budget.shares(session.meta[key], classes)
