"""The runs of a study: the grid, the races that start from it, and the winners on fresh blocks."""

from contextlib import suppress

import pandas as pd

from tuner.engine.session import Session, Standing
from tuner.errors import TuningError
from tuner.formats import Meta, Phase, StageName
from tuner.strategies.base import Factorial
from tuner.strategies.budget import Budget
from tuner.strategies.history import History
from tuner.studies.schedules import PILOT_RUNS, PILOT_RUNS_A_BLOCK, ParallelRaces, WholeGrid
from tuner.studies.study_plan import RUNNERS_UP, StudyPlan

SLOW_RUN = 3.0  # seconds; a few such runs must do for the estimate
OVERHEAD = 0.0005  # seconds that the engine adds to a run


def run_stages(session: Session) -> None:
    """Make the runs that the stored plan still lacks."""
    plan = StudyPlan.of(session.meta)
    grid = _run_grid(session, plan, plan.grid_runs)
    if plan.method == "top-down":
        return
    if Meta.FINALISTS not in session.meta:
        _run_races(session, plan, grid.history)
    fresh = session.blocks(session.scenario.instances, StageName.WINNERS)
    winners = Factorial(session.meta[Meta.FINALISTS], plan.winner_blocks)
    session.run(StageName.WINNERS, Phase.WINNERS, winners, fresh, Budget(plan.winner_runs))


def seconds_per_run(session: Session) -> float:
    """Make the study's first few runs, and say how much time each further one should add."""
    plan, workers = StudyPlan.of(session.meta), session.executor.workers
    watcher, session.shared.watcher = session.shared.watcher, None
    few = 2 * max(workers, PILOT_RUNS_A_BLOCK)
    with suppress(TuningError):  # so few failures are no reason to give up yet
        _run_grid(session, plan, min(few, plan.grid_runs))
    if not session.store.has_success() or warm_seconds(session.record().runs, workers) < SLOW_RUN:
        _run_grid(session, plan, min(max(PILOT_RUNS, 3 * workers), plan.grid_runs))
    session.shared.watcher = watcher
    return warm_seconds(session.record().runs, workers) / workers + OVERHEAD


def warm_seconds(runs: pd.DataFrame, workers: int) -> float:
    """What a run takes once the workers are warm.

    Each worker's first run may compile for far longer than any later one runs, so it is left out.
    The medians are against the runs that load an instance.
    """
    later = runs.iloc[workers:] if len(runs) > workers else runs
    return float(later.groupby("block").seconds.median().mean())


def _run_grid(session: Session, plan: StudyPlan, runs: int) -> Standing:
    for config in plan.configs:
        session.candidates.add(config)
    blocks = session.blocks(session.scenario.instances, StageName.GRID)
    strategy = WholeGrid(len(plan.configs), plan.grid_blocks)
    return session.run(StageName.GRID, Phase.GRID, strategy, blocks, Budget(runs))


def _run_races(session: Session, plan: StudyPlan, grid: History) -> None:
    strategy = ParallelRaces(plan.races, plan.stages)
    budget = Budget(plan.most_race_runs)
    _, history = session.run(StageName.RACES, Phase.RACE, strategy, grid.blocks, budget, [grid])
    races = strategy.races(history)
    survivors = [race.ranking(history) for race in races]
    finalists = [ranking[0] for ranking in survivors]
    if len(races) == 1:
        finalists = _with_runners_up(history, survivors[0], plan.races[0])
    depths = [race.depth for race in races]
    session.note({Meta.SURVIVORS: survivors, Meta.DEPTHS: depths, Meta.FINALISTS: finalists})


def _with_runners_up(history: History, survivors: list[int], entrants: list[int]) -> list[int]:
    """A lone race's winner and its closest rivals, since it has no other winner to meet."""
    scores = history.scores()
    others = sorted(entrants, key=scores.__getitem__)
    return list(dict.fromkeys([*survivors, *others]))[: 1 + RUNNERS_UP]
