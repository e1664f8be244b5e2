"""`tune study`."""

import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from tuner.cli import common

if TYPE_CHECKING:
    from tuner.studies.study_plan import StudyPlan

ASK_ABOVE = 600  # seconds


class Method(StrEnum):
    """The choices of --method."""

    both = "both"
    top_down = "top-down"
    bottom_up = "bottom-up"


class ResponseName(StrEnum):
    """The choices of --response."""

    auto = "auto"
    raw = "raw"
    z = "z"
    rank = "rank"
    e = "e"


def study(
    space: Annotated[
        Path,
        Argument(metavar="SPACE", help="The space file, or a study's folder to analyse again."),
    ],
    method: Annotated[
        Method, Option(case_sensitive=False, help="The whole grid, raced winners, or both.")
    ] = Method.both,
    response: Annotated[
        ResponseName | None,
        Option(case_sensitive=False, help="What is analysed; by default e if it can be, else z."),
    ] = None,
    grid_blocks: Annotated[
        int | None, Option(min=1, metavar="N", help="Runs of every configuration in the grid.")
    ] = None,
    stages: Annotated[
        int | None, Option(min=1, metavar="N", help="The most blocks of a race; by default 50.")
    ] = None,
    replicates: Annotated[
        int | None, Option(min=1, metavar="N", help="Runs of each race's winner on each instance.")
    ] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Show the plan and run nothing.")] = False,
    yes: Annotated[bool, Option("--yes", "-y", help="Start a long study without asking.")] = False,
    seed: common.Seed = None,
    jobs: common.Jobs = None,
    out: common.Out = None,
    set_: common.Set = None,
    scheduler: common.Scheduler = None,
) -> None:
    """Find out which parameters matter, by factorial designs, races and ANOVA."""
    from tuner.space import load_scenario, parse_overrides
    from tuner.studies import study_procedure
    from tuner.studies.pages.words import plan_lines
    from tuner.studies.study_plan import make_plan
    from tuner.studies.study_result import Study

    analysed = response and response.value
    if study_procedure.is_run(space):
        asked = grid_blocks or stages or replicates or set_ or dry_run or seed is not None
        study_procedure.refuse_new_runs(space, bool(asked or method != Method.both))
        result = Study(study_procedure.load_record(space), analysed).write(out)
        result.show(common.results_console(), out)
        return
    overrides = parse_overrides(set_ or [])
    scenario = load_scenario(space, overrides)
    plan = make_plan(scenario, method.value, grid_blocks, stages, replicates)
    common.say("\n".join(plan_lines(plan)))
    if dry_run:
        return
    folder = common.run_folder(out, scenario.name)
    common.say("Timing the first few runs…")
    with common.watched(jobs, scheduler, folder) as machine:
        result = study_procedure.start(
            scenario,
            plan,
            analysed,
            seed,
            folder,
            machine,
            overrides,
            on_estimate=lambda seconds: _announce(plan, seconds, folder, ask=not yes),
        )
    result.show(common.results_console())


def _announce(plan: "StudyPlan", seconds_per_run: float, folder: Path, ask: bool) -> None:
    from tuner.studies.pages.words import estimate_line

    common.say(estimate_line(plan, seconds_per_run))
    is_long = plan.runs[1] * seconds_per_run > ASK_ABOVE
    if ask and is_long and _is_attended() and not _agrees():
        common.say(f"Stopped. To go on after all: tune resume {folder}")
        raise typer.Exit(130)


def _is_attended() -> bool:
    """Whether somebody can answer. A background job that read the terminal would be stopped."""
    try:
        in_front = not hasattr(os, "tcgetpgrp") or os.tcgetpgrp(0) == os.getpgrp()
    except OSError:
        return False
    return in_front and os.isatty(0) and os.isatty(2)


def _agrees() -> bool:
    common.say("Go on? [Y/n]")
    return not sys.stdin.readline().strip().lower().startswith("n")
