"""`tune compare`."""

from typing import Annotated

from typer import Option

from tuner.cli import common


def compare(
    space: common.SpaceFile,
    tuners: Annotated[
        str | None, Option(metavar="A,B", help="Their names; by default auto,iterated,tpe,random.")
    ] = None,
    budget: Annotated[int | None, Option(min=1, metavar="N", help="Runs of each search.")] = None,
    repeats: Annotated[
        int | None, Option(min=1, metavar="N", help="Searches for each tuner; by default 10.")
    ] = None,
    blocks: Annotated[
        int | None, Option(min=1, metavar="N", help="Fresh runs that measure each pick.")
    ] = None,
    seed: common.Seed = None,
    jobs: common.Jobs = None,
    out: common.Out = None,
    set_: common.Set = None,
    scheduler: common.Scheduler = None,
    json: common.Json = False,
) -> None:
    """Compare tuners on a space, with equal budgets and repeated seeds."""
    from tuner.comparison import comparison_procedure
    from tuner.space import load_scenario, parse_overrides, with_limits

    overrides = with_limits(parse_overrides(set_ or []), budget=budget)
    scenario = load_scenario(space, overrides)
    names = comparison_procedure.DEFAULT_TUNERS if tuners is None else tuners
    repeats = repeats or comparison_procedure.DEFAULT_REPEATS
    folder = common.run_folder(out, scenario.name)
    with common.watched(jobs, scheduler, folder) as machine:
        record = comparison_procedure.start(
            scenario, names, repeats, blocks, seed, folder, machine, overrides
        )
    comparison_procedure.show(record, common.results_console(), json)
