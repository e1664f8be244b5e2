"""The tuning procedure: search, look for each class's own best, and validate."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from tuner.engine.session import Machine, Session, require_whole
from tuner.errors import InputError
from tuner.result import Interrupted, Result
from tuner.space import Scenario
from tuner.strategies.base import Strategy
from tuner.strategies.registry import Tuner, class_strategy, make_strategy, name_of
from tuner.validation import set_aside, validate

DEFAULT_BUDGET = 1000
UNLIMITED = 10**9  # runs, when only the time is limited

CLASS_SHARE = 0.12  # of the budget, for the classes' own searches together
FEWEST_CLASS_RUNS = 6
VALIDATION_TIME_SHARE = 0.15  # of a time limit


def with_limits(
    overrides: Mapping[str, Any], budget: int | None, validation: int | None, time: object
) -> dict[str, Any]:
    """The overrides, joined by those of the three limits that are given."""
    limits = {"budget": budget, "validation": validation, "time": time}
    return {**overrides, **{key: value for key, value in limits.items() if value is not None}}


def start(
    scenario: Scenario,
    tuner: "Tuner | None",
    seed: int | None,
    out: str | Path | None,
    machine: Machine,
    overrides: dict[str, object],
) -> Result:
    """Tune. `overrides` is stored, so that a resume reads the space file in the same way."""
    strategy = strategy_of(scenario, tuner)
    meta = {
        "kind": "tuning",
        "tuner": name_of(tuner or scenario.tuner),
        "budgets": [search_budget(scenario)],
        "overrides": overrides,
    }
    with Session.create(scenario, machine, out, seed, meta) as session:
        return carry_out(session, strategy)


def extend(session: Session, budget: int) -> None:
    """Raise the total budget. Each budget is a leg with its own class searches and validation."""
    budgets = session.meta["budgets"]
    spent = session.store.spent("search")
    least = spent if budgets[-1] == UNLIMITED else budgets[-1]
    if require_whole("budget", budget, 1) < least:
        raise InputError(
            f"--budget is the new total, and {budget} is less than the {least} that the run has.",
            f"For {budget} further runs, give --budget {least + budget}.",
        )
    if budget != budgets[-1]:
        session.note(budgets=[*budgets, budget], validation_plan=None)


def carry_out(session: Session, strategy: Strategy) -> Result:
    """Run what is left of the tuning and write the results, also after Ctrl-C."""
    try:
        _tune(session, strategy)
    except KeyboardInterrupt:
        if not session.store.has_success():
            raise
        raise Interrupted(Result(session.record()).write()) from None
    return Result(session.record()).write()


def strategy_of(scenario: Scenario, tuner: "Tuner | None") -> Strategy:
    if tuner is not None:
        return make_strategy(tuner)
    try:
        return make_strategy(scenario.tuner)
    except InputError as error:
        raise InputError(error.cause, error.remedy, *scenario.locate("tuner")) from None


def search_budget(scenario: Scenario) -> int:
    return scenario.budget or (UNLIMITED if scenario.time else DEFAULT_BUDGET)


def validation_budget(scenario: Scenario, budget: int) -> int:
    return min(200, max(20, budget // 5)) if scenario.validation is None else scenario.validation


class _Shares(NamedTuple):
    """How a limit on runs or seconds is divided."""

    search: Any
    each_class: Any
    validation: Any


def _tune(session: Session, strategy: Strategy) -> None:
    leg = len(session.meta["budgets"])
    validation = validation_budget(session.scenario, session.meta["budgets"][-1])
    split = set_aside(session, validation)
    blocks = session.blocks(split.search, "search")
    # A class's own configuration is only worth finding if validation can confirm it.
    classes = blocks.classes if validation and len(blocks.classes) > 1 else []
    runs = _divide_runs(session, len(classes), validation)
    classes = classes if runs.each_class else []
    # The time limit is that of the first budget: whoever raises the budget wants those runs.
    seconds = _divide_time(session.scenario.time if leg == 1 else None, len(classes), validation)

    known = []
    if blocks.once:  # what earlier legs have asked a deterministic target is not asked again
        stages = [s for s in session.store.stages() if s.name != "search"]
        known = [session.recall([s for s in stages if not s.name.endswith(f" {leg}")], blocks)]
    search = session.run("search", "search", strategy, blocks, runs.search, seconds.search, known)
    class_bests = {}
    for name in classes:
        own = session.run(
            f"class {name} {leg}",
            "search",
            class_strategy(session.meta["tuner"], session.scenario.space),
            blocks.only(name),
            runs.each_class,
            seconds.each_class,
            inherit=[search.history],
        )
        class_bests[name] = (own.ranking or search.ranking)[0]
    if validation:
        winner = search.ranking[0]
        validate(session, split, winner, class_bests, runs.validation, seconds.validation, leg)


def _divide_runs(session: Session, classes: int, validation: int) -> _Shares:
    """The shares of the latest budget. They are stored, since they depend on what was spent."""
    budgets = session.meta["budgets"]
    key = f"shares {len(budgets)}"
    if key not in session.meta:
        added = budgets[-1] - session.store.spent("search")
        each_class = int(CLASS_SHARE * added) // max(classes, 1)
        each_class = each_class if classes and each_class >= FEWEST_CLASS_RUNS else 0
        others = session.store.spent("search", but="search") + classes * each_class
        session.note(**{key: [budgets[-1] - others, each_class, validation]})
    return _Shares(*session.meta[key])


def _divide_time(seconds: float | None, classes: int, validation: int) -> _Shares:
    if seconds is None:
        return _Shares(None, None, None)
    for_classes = CLASS_SHARE * seconds if classes else 0
    for_validation = VALIDATION_TIME_SHARE * seconds if validation else 0
    search = seconds - for_classes - for_validation
    return _Shares(search, for_classes / max(classes, 1), for_validation)
