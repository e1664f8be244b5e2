"""Comparing tuners: equal budgets, repeated seeds, and every pick measured on the same blocks."""

import copy
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from rich.console import Console

from tuner import formats
from tuner.comparison.checkpoints import Checkpointed
from tuner.comparison.comparison_findings import analyse, checkpoints, picks_of, search_stage
from tuner.comparison.comparison_summary import document, show_comparison
from tuner.engine.record import Record
from tuner.engine.session import Machine, Session
from tuner.errors import InputError, TuningError, require_whole
from tuner.files import write_atomically
from tuner.formats import Kind, Meta, Phase, StageName
from tuner.report import export
from tuner.space import Scenario
from tuner.strategies.base import Factorial, Strategy
from tuner.strategies.blocks import generator
from tuner.strategies.budget import Budget
from tuner.strategies.registry import Tuner, make_strategy, name_of
from tuner.strategies.services import refuse_advanced_keys

Tuners: TypeAlias = "Iterable[Tuner] | Mapping[str, Tuner]"

DEFAULT_TUNERS = ("auto", "iterated", "tpe", "random")
DEFAULT_REPEATS = 10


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
    """Begin a comparison and carry it out."""
    refuse_advanced_keys(scenario, "a comparison of tuners", "Tune this space")
    labelled, each = _labelled(tuners), Budget.of(scenario)
    if not each.limits_runs:
        raise InputError(
            "a comparison gives each tuner the same runs, and this space only has a time limit.",
            "Give a budget, as in --budget 500.",
            *scenario.locate("time"),
        )
    usual_blocks = min(max(each.runs // 10, 20), 200)
    meta = {
        Meta.KIND: Kind.COMPARISON,
        Meta.TUNERS: [[label, name_of(tuner)] for label, tuner in labelled.items()],
        Meta.OBJECTS: [label for label, tuner in labelled.items() if not isinstance(tuner, str)],
        Meta.BUDGET: each.runs,
        Meta.REPEATS: require_whole("repeats", repeats, 1),
        Meta.BLOCKS: usual_blocks if blocks is None else require_whole("blocks", blocks, 1),
        Meta.OVERRIDES: dict(overrides),
    }
    with Session.create(scenario, machine, out, seed, meta) as session:
        return _finish(session, labelled)


def resume(session: Session, tuners: "Tuners | None") -> pd.DataFrame:
    """Go on with a stored comparison. Tuners that are Python objects have to be given again."""
    stored = dict(session.meta[Meta.TUNERS])
    labelled = stored if tuners is None else _labelled(tuners)
    same = {label: name_of(tuner) for label, tuner in labelled.items()} == stored
    if not same or (tuners is None and session.meta[Meta.OBJECTS]):
        raise InputError(
            f"this comparison is of {', '.join(stored)}, and must go on with them.",
            "Where one is a Python object, pass them all again: tuner.resume(run, tuner=[...]).",
        )
    return analyse(_finish(session, labelled)).table


def write(record: Record) -> None:
    """Write the result files into the run's folder, if it has one."""
    if record.folder is None:
        return
    from tuner.comparison.comparison_page import render_comparison

    found = analyse(record)
    write_atomically(record.folder / formats.COMPARISON_CSV, export.as_csv(found.table))
    write_atomically(
        record.folder / formats.COMPARISON_JSON, export.as_json(document(record, found))
    )
    runs = export.runs_table(record)
    runs.insert(2, "stage", record.runs.stage, allow_duplicates=True)
    write_atomically(record.folder / formats.RUNS_FILE, export.as_csv(runs))
    write_atomically(record.folder / formats.REPORT_FILE, render_comparison(record, found))


def show(record: Record, console: Console, as_json: bool) -> None:
    found = analyse(record)
    if as_json:
        print(export.as_json(document(record, found)), end="")
    else:
        show_comparison(record, found, console)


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
    """Search and measure repeat by repeat, so that a comparison cut short is still a fair one."""
    scenario, budget = session.scenario, session.meta[Meta.BUDGET]
    baseline = session.candidates.add(scenario.space.baseline())
    fresh = session.blocks(scenario.test_instances or scenario.instances, "fresh")
    count = fresh.whole_turns(session.meta[Meta.BLOCKS])
    measured: set[int] = set()
    for repeat in range(session.meta[Meta.REPEATS]):
        blocks = session.blocks(scenario.instances, StageName.SEARCH, repeat)
        picks = {baseline}
        for label, tuner in tuners.items():
            name = search_stage(label, repeat)
            strategy = _strategy(tuner, int(generator(session.seed, name).integers(2**31)))
            watched = Checkpointed(strategy, checkpoints(budget)[:-1])
            session.run(name, Phase.SEARCH, watched, blocks, Budget(budget))
            picks.update(picks_of(session.store.stage(name, Phase.SEARCH), budget))
        if new := sorted(picks - measured):
            stage, measure = StageName.PICKS.format(repeat=repeat), Factorial(new, count)
            session.run(stage, Phase.VALIDATION, measure, fresh, Budget(len(new) * count))
        measured |= picks
        if repeat >= session.meta.get(Meta.FINISHED_REPEATS, 0):
            session.note({Meta.FINISHED_REPEATS: repeat + 1})


def _strategy(tuner: Tuner, seed: int) -> Strategy:
    if not isinstance(tuner, str | Strategy):
        tuner = copy.deepcopy(tuner)
        _reseed(tuner, seed)
    return make_strategy(tuner)


def _reseed(sampler: Any, seed: int) -> None:
    """Seed a copy of an Optuna sampler, or else all its repeats would propose the same.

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
