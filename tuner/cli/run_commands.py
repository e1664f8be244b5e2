"""The commands that make a tuning's folder, or work on one."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from tuner.cli import common

MovedSpace = Annotated[Path | None, Option(metavar="FILE", help="The space file, if it has moved.")]


class Format(StrEnum):
    """The choices of --format."""

    json = "json"
    yaml = "yaml"
    args = "args"


def run(
    space: common.SpaceFile,
    budget: Annotated[int | None, Option(min=1, metavar="N", help="Runs of the search.")] = None,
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
    from tuner.tuning.tuning_procedure import start

    overrides = with_limits(parse_overrides(set_ or []), budget=budget, time=time)
    scenario = load_scenario(space, overrides)
    folder = common.run_folder(out, scenario.name)
    with _showing_best_so_far(json), common.watched(jobs, scheduler, folder) as machine:
        result = start(scenario, tuner, seed, folder, machine, overrides)
    _show(result, folder, json)


def resume(
    run: common.RunFolder,
    budget: Annotated[
        int | None, Option(min=1, metavar="N", help="Raise the search's total to this many runs.")
    ] = None,
    time: Annotated[
        str | None, Option(metavar="30m", help="Go on for about this much longer.")
    ] = None,
    redo_failed: Annotated[
        bool, Option("--redo-failed", help="First make the failed runs again, as after an outage.")
    ] = False,
    jobs: common.Jobs = None,
    scheduler: common.Scheduler = None,
    space: MovedSpace = None,
    json: common.Json = False,
) -> None:
    """Go on with a run that was stopped, or extend a finished one."""
    from tuner.api import resume_on

    with _showing_best_so_far(json), common.watched(jobs, scheduler, run) as machine:
        outcome = resume_on(machine, run, budget, space, time=time, redo_failed=redo_failed)
    _show(outcome, run, json)


def validate(
    source: Annotated[
        Path, Argument(metavar="RUN|SPACE", help="A tuning's folder; with --config, a space file.")
    ],
    runs: Annotated[int | None, Option(min=2, metavar="N", help="The runs to add.")] = None,
    instances: Annotated[
        list[str] | None,
        Option(metavar="[CLASS=]PATTERN", help="New instances to run on. May be repeated."),
    ] = None,
    config: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Configurations to judge: JSON, YAML, a table or a run."),
    ] = None,
    seed: common.Seed = None,
    jobs: common.Jobs = None,
    out: common.Out = None,
    set_: common.Set = None,
    scheduler: common.Scheduler = None,
    space: MovedSpace = None,
    json: common.Json = False,
) -> None:
    """Add evidence to a verdict, or judge given configurations. Look as often as you like."""
    from tuner.api import is_run, validate_on
    from tuner.space import parse_overrides

    if not is_run(source):
        out = common.run_folder(out, source.stem)
    folder, overrides = out or source, parse_overrides(set_ or [])
    new = _written_instances(instances) if instances else None
    with _showing_best_so_far(json), common.watched(jobs, scheduler, folder) as machine:
        result = validate_on(machine, source, runs, new, config, seed, out, overrides, space)
    _show(result, folder, json)


def _written_instances(options: list[str]) -> Any:
    """The values of --instances, as a space file would have them."""
    from tuner.errors import InputError
    from tuner.space import parse_overrides

    classes: dict[str, list[Any]] = {}
    for option in options:
        name, equals, text = option.partition("=")
        if not equals or not re.fullmatch(r"[\w.+-]+", name) or Path(option).exists():
            name, text = "", option
        is_value = text.startswith("{") or re.fullmatch(r"-?[\d.]+", text)
        value = parse_overrides([f"instances={text}"])["instances"] if is_value else text
        classes.setdefault(name, []).append(value)
    if "" in classes and len(classes) > 1:
        raise InputError("only some of the instances have a class.", "Give all one, or none.")
    return classes.get("", classes)


def report(run: common.RunFolder) -> None:
    """Rebuild a run's report and result files from its store."""
    from tuner.api import PROCEDURES
    from tuner.engine.record import Record

    record = Record.load(run)
    _show(PROCEDURES[record.kind].write(record), run, as_json=False)


def export(
    run: common.RunFolder,
    class_: Annotated[
        str | None, Option("--class", metavar="NAME", help="This class's own configuration.")
    ] = None,
    point: Annotated[
        list[str] | None,
        Option(metavar="N|BOUND", help='A point of the front: 3, or "seconds <= 2".'),
    ] = None,
    features: Annotated[
        str | None,
        Option(metavar="NAME=VALUE,…|FILE", help="The configuration for such an instance."),
    ] = None,
    instance: Annotated[
        str | None,
        Option(
            metavar="NAME", help="The same for this row of the --features file, or of the run's."
        ),
    ] = None,
    format_: Annotated[Format, Option("--format", case_sensitive=False)] = Format.json,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write to this file.")
    ] = None,
) -> None:
    """Print a run's best configuration."""
    from tuner.api import load
    from tuner.files import write_atomically
    from tuner.tuning.result import features_named

    result = load(run)
    named = features_named(result, features, instance) if features or instance else None
    text = result.export(format_.value, class_, point=point or None, features=named)
    if output is None:
        print(text, end="")
    else:
        write_atomically(output, text)


@contextmanager
def _showing_best_so_far(as_json: bool) -> Iterator[None]:
    """Show a tuning's best so far when it is interrupted."""
    from tuner.tuning.result import Interrupted, show_result

    try:
        yield
    except Interrupted as stop:
        show_result(stop.result, common.results_console(), as_json)
        raise


def _show(outcome: object, run: Path, as_json: bool) -> None:
    """Print a run's findings. A tuning's outcome has them already, and the others are read."""
    from tuner.api import PROCEDURES
    from tuner.engine.record import Record
    from tuner.tuning.result import Result, show_result

    if isinstance(outcome, Result):
        show_result(outcome, common.results_console(), as_json)
    else:
        record = Record.load(run)
        PROCEDURES[record.kind].show(record, common.results_console(), as_json)
