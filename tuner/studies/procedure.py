"""The runs of a study: the grid, the races that start from it, and the winners on fresh blocks."""

from contextlib import suppress

import pandas as pd

from tuner.engine.session import Session, Standing
from tuner.errors import TuningError
from tuner.strategies.base import Factorial
from tuner.strategies.history import History
from tuner.strategies.study.plan import RUNNERS_UP, Plan
from tuner.strategies.study.schedules import (
    PILOT_RUNS,
    PILOT_RUNS_A_BLOCK,
    ParallelRaces,
    WholeGrid,
)

SLOW_RUN = 3.0  # seconds; a few such runs must do for the estimate
OVERHEAD = 0.0005  # seconds that the engine adds to a run


def run_stages(session: Session) -> None:
    plan = Plan(**session.meta["plan"])
    grid = _run_grid(session, plan, plan.grid_runs)
    if plan.method == "top-down":
        return
    if "finalists" not in session.meta:
        _run_races(session, plan, grid.history)
    fresh = session.blocks(session.scenario.instances, "winners")
    winners = Factorial(session.meta["finalists"], plan.winner_blocks)
    session.run("winners", "winners", winners, fresh, plan.winner_runs)


def seconds_per_run(session: Session) -> float:
    """Make the study's first few runs, and say how much time each further one should add."""
    plan, workers = Plan(**session.meta["plan"]), session.executor.workers
    watcher, session.watcher = session.watcher, None
    few = 2 * max(workers, PILOT_RUNS_A_BLOCK)
    with suppress(TuningError):  # so few failures are no reason to give up yet
        _run_grid(session, plan, min(few, plan.grid_runs))
    if not session.store.has_success() or warm_seconds(session.record().runs, workers) < SLOW_RUN:
        _run_grid(session, plan, min(max(PILOT_RUNS, 3 * workers), plan.grid_runs))
    session.watcher = watcher
    return warm_seconds(session.record().runs, workers) / workers + OVERHEAD


def warm_seconds(runs: pd.DataFrame, workers: int) -> float:
    """What a run takes once the workers are warm.

    Each worker's first run may compile for far longer than any later one runs, so it is left out.
    The medians are against the runs that load an instance.
    """
    later = runs.iloc[workers:] if len(runs) > workers else runs
    return float(later.groupby("block").seconds.median().mean())


def _run_grid(session: Session, plan: Plan, runs: int) -> Standing:
    for config in plan.configs:
        session.candidates.add(config)
    blocks = session.blocks(session.scenario.instances, "grid")
    return session.run("grid", "grid", WholeGrid(len(plan.configs), plan.grid_blocks), blocks, runs)


def _run_races(session: Session, plan: Plan, grid: History) -> None:
    strategy = ParallelRaces(plan.races, plan.stages)
    standing = session.run(
        "races", "race", strategy, grid.blocks, plan.most_race_runs, inherit=[grid]
    )
    history = standing.history
    races = strategy.races(history)
    survivors = [race.ranking(history) for race in races]
    finalists = [ranking[0] for ranking in survivors]
    if len(races) == 1:
        finalists = _with_runners_up(history, survivors[0], plan.races[0])
    session.note(survivors=survivors, depths=[race.depth for race in races], finalists=finalists)


def _with_runners_up(history: History, survivors: list[int], field: list[int]) -> list[int]:
    """A lone winner has no other combination to meet, so it meets its closest rivals again."""
    scores = history.scores()
    others = sorted(field, key=scores.__getitem__)
    return list(dict.fromkeys([*survivors, *others]))[: 1 + RUNNERS_UP]
