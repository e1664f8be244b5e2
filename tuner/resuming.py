"""Taking up a stored run again, of whatever kind."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

from tuner import tuning
from tuner.engine.record import Record
from tuner.engine.session import Machine, Session
from tuner.engine.space_changes import scenario_to_resume
from tuner.engine.store import Store
from tuner.errors import InputError
from tuner.result import Result
from tuner.strategies.registry import NAMES, Tuner, make_strategy, name_of

# Each has carry_out(session), write(record) and show(record, console).
_OTHER_KINDS = {"comparison": "tuner.comparison", "study": "tuner.studies"}


def procedure_of(record_meta: Mapping[str, Any]) -> Any:
    return import_module(_OTHER_KINDS[record_meta["kind"]])


def resume(
    run: str | Path,
    budget: int | None,
    space: str | Path | Mapping[str, Any] | None,
    tuner: "Tuner | None",
    machine: Machine,
) -> Any:
    store = Store.open(run)
    try:
        meta = store.meta()
        scenario = scenario_to_resume(meta, store.file, space)
        machine.load(scenario)
        if not store.has_success():
            store.restart()
    except BaseException:
        store.close()
        raise
    with Session(store, scenario, machine) as session:
        if meta["kind"] != "tuning":
            if budget is not None:
                raise InputError(
                    f"the budget of a {meta['kind']} cannot be raised.", "Leave out --budget."
                )
            objects = () if tuner is None else (tuner,)  # a comparison's own tuners
            return procedure_of(meta).carry_out(session, *objects)
        strategy = make_strategy(_tuner(meta["tuner"], tuner))
        if budget is not None:
            tuning.extend(session, budget)
        return tuning.carry_out(session, strategy)


def rewrite(record: Record) -> None:
    """Write a run's result files again from its store."""
    if record.meta["kind"] == "tuning":
        Result(record).write()
    else:
        procedure_of(record.meta).write(record)


def _tuner(stored: str, given: "Tuner | None") -> Tuner:
    if (given is None and stored not in NAMES) or (given is not None and name_of(given) != stored):
        raise InputError(
            f"this run was tuned by {stored}, and must go on with it.",
            "Pass a tuner object again as tuner.resume(run, tuner=...); leave out a named one.",
        )
    return stored if given is None else given
