"""The course of the search: how good each configuration looked, who led, and who dropped out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tuner.engine.record import Record
from tuner.formats import StageName
from tuner.stats import groups
from tuner.tuning.analysis.findings import Findings

CHECKPOINTS = 60
SELECTION_BIAS = 3  # standard errors by which the luckiest of many configurations looks too good


@dataclass(frozen=True)
class SearchTrace:
    """The search's configurations, leaders and drops. Losses are adjusted for the blocks run."""

    configs: pd.DataFrame  # by config id: loss, runs, first_run, last_run
    noise: float  # standard deviation of one run's loss round the effects of its block and config
    leaders: pd.DataFrame  # after how many `runs` which `config_id` led
    drops: pd.DataFrame  # config_id, blocks, runs; leader and p_value, or NaN


def trace_search(record: Record, findings: Findings) -> SearchTrace:
    # The classes' own searches are left out: they would credit a setting with one class's taste.
    runs = findings.runs[findings.runs.stage == StageName.SEARCH]
    config, loss = runs.config_id.to_numpy(), runs.loss.to_numpy()
    effects, block = config_effects(runs)
    block_effects = groups.group_means(loss - effects[config], block)
    residuals = loss - effects[config] - block_effects[block]
    configs = (
        runs.assign(position=np.arange(1, len(runs) + 1))
        .groupby("config_id")
        .agg(runs=("run", "size"), first_run=("position", "min"), last_run=("position", "max"))
    )
    own, offset = runs[config == findings.winner], 0.0
    if len(own):  # put the winner at its measured objective; normalised losses count from it
        offset = (0 if record.objective.normalize else mean_loss(own)) - effects[findings.winner]
    degrees = len(runs) - len(configs) - block.max()
    noise = float(np.hypot.reduce(residuals, initial=0)) / degrees**0.5 if degrees > 0 else 0.0
    drops = record.drops[record.drops.stage == StageName.SEARCH]
    return SearchTrace(
        configs=configs.assign(loss=effects[configs.index] + offset),
        noise=noise,
        leaders=_leaders(config, effects, noise, findings.winner),
        drops=drops.astype({"blocks": int, "runs": int, "leader": float, "p_value": float}),
    )


def config_effects(runs: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The loss of each config id with the blocks' effects removed, and each run's block."""
    block = runs.groupby(["instance_id", "draw"]).ngroup().to_numpy()
    return groups.adjusted_means(runs.loss.to_numpy(), runs.config_id.to_numpy(), block), block


def mean_loss(runs: pd.DataFrame) -> float:
    """The objective of one configuration's runs, as a loss.

    `run_weights` gives the same but for the last bit, which is enough to grow other surrogate trees
    and so to change the report of a stored run.
    """
    return float(runs.groupby(["class", "instance_id"]).loss.mean().groupby("class").mean().mean())


def _leaders(config: np.ndarray, effects: np.ndarray, noise: float, winner: int) -> pd.DataFrame:
    """At each checkpoint the best in hindsight, with a handicap for having had few runs by then."""
    ends = np.unique(np.linspace(1, len(config), CHECKPOINTS).astype(int))
    leaders = []
    for end in ends:
        started, counts = np.unique(config[:end], return_counts=True)
        leaders.append(
            int(started[(effects[started] + SELECTION_BIAS * noise / np.sqrt(counts)).argmin()])
        )
    if winner in config:
        leaders[-1] = winner
    return pd.DataFrame({"runs": ends, "config_id": leaders})
