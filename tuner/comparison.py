"""Comparing tuners: equal budgets, repeated seeds, and every pick measured on the same blocks."""

import copy
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from rich.console import Console

from tuner.analysis import comparison as analysis
from tuner.engine.record import Record
from tuner.engine.session import Machine, Session, require_whole
from tuner.errors import InputError, TuningError
from tuner.files import write_atomically
from tuner.report import export
from tuner.report.comparison import document, show_comparison
from tuner.space import Scenario, load_scenario
from tuner.strategies.base import Factorial, Strategy
from tuner.strategies.blocks import generator
from tuner.strategies.checkpoints import Checkpointed
from tuner.strategies.registry import Tuner, make_strategy, name_of
from tuner.tuning import DEFAULT_BUDGET, with_limits

Tuners: TypeAlias = "Iterable[Tuner] | Mapping[str, Tuner]"

DEFAULT_TUNERS = ("auto", "iterated", "tpe", "random")
DEFAULT_REPEATS = 10


def compare(
    space: str | Path | Mapping[str, Any],
    tuners: Tuners = DEFAULT_TUNERS,
    *,
    budget: int | None = None,
    repeats: int = DEFAULT_REPEATS,
    blocks: int | None = None,
    seed: int | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    show: bool = False,
) -> pd.DataFrame:
    """Tune `repeats` times with each tuner, and measure every pick on the same fresh `blocks`.

    `tuners` holds names, Optuna samplers or `Strategy` objects; a mapping gives them labels. The
    result has a row for each tuner and repeat, with the pick's objective as `cost`. `show` prints
    ranks, paired tests and quality against runs spent; with `out` they are also in report.html.
    The other arguments are those of `tune`.
    """
    changes = with_limits(overrides or {}, budget, None, None)
    scenario, machine = load_scenario(space, changes), Machine(jobs, scheduler)
    record = start(scenario, tuners, repeats, blocks, seed, out, machine, changes)
    found = analysis.analyse(record)
    if show:
        show_comparison(record, found, Console(highlight=False))
    return found.table


