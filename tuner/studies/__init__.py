"""Studies: which of a solver's choices matter, by designed experiments.

The method is that of Di Gaspero, Chiarandini and Schaerf, A Study on the Short-Term Prohibition
Mechanisms in Tabu Search (ECAI 2006).
"""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tuner.engine.record import Record
from tuner.engine.session import Machine, Session, require_whole
from tuner.errors import InputError
from tuner.space import Scenario, load_scenario
from tuner.strategies.study.plan import RESPONSES, Plan, make_plan, require_one_of
from tuner.studies.procedure import run_stages, seconds_per_run
from tuner.studies.result import Study

if TYPE_CHECKING:
    from rich.console import Console


def study(
    space: str | Path | Mapping[str, Any],
    *,
    method: str = "both",
    response: str | None = None,
    grid_blocks: int | None = None,
    stages: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Study:
    """Study a space (a file, or a dict with the same keys), or analyse a study's folder again.

    `method` is "top-down", "bottom-up" or "both", and `response` "raw", "z", "rank" or "e". Every
    configuration runs on `grid_blocks` blocks, a race ends after `stages` blocks, and each race's
    winner then runs `replicates` times on each instance. The rest is as in `tune`.
    """
    given = {"grid_blocks": grid_blocks, "stages": stages, "replicates": replicates}
    sizes = {name: require_whole(name, n, 1) for name, n in given.items() if n is not None}
    if not isinstance(space, Mapping) and is_run(space):
        refuse_new_runs(space, bool(sizes or overrides or seed is not None or method != "both"))
        stored = Study(load_record(space), response)
        return stored if out is None else stored.write(out)
    scenario = load_scenario(space, overrides or {})
    plan = make_plan(scenario, method, **sizes)
    return start(scenario, plan, response, seed, out, Machine(jobs, scheduler), overrides or {})


def start(
    scenario: Scenario,
    plan: Plan,
    response: str | None,
    seed: int | None,
    out: str | Path | None,
    machine: Machine,
    overrides: Mapping[str, Any],
    on_estimate: Callable[[float], None] | None = None,
) -> Study:
    """`on_estimate` hears the seconds per run after the first few runs, and may raise to stop."""
    meta = {
        "kind": "study",
        "plan": asdict(plan),
        "response": require_one_of("response", response or "auto", RESPONSES),
        "overrides": dict(overrides),
    }
    with Session.create(scenario, machine, out, seed, meta) as session:
        if on_estimate is not None:
            on_estimate(seconds_per_run(session))
        return carry_out(session)


def carry_out(session: Session) -> Study:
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


def show(record: Record, console: "Console") -> None:
    Study(record).show(console)


def is_run(path: str | Path) -> bool:
    path = Path(path).expanduser()
    return path.name == "run.db" or (path / "run.db").is_file()


def load_record(run: str | Path) -> Record:
    record = Record.load(run)
    if record.meta["kind"] != "study":
        cause = f"this is a {record.meta['kind']}, and its runs make no factorial design."
        raise InputError(cause, "Name a study's folder, or a space file for a new study.", run)
    return record


def refuse_new_runs(run: str | Path, asked: bool) -> None:
    if asked:
        raise InputError(
            "a stored study can be analysed with another response, but its runs are fixed.",
            "Give only the response and the folder to write to, or start from the space file.",
            run,
        )
