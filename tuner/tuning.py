"""The tuning procedure: search, look for each class's own best, and validate."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tuner.engine.session import Machine, Session, Standing, require_whole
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
SEARCH_TIME_SHARE = 0.85  # of a time limit; validation has the rest


def with_limits(
    overrides: Mapping[str, Any], budget: int | None, validation: int | None, time: object
) -> dict[str, Any]:
    """The overrides, joined by those of the three limits that are given."""
    limits = {"budget": budget, "validation": validation, "time": time}
    return {**overrides, **{key: value for key, value in limits.items() if value is not None}}


def start(
    scenario: Scenario,
    tuner: Tuner | None,
    seed: int | None,
    out: str | Path | None,
    machine: Machine,
    overrides: dict[str, object],
) -> Result:
    """Tune. `overrides` is stored, so that a resume reads the space file in the same way."""
    chosen = scenario.tuner if tuner is None else tuner
    try:
        strategy = make_strategy(chosen)
    except InputError as error:
        place = scenario.locate("tuner") if tuner is None else ()
        raise InputError(error.cause, error.remedy, *place) from None
    budget = scenario.budget or (UNLIMITED if scenario.time else DEFAULT_BUDGET)
    meta = {"kind": "tuning", "tuner": name_of(chosen), "budgets": [budget], "overrides": overrides}
    with Session.create(scenario, machine, out, seed, meta) as session:
        return carry_out(session, strategy)


def extend(session: Session, budget: int) -> None:
    """Raise the total budget. Each budget is a leg with its own class searches and validation."""
    budgets = session.meta["budgets"]
    spent = session.store.spent("search", but="")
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


def validation_budget(scenario: Scenario, budget: int) -> int:
    return min(200, max(20, budget // 5)) if scenario.validation is None else scenario.validation


def _tune(session: Session, strategy: Strategy) -> None:
    scenario, budgets = session.scenario, session.meta["budgets"]
    leg, budget = len(budgets), budgets[-1]
    validation = validation_budget(scenario, budget)
    split = set_aside(session, validation)
    blocks = session.blocks(split.search, "search")
    # A class's own configuration is only worth finding if validation can confirm it.
    classes = blocks.classes if validation and len(blocks.classes) > 1 else []
    added = budget - (budgets[-2] if 1 < leg and budgets[-2] != UNLIMITED else 0)
    class_runs = int(CLASS_SHARE * added) // max(len(classes), 1)
    if class_runs < FEWEST_CLASS_RUNS:
        classes = []
    # The time limit is that of the first budget: whoever raises the budget wants those runs.
    time = scenario.time if leg == 1 else None
    search_share = SEARCH_TIME_SHARE if validation else 1

    if f"search_budget {leg}" not in session.meta:
        others = session.store.spent("search", but="search") + class_runs * len(classes)
        session.note(**{f"search_budget {leg}": budget - others})
    search = session.run(
        "search",
        "search",
        strategy,
        blocks,
        session.meta[f"search_budget {leg}"],
        time and time * (search_share - CLASS_SHARE * bool(classes)),
    )
    class_time = time and classes and time * CLASS_SHARE / len(classes)
    class_bests = {
        name: _best_of_class(session, search, name, leg, class_runs, class_time or None)
        for name in classes
    }
    if validation:
        seconds = time and time * (1 - search_share)
        validate(session, split, search.ranking[0], class_bests, validation, seconds, leg)


def _best_of_class(
    session: Session, search: Standing, name: str, leg: int, runs: int, seconds: float | None
) -> int:
    """Go on from what the search has seen of one class, with only that class in mind."""
    strategy = class_strategy(session.meta["tuner"])
    blocks = search.history.blocks.only(name)
    stage = f"class {name} {leg}"
    own = session.run(stage, "search", strategy, blocks, runs, seconds, [search.history])
    return (own.ranking or search.ranking)[0]