def start(
    scenario: Scenario,
    tuners: Tuners,
    repeats: int,
    blocks: int | None,
    seed: int | None,
    out: str | Path | None,
    machine: Machine,
    overrides: Mapping[str, Any],
) -> Record:
    labelled = _labelled(tuners)
    if scenario.time and not scenario.budget:
        raise InputError(
            "a comparison gives each tuner the same runs, and this space only has a time limit.",
            "Give a budget, as in --budget 500.",
            *scenario.locate("time"),
        )
    budget = scenario.budget or DEFAULT_BUDGET
    usual_blocks = min(max(budget // 10, 20), 200)
    meta = {
        "kind": "comparison",
        "tuners": [[label, name_of(tuner)] for label, tuner in labelled.items()],
        "objects": [label for label, tuner in labelled.items() if not isinstance(tuner, str)],
        "budget": budget,
        "repeats": require_whole("repeats", repeats, 1),
        "blocks": usual_blocks if blocks is None else require_whole("blocks", blocks, 1),
        "overrides": dict(overrides),
    }
    with Session.create(scenario, machine, out, seed, meta) as session:
        return _finish(session, labelled)


def carry_out(session: Session, tuners: "Tuners | None" = None) -> pd.DataFrame:
    """Go on with a stored comparison. Tuners that are Python objects have to be given again."""
    stored = dict(session.meta["tuners"])
    labelled = stored if tuners is None else _labelled(tuners)
    same = {label: name_of(tuner) for label, tuner in labelled.items()} == stored
    if not same or (tuners is None and session.meta["objects"]):
        raise InputError(
            f"this comparison is of {', '.join(stored)}, and must go on with them.",
            "Where one is a Python object, pass them all again: tuner.resume(run, tuner=[...]).",
        )
    return analysis.analyse(_finish(session, labelled)).table


def write(record: Record) -> None:
    """Write the result files into the run's folder, if it has one."""
    if record.folder is None:
        return
    from tuner.report.comparison_page import render_comparison

    found = analysis.analyse(record)
    write_atomically(record.folder / "comparison.csv", export.as_csv(found.table))
    write_atomically(record.folder / "comparison.json", as_json(record))
    runs = export.runs_table(record)
    runs.insert(2, "stage", record.runs.stage, allow_duplicates=True)
    write_atomically(record.folder / "runs.csv", export.as_csv(runs))
    write_atomically(record.folder / "report.html", render_comparison(record, found))


def as_json(record: Record) -> str:
    return export.as_json(document(record, analysis.analyse(record)))


def show(record: Record, console: Console) -> None:
    show_comparison(record, analysis.analyse(record), console)


def _finish(session: Session, tuners: Mapping[str, Tuner]) -> Record:
    try:
        _run(session, tuners)
    except KeyboardInterrupt:
        with suppress(TuningError):  # no repeat has finished
            write(session.record())
        raise
    record = session.record()
    write(record)
    return record


def _run(session: Session, tuners: Mapping[str, Tuner]) -> None:
    """Repeat by repeat, so that a comparison cut short is still a fair one."""
    scenario, budget = session.scenario, session.meta["budget"]
    baseline = session.candidates.add(scenario.space.baseline())
    fresh = session.blocks(scenario.test_instances or scenario.instances, "fresh")
    count = fresh.whole_turns(session.meta["blocks"])
    measured: set[int] = set()
    for repeat in range(session.meta["repeats"]):
        blocks = session.blocks(scenario.instances, "search", repeat)
        picks = {baseline}
        for label, tuner in tuners.items():
            name = analysis.search_stage(label, repeat)
            strategy = _strategy(tuner, int(generator(session.seed, name).integers(2**31)))
            watched = Checkpointed(strategy, analysis.checkpoints(budget)[:-1])
            session.run(name, "search", watched, blocks, budget)
            picks.update(analysis.picks_of(session.store.stage(name, "search"), budget))
        if new := sorted(picks - measured):
            stage, measure = f"repeat {repeat}: measuring the picks", Factorial(new, count)
            session.run(stage, "validation", measure, fresh, len(new) * count)
        measured |= picks
        session.note(finished_repeats=max(repeat + 1, session.meta.get("finished_repeats", 0)))


def _strategy(tuner: Tuner, seed: int) -> Strategy:
    if not isinstance(tuner, str | Strategy):
        tuner = copy.deepcopy(tuner)
        _reseed(tuner, seed)
    return make_strategy(tuner)


def _reseed(sampler: Any, seed: int) -> None:
    """Copies of a seeded sampler would all propose the same, and their repeats would not be any.

    Optuna's `reseed_rng` takes no seed, so its own samplers' generators are then set directly.
    """
    sampler.reseed_rng()
    for name, part in vars(sampler).items():
        if name == "_rng" and hasattr(part, "rng"):
            part.rng.seed(seed)
        elif name == "_seed" and isinstance(part, int):
            sampler._seed = seed
        elif hasattr(part, "sample_independent"):
            _reseed(part, seed + 1)


def _labelled(tuners: Tuners) -> dict[str, Tuner]:
    if isinstance(tuners, str):
        tuners = [name.strip() for name in tuners.split(",") if name.strip()]
    if isinstance(tuners, Mapping):
        entries = [(str(label), tuner) for label, tuner in tuners.items()]
    else:
        listed: Iterable[Any] = tuners if isinstance(tuners, Iterable) else [tuners]
        entries = [(name_of(tuner), tuner) for tuner in listed]
    if not entries:
        raise InputError("there are no tuners to compare.", "Name some, as in auto,frace.")
    labelled: dict[str, Tuner] = {}
    for name, tuner in entries:
        make_strategy(tuner)  # a mistake in the last one must not wait for the others to run
        label, number = name, 1
        while label in labelled:
            number += 1
            label = f"{name} ({number})"
        labelled[label] = tuner
    return labelled
