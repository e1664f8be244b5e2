"""The functions that `import tuner` offers. Each hands its work to one kind of run."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from rich.console import Console

from tuner.comparison import comparison_procedure
from tuner.comparison.comparison_findings import analyse
from tuner.comparison.comparison_procedure import DEFAULT_REPEATS, DEFAULT_TUNERS, Tuners
from tuner.engine.record import Record
from tuner.engine.session import Machine, Session
from tuner.errors import InputError, require_whole, shown
from tuner.formats import Kind, Meta
from tuner.report.live_display import progress_display
from tuner.report.text import count
from tuner.space import load_scenario, parse_duration, with_limits
from tuner.strategies.registry import Tuner
from tuner.studies import study_procedure
from tuner.studies.study_plan import make_plan
from tuner.studies.study_result import Study
from tuner.tuning import tuning_procedure
from tuner.tuning.ask_and_tell import Search, open_search
from tuner.tuning.early_end import Callback
from tuner.tuning.given_configs import Given, read_given
from tuner.tuning.result import Result, raise_warnings

T = TypeVar("T")

# Each has resume(session, tuner), write(record) and show(record, console, as_json).
PROCEDURES = {
    Kind.TUNING: tuning_procedure,
    Kind.COMPARISON: comparison_procedure,
    Kind.STUDY: study_procedure,
}


def tune(
    space: str | Path | Mapping[str, Any],
    *,
    budget: int | None = None,
    validation: int | None = None,
    time: float | str | None = None,
    tuner: "Tuner | None" = None,
    seed: int | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: bool | None = None,
    callback: Callback | None = None,
) -> Result:
    """Find the best configuration of a space, and test it against the defaults on fresh runs.

    Args:
        space: A space file, or a dict with the same keys. The next five replace its keys.
        budget: Runs of the search; by default 1,000, or no limit with `time`.
        validation: Runs for the verdict, on top of the budget; 0 turns it off.
        time: A limit on the whole tuning, in seconds or as in "10m".
        tuner: A name such as "auto", an Optuna sampler, a `Racing` or a `Strategy`.
        seed: The same seed gives the same result. By default one is drawn, and stored.
        jobs: Worker processes. With one, a function without a time-out runs in this process.
        scheduler: A Dask cluster to run on instead: an address or a client.
        out: A folder for the store and the result files. Without it, nothing is written.
        overrides: Replaces any other keys, as in {"fixed.iterations": 5000}.
        progress: Show how it goes. By default it does in a terminal or a notebook.
        callback: Called with a status (`runs`, `best`, `cost`, `default_cost`) after each round
            of the search. If it returns True, the search ends and the best so far is validated.

    Returns:
        A `Result`, with the best configuration, its verdict and every run.

    Raises:
        InputError: The space or an argument is wrong.
        TuningError: The target always fails, or the store cannot be written.
        Interrupted: After Ctrl-C. It holds the best so far.

    Example:
        >>> def solve(config, instance, seed):
        ...     return (config["x"] - 0.3) ** 2
        >>> parameters = {"x": {"type": "float", "range": [0, 1], "default": 0.5}}
        >>> tuner.tune({"target": solve, "parameters": parameters}, budget=100).best
    """
    changes = with_limits(overrides, budget=budget, validation=validation, time=time)
    scenario = load_scenario(space, changes)
    with _watched(jobs, scheduler, progress, out, callback) as machine:
        result = tuning_procedure.start(scenario, tuner, seed, out, machine, changes, callback)
    return _warned(result)


def start(
    space: str | Path | Mapping[str, Any],
    *,
    budget: int | None = None,
    validation: int | None = None,
    time: float | str | None = None,
    tuner: "Tuner | None" = None,
    seed: int | None = None,
    jobs: int = 1,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Search:
    """Begin a tuning whose runs you make yourself: on a queue, in a lab, in another language.

    With the same seed and the same results, told in any order, it ends as `tune` does.

    Args:
        space: As in `tune`. It needs no `target`, and one that it has is not run.
        out: A folder. If it holds a search, that goes on, and its untold runs are asked again.
        budget: Runs of the search. For one that goes on, a higher total extends it.
        jobs: How many runs you make at once. Above 8, more are planned at a time.
        validation, time, tuner, seed, overrides: As in `tune`.

    Raises:
        InputError: The space or an argument is wrong, or does not fit the search in `out`.

    Example:
        >>> search = tuner.start(space, budget=500, seed=1, out="runs/a")
        >>> while runs := search.ask(4):
        ...     for run in runs:
        ...         search.tell(run, solve(run.config, run.instance, run.seed))
        >>> search.done, search.result().best
    """
    changes = with_limits(overrides, budget=budget, validation=validation, time=time)
    return open_search(space, tuner, seed, out, jobs, changes)


def validate(
    source: str | Path | Mapping[str, Any],
    *,
    runs: int | None = None,
    instances: Any = None,
    configs: Given | Sequence[Given] | None = None,
    seed: int | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    space: str | Path | Mapping[str, Any] | None = None,
    progress: bool | None = None,
) -> Result:
    """Add evidence to a tuning's verdict, or judge given configurations. Nothing is searched.

    It may be called again and again: the chance of a false `better` stays under 5% in all.

    Args:
        source: A finished tuning's folder; or, with `configs`, a space as in `tune`.
        runs: The runs to add. By default as many as the last time, or enough for the instances.
        instances: New instances, written as in a space file, relative to the current folder.
        configs: Configurations to judge against the defaults and each other: dicts, or files.
        seed, out, overrides: With `configs`, as in `tune`.
        jobs, scheduler, progress: As in `tune`.
        space: With a folder, as in `resume`.

    Returns:
        The result with its new verdict. Of `configs`, the best one is the winner.

    Raises:
        InputError, TuningError, Interrupted: As in `tune`.

    Example:
        >>> tuner.validate("runs/a", runs=200).validation["verdict"]
        >>> tuner.validate("space.yaml", configs=[{"tenure": 7}, "irace.json"])
    """
    with _watched(jobs, scheduler, progress, out) as machine:
        result = validate_on(machine, source, runs, instances, configs, seed, out, overrides, space)
    return _warned(result)


def validate_on(
    machine: Machine,
    source: str | Path | Mapping[str, Any],
    runs: int | None,
    instances: Any,
    configs: Given | Sequence[Given] | None,
    seed: int | None,
    out: str | Path | None,
    overrides: Mapping[str, Any] | None,
    space: str | Path | Mapping[str, Any] | None,
) -> Result:
    """`validate` on a given machine, as the command line needs for its display."""
    if runs is not None:
        require_whole("runs", runs, 2)
    if isinstance(source, Mapping) or not is_run(source):
        changes = dict(overrides or {})
        scenario = load_scenario(source, changes)
        given = read_given(configs or [], scenario)
        return tuning_procedure.start_validation(
            scenario, given, runs, instances, seed, out, machine, changes
        )
    if configs or overrides or seed is not None or out is not None:
        raise InputError(
            "a stored run keeps its configurations, space, seed and folder.",
            "To compare its winner with others: tune validate SPACE --config RUN --config FILE.",
        )
    with Session.resume(source, machine, space) as session:
        if (kind := session.meta[Meta.KIND]) != Kind.TUNING:
            raise InputError(f"this is a {kind}, which has no verdict.", "Name a tuning.", source)
        return tuning_procedure.look_again(session, runs, instances)


def is_run(path: str | Path) -> bool:
    """Whether a path is meant as a stored run, and not as a space file."""
    return Path(path).expanduser().is_dir() or Path(path).suffix == ".db"


def _warned(outcome: T) -> T:
    if isinstance(outcome, Result):
        raise_warnings(outcome, stacklevel=3)
    return outcome


@contextmanager
def _watched(
    jobs: int, scheduler: Any, progress: bool | None, folder: Any, callback: Any = None
) -> Iterator[Machine]:
    if callback is not None and not callable(callback):
        raise InputError(f"callback is {shown(callback)}.", "Give a function of one argument.")
    with progress_display(folder and Path(folder), progress) as watcher:
        yield Machine(jobs, scheduler, watcher=watcher)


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
    progress: bool | None = None,
) -> pd.DataFrame:
    """Compare tuners on a space, with equal budgets and repeated seeds.

    Args:
        tuners: Names, Optuna samplers or `Strategy` objects. A mapping gives them labels.
        repeats: Searches for each tuner.
        blocks: Fresh runs, the same for all, that measure each search's pick.
        show: Print the ranks, the paired tests and quality against runs spent.
        space, budget, seed, jobs, scheduler, out, overrides, progress: As in `tune`.

    Returns:
        A row for each tuner and repeat, with the pick's objective as `cost`.

    Raises:
        InputError, TuningError: As in `tune`.

    Example:
        >>> table = tuner.compare("space.yaml", ["auto", "frace"], budget=300)
        >>> table.groupby("tuner").cost.mean()
    """
    changes = with_limits(overrides, budget=budget)
    scenario = load_scenario(space, changes)
    with _watched(jobs, scheduler, progress, out) as machine:
        record = comparison_procedure.start(
            scenario, tuners, repeats, blocks, seed, out, machine, changes
        )
    if show:
        comparison_procedure.show(record, Console(highlight=False), as_json=False)
    return analyse(record).table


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
    progress: bool | None = None,
) -> Study:
    """Find out which parameters matter, by factorial designs, races and analysis of variance.

    Args:
        space: As in `tune`, or a study's folder to analyse again.
        method: "top-down" (the whole grid), "bottom-up" (raced winners) or "both".
        response: What is analysed: "raw", "z", "rank" or "e". By default e if it can be, else z.
        grid_blocks: Runs of every configuration in the grid.
        stages: The most blocks of a race.
        replicates: Runs of each race's winner on each instance.
        seed, jobs, scheduler, out, overrides, progress: As in `tune`.

    Returns:
        The study's tables, its best configuration and every run.

    Raises:
        InputError, TuningError: As in `tune`.

    Example:
        >>> tuner.study("space.yaml", method="top-down").tables["design-1-anova"]
    """
    given = {"grid_blocks": grid_blocks, "stages": stages, "replicates": replicates}
    sizes = {name: require_whole(name, n, 1) for name, n in given.items() if n is not None}
    if not isinstance(space, Mapping) and study_procedure.is_run(space):
        asked = bool(sizes or overrides or seed is not None or method != "both")
        study_procedure.refuse_new_runs(space, asked)
        stored = Study(study_procedure.load_record(space), response)
        return stored if out is None else stored.write(out)
    scenario = load_scenario(space, overrides or {})
    plan = make_plan(scenario, method, **sizes)
    with _watched(jobs, scheduler, progress, out) as machine:
        return study_procedure.start(scenario, plan, response, seed, out, machine, overrides or {})


def resume(
    run: str | Path,
    *,
    budget: int | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    space: str | Path | Mapping[str, Any] | None = None,
    tuner: "Tuner | None" = None,
    time: float | str | None = None,
    redo_failed: bool = False,
    progress: bool | None = None,
    callback: Callback | None = None,
) -> Any:
    """Go on with a stored tuning, comparison or study. No finished run is made again.

    Args:
        run: Its folder.
        budget: A new, higher total for a tuning.
        time: So much more time for a tuning, its validation included, as in "30m".
        redo_failed: First make the failed runs again, as after an outage. They cost no budget.
        jobs, scheduler, progress, callback: As in `tune`.
        space: Needed only if the space file has moved, or the space holds Python objects.
        tuner: Needed only if it is a Python object; for a comparison, all of its tuners.

    Returns:
        What `tune`, `compare` or `study` would have returned.

    Raises:
        InputError: The folder holds no run, another process works on it, or the budget is lower.

    Example:
        >>> tuner.resume("runs/a", budget=2000).best
    """
    with _watched(jobs, scheduler, progress, run, callback) as machine:
        outcome = resume_on(machine, run, budget, space, tuner, time, redo_failed, callback)
    return _warned(outcome)


def resume_on(
    machine: Machine,
    run: str | Path,
    budget: int | None,
    space: str | Path | Mapping[str, Any] | None,
    tuner: "Tuner | None" = None,
    time: float | str | None = None,
    redo_failed: bool = False,
    callback: Callback | None = None,
) -> Any:
    """`resume` on a given machine, as the command line needs for its display."""
    seconds = None if time is None else parse_duration(time)
    with Session.resume(run, machine, space) as session:
        kind = session.meta[Meta.KIND]
        of_tunings = {"--budget": budget, "--time": time, "the callback": callback}
        for name, value in of_tunings.items():
            if value is not None and kind != Kind.TUNING:
                raise InputError(f"a {kind} cannot be extended or cut short.", f"Leave out {name}.")
        if redo_failed:
            _redo_failed(session)
        if kind == Kind.TUNING:
            return tuning_procedure.resume(session, tuner, budget, seconds, callback)
        return PROCEDURES[kind].resume(session, tuner)


def _redo_failed(session: Session) -> None:
    runs, failed = session.redo_failed()
    if failed:
        warnings.warn(f"of {count(runs, 'failed run')}, {failed:,} failed again.", stacklevel=4)


def load(run: str | Path) -> Result:
    """The result of a stored tuning, finished or not. Nothing is run or written.

    Args:
        run: Its folder. A tuning may still be working in it.

    Raises:
        InputError: The folder holds no tuning.
        TuningError: No run has succeeded yet.

    Example:
        >>> tuner.load("runs/a").export("args")
    """
    record = Record.load(run)
    if record.kind != Kind.TUNING:
        raise InputError(
            f"this is a {record.kind}, which has no single best configuration.",
            "Name a tuning's folder, or see this one's report.html.",
            run,
        )
    return Result(record)
