"""The study procedure: begin or resume one, and write its results."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from rich.console import Console

from tuner import formats
from tuner.engine.record import Record
from tuner.engine.session import Machine, Session
from tuner.errors import InputError
from tuner.formats import Kind, Meta
from tuner.space import Scenario
from tuner.studies.stages import run_stages, seconds_per_run
from tuner.studies.study_plan import RESPONSES, StudyPlan, require_one_of
from tuner.studies.study_result import Study


def start(
    scenario: Scenario,
    plan: StudyPlan,
    response: str | None,
    seed: int | None,
    out: str | Path | None,
    machine: Machine,
    overrides: Mapping[str, Any],
    on_estimate: Callable[[float], None] | None = None,
) -> Study:
    """Begin a study and carry it out.

    `on_estimate` hears the seconds per run after the first few runs, and may raise to stop.
    """
    meta = {
        Meta.KIND: Kind.STUDY,
        Meta.PLAN: formats.STUDY_PLAN.dump(plan),
        Meta.RESPONSE: require_one_of("response", response or "auto", RESPONSES),
        Meta.OVERRIDES: dict(overrides),
    }
    with Session.create(scenario, machine, out, seed, meta) as session:
        if on_estimate is not None:
            on_estimate(seconds_per_run(session))
        return resume(session)


def resume(session: Session, tuner: object = None) -> Study:
    """Run what is left of the study and write the results, also after Ctrl-C."""
    try:
        run_stages(session)
    except KeyboardInterrupt:
        if session.store.has_success():
            write(session.record())
        raise
    return Study(session.record()).write()


def write(record: Record) -> None:
    Study(record).write()


def show(record: Record, console: Console, as_json: bool) -> None:
    """Print the findings. A study has no JSON form: its tables are CSV files."""
    Study(record).show(console)


def is_run(path: str | Path) -> bool:
    path = Path(path).expanduser()
    return path.name == formats.STORE_FILE or (path / formats.STORE_FILE).is_file()


def load_record(run: str | Path) -> Record:
    record = Record.load(run)
    if record.kind != Kind.STUDY:
        cause = f"this is a {record.kind}, and its runs make no factorial design."
        raise InputError(cause, "Name a study's folder, or a space file for a new study.", run)
    return record


def refuse_new_runs(run: str | Path, asked: bool) -> None:
    """Raise an InputError if options that shape the runs were `asked` of a stored study."""
    if asked:
        raise InputError(
            "a stored study can be analysed with another response, but its runs are fixed.",
            "Give only the response and the folder to write to, or start from the space file.",
            run,
        )
