"""The commands that make a tuning's folder, or work on one."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from tuner.cli import common

if TYPE_CHECKING:
    from tuner.engine.record import Record


class Format(StrEnum):
    json = "json"
    yaml = "yaml"
    args = "args"


def run(
    space: common.SpaceFile,
    budget: common.Budget = None,
    time: Annotated[
        str | None, Option(metavar="10m", help="Stop after about this long, such as 90s or 2h.")
    ] = None,
    tuner: Annotated[
        str | None,
        Option(metavar="NAME", help="auto, frace, holm, iterated, optuna, tpe or random."),
    ] = None,
    seed: common.Seed = None,
    jobs: common.Jobs = None,
    out: common.Out = None,
    set_: common.Set = None,
    scheduler: common.Scheduler = None,
    json: common.Json = False,
) -> None:
    """Tune a space and validate the winner."""
    from tuner.space import load_scenario, parse_overrides, with_limits
    from tuner.tuning import tuning_procedure

    overrides = with_limits(parse_overrides(set_ or []), budget=budget, time=time)
    scenario = load_scenario(space, overrides)
    folder = common.run_folder(out, scenario.name)
    with _shown_afterwards(folder, json), common.watched(jobs, scheduler, folder) as machine:
        tuning_procedure.start(scenario, tuner, seed, folder, machine, overrides)


def resume(
    run: common.RunFolder,
    budget: Annotated[
        int | None, Option(min=1, metavar="N", help="Raise the search's total to this many runs.")
    ] = None,
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    space: Annotated[
        Path | None, Option(metavar="FILE", help="The space file, if it has moved.")
    ] = None,
    json: common.Json = False,
) -> None:
    """Go on with a run that was stopped, or extend a finished one."""
    from tuner.api import resume_on

    with _shown_afterwards(run, json), common.watched(jobs, scheduler, run) as machine:
        resume_on(machine, run, budget, space)


def report(run: common.RunFolder) -> None:
    """Rebuild a run's report and result files from its store."""
    from tuner.api import PROCEDURES
    from tuner.engine.record import Record

    record = Record.load(run)
    PROCEDURES[record.kind].write(record)
    _show(record, as_json=False)


def export(
    run: common.RunFolder,
    class_: Annotated[
        str | None, Option("--class", metavar="NAME", help="This class's own configuration.")
    ] = None,
    format_: Annotated[Format, Option("--format", case_sensitive=False)] = Format.json,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write to this file.")
    ] = None,
) -> None:
    """Print a run's best configuration."""
    from tuner.api import load
    from tuner.files import write_atomically

    text = load(run).export(format_.value, class_name=class_)
    if output is None:
        print(text, end="")
    else:
        write_atomically(output, text)


@contextmanager
def _shown_afterwards(folder: Path, as_json: bool) -> Iterator[None]:
    """Show the result when the work ends, or the best so far when it is interrupted."""
    from tuner.engine.record import Record
    from tuner.tuning.result import Interrupted

    try:
        yield
    except Interrupted:
        _show(Record.load(folder), as_json)
        raise
    _show(Record.load(folder), as_json)


def _show(record: "Record", as_json: bool) -> None:
    from tuner.api import PROCEDURES

    PROCEDURES[record.kind].show(record, common.results_console(), as_json)
