"""The course of the search: how good each configuration looked, who led, and who dropped out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tuner.engine.record import Record
from tuner.formats import StageName
from tuner.stats import groups
from tuner.tuning.analysis.findings import Findings

CHECKPOINTS = 60
LUCK = 3  # standard errors by which the luckiest of many configurations looks too good


@dataclass(frozen=True)
class SearchTrace:
    """Losses here are comparable although the configurations ran on different blocks."""

    configs: pd.DataFrame  # by config id: loss, runs, first_run, last_run
    noise: float  # standard deviation of one run's loss round the effects of its block and config
    leaders: pd.DataFrame  # after how many `runs` which `config_id` led
    drops: pd.DataFrame  # config_id, blocks, runs


def trace_search(record: Record, findings: Findings) -> SearchTrace:
    # The classes' own searches are left out: they would credit a setting with one class's taste.
    runs = findings.runs[findings.runs.stage == StageName.SEARCH]
    config, loss = runs.config_id.to_numpy(), runs.loss.to_numpy()
    block = runs.groupby(["instance_id", "draw"]).ngroup().to_numpy()
    effects = groups.adjusted_means(loss, config, block)
    block_effects = groups.group_means(loss - effects[config], block)
    residuals = loss - effects[config] - block_effects[block]
    configs = (
        runs.assign(position=np.arange(1, len(runs) + 1))
        .groupby("config_id")
        .agg(runs=("run", "size"), first_run=("position", "min"), last_run=("position", "max"))
    )
    offset = _offset(record, findings, runs, effects)
    degrees = len(runs) - len(configs) - block.max()
    noise = float(np.hypot.reduce(residuals, initial=0)) / degrees**0.5 if degrees > 0 else 0.0
    return SearchTrace(
        configs=configs.assign(loss=effects[configs.index] + offset),
        noise=noise,
        leaders=_leaders(config, effects, noise, findings.winner),
        drops=record.drops[record.drops.stage == StageName.SEARCH].astype(
            {"blocks": int, "runs": int}
        ),
    )


def _offset(record: Record, findings: Findings, runs: pd.DataFrame, effects: np.ndarray) -> float:
    """What puts the winner at its measured objective; normalised losses count from the winner."""
    own = runs[runs.config_id == findings.winner]
    if own.empty:
        return 0.0
    by_class = own.groupby(["class", "instance_id"]).loss.mean().groupby("class").mean()
    return float((0 if record.objective.normalize else by_class.mean()) - effects[findings.winner])


def _leaders(config: np.ndarray, effects: np.ndarray, noise: float, winner: int) -> pd.DataFrame:
    """At each checkpoint the best in hindsight, with a handicap for having had few runs by then."""
    ends = np.unique(np.linspace(1, len(config), CHECKPOINTS).astype(int))
    leaders = []
    for end in ends:
        started, counts = np.unique(config[:end], return_counts=True)
        leaders.append(int(started[(effects[started] + LUCK * noise / np.sqrt(counts)).argmin()]))
    if winner in config:
        leaders[-1] = winner
    return pd.DataFrame({"runs": ends, "config_id": leaders})
