"""The commands that write or examine a space file."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tuner import formats
from tuner.cli import common


def init(
    example: Annotated[
        str, Argument(help="python, command, examtt, coloring, minisat, highs, ...")
    ] = "python",
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="Where to write it.")
    ] = Path(),
) -> None:
    """Write an example that runs as it is."""
    from tuner.space.starters import write_starter

    space, *others = write_starter(example, output)
    print(f"Wrote {', '.join(map(str, [space, *others]))}.")
    print(f"Try it:  tune check {space}\nTune it: tune {space}")


def check(
    space: common.SpaceFile,
    set_: common.Set = None,
    jobs: common.Jobs = None,
    run: Annotated[bool, Option(help="Make one trial run.")] = True,
    as_json: common.Json = False,
) -> None:
    """Check a space file, try its target, and estimate the time."""
    from tuner.space import load_scenario, parse_overrides
    from tuner.tuning.checkup import check_scenario, checkup_lines

    scenario = load_scenario(space, parse_overrides(set_ or []))
    checkup = check_scenario(scenario, common.cores(jobs), run)
    for warning in checkup.warnings:
        common.say(f"warning: {warning}")
    if as_json:
        print(json.dumps(formats.CHECKUP.dump(checkup), indent=2))
    else:
        print("\n".join(checkup_lines(checkup)))


def import_(
    file: Annotated[Path, Argument(help="A scenario or parameter file of irace or SMAC.")],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="SPACE", help="The space file to write.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace SPACE if it exists.")] = False,
) -> None:
    """Turn an irace or SMAC set-up into a space file."""
    from tuner.space.reading.foreign import import_space

    imported = import_space(file, output, overwrite=force)
    for note in imported.notes:
        common.say(f"note: {note}")
    if output is None:
        print(imported.text, end="")
        return
    print(
        f"Wrote {output} from this {imported.kind}. Parameters: {imported.parameters} "
        f"({imported.conditional} conditional). Forbidden rules: {imported.forbidden}."
    )
    first = "" if imported.has_target else "fill in its `target`, then "
    print(f"Next: {first}tune check {output}")
