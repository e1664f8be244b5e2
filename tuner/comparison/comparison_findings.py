"""What a comparison of tuners found: costs, ranks, paired tests, and quality against runs spent."""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from tuner.engine.record import Record
from tuner.engine.store import Stage
from tuner.errors import TuningError
from tuner.formats import Memory, Meta, Phase, StageName
from tuner.report.export import cell
from tuner.stats.crossed import crossed_mean
from tuner.stats.intervals import Estimate
from tuner.stats.race_tests import ALPHA, friedman, holm
from tuner.stats.run_weights import run_weights

BASELINE = 0  # its config id: a comparison enters it first


def checkpoints(budget: int) -> list[int]:
    """The runs after which picks are measured. The last is the whole budget."""
    return sorted({max(budget * quarters // 4, 1) for quarters in (1, 2, 3, 4)})


def search_stage(tuner: str, repeat: int) -> str:
    return StageName.REPEAT.format(repeat=repeat, tuner=tuner)


def picks_of(stage: Stage, budget: int) -> list[int]:
    """A search's pick at each checkpoint. Until it has one, the baseline stands."""
    final = stage.ranking[0] if stage.ranking else BASELINE
    leaders = stage.state.get(Memory.CHECKPOINTS, {})
    early = [leaders.get(str(runs), final) for runs in checkpoints(budget)[:-1]]
    return [BASELINE if pick is None else pick for pick in (*early, final)]


class TunerStanding(NamedTuple):
    """One tuner's results over the repeats."""

    tuner: str
    mean_rank: float
    costs: np.ndarray  # (repeats, checkpoints) the objective of its picks
    gain: Estimate  # over the baseline
    runs: float  # used of the budget, on average
    failures: int  # of its final picks on the fresh blocks


class Pair(NamedTuple):
    """The paired test of two tuners' final picks."""

    ahead: str
    behind: str
    lead: Estimate
    wins: int  # repeats in which `ahead` had the better pick
    p_value: float  # two-sided
    p_holm: float  # adjusted for all the pairs

    @property
    def significant(self) -> bool:
        return self.p_holm < ALPHA


@dataclass(frozen=True)
class Comparison:
    """The findings of a comparison of tuners."""

    table: pd.DataFrame  # a row for each tuner and repeat
    picks: list[int]  # the config id of each row
    standings: list[TunerStanding]  # best mean cost first
    pairs: list[Pair]
    friedman_p: float | None
    checkpoints: list[int]
    baseline_cost: float
    repeats: int  # that are finished
    blocks: int


def analyse(record: Record) -> Comparison:
    """The findings from the repeats that are finished."""
    tuners, budget = [label for label, _ in record.meta[Meta.TUNERS]], record.meta[Meta.BUDGET]
    repeats = record.meta.get(Meta.FINISHED_REPEATS, 0)
    if not repeats:
        raise TuningError("no repeat of this comparison has finished yet. `tune resume` goes on.")
    names = [[search_stage(tuner, repeat) for repeat in range(repeats)] for tuner in tuners]
    picks = np.array([[picks_of(record.stages[n], budget) for n in row] for row in names])
    spent = record.runs.stage.value_counts()
    used = np.array([[spent.get(name, 0) for name in row] for row in names])

    losses, failures = _fresh_losses(record, {BASELINE, *picks.ravel().tolist()})
    by_block = np.array([losses[pick] for pick in picks.ravel()]).reshape(*picks.shape, -1)
    final, exact = by_block[:, :, -1], record.scenario.deterministic
    costs = record.objective.cost(by_block.mean(axis=3))
    ranks = rankdata(final.mean(axis=2), axis=0)
    order = np.argsort(final.mean(axis=(1, 2)), kind="stable").tolist()
    standings = [
        TunerStanding(
            tuners[t],
            float(ranks[t].mean()),
            costs[t],
            crossed_mean(losses[BASELINE] - final[t], exact),
            float(used[t].mean()),
            sum(failures[pick] for pick in picks[t, :, -1]),
        )
        for t in order
    ]
    return Comparison(
        table=_tidy(record, picks[:, :, -1], costs, ranks, used),
        picks=picks[:, :, -1].ravel().tolist(),
        standings=standings,
        pairs=_pairs({tuners[t]: final[t] for t in order}, exact),
        friedman_p=friedman(ranks.T).p_value if len(tuners) > 2 and repeats > 1 else None,
        checkpoints=checkpoints(budget),
        baseline_cost=record.objective.cost(float(losses[BASELINE].mean())),
        repeats=repeats,
        blocks=by_block.shape[3],
    )


def _fresh_losses(record: Record, picks: set[int]) -> tuple[dict[int, np.ndarray], dict[int, int]]:
    """Each pick's loss on each fresh block, scaled so that the mean is its objective."""
    runs = record.scored_runs
    fresh = runs[(runs.phase == Phase.VALIDATION) & runs.config_id.isin(picks)].sort_values("block")
    blocks = fresh[fresh.config_id == BASELINE]
    weights = len(blocks) * run_weights(blocks)
    by_pick = {pick: fresh[fresh.config_id == pick] for pick in picks}
    losses = {pick: own.loss.to_numpy() * weights for pick, own in by_pick.items()}
    return losses, {pick: int(own.failed.sum()) for pick, own in by_pick.items()}


def _pairs(losses: dict[str, np.ndarray], exact: bool) -> list[Pair]:
    gaps = {(a, b): losses[b] - losses[a] for a, b in combinations(losses, 2)}
    leads = [crossed_mean(gap, exact) for gap in gaps.values()]
    p_values = np.array([2 * min(lead.p_value, 1 - lead.p_value) for lead in leads])
    return [
        Pair(*names, lead, int((gaps[names].mean(axis=1) > 0).sum()), float(p), float(adjusted))
        for names, lead, p, adjusted in zip(gaps, leads, p_values, holm(p_values), strict=True)
    ]


def _tidy(
    record: Record, picks: np.ndarray, costs: np.ndarray, ranks: np.ndarray, used: np.ndarray
) -> pd.DataFrame:
    early = checkpoints(record.meta[Meta.BUDGET])[:-1]
    rows = [
        {
            "tuner": record.meta[Meta.TUNERS][t][0],
            "repeat": repeat,
            "cost": costs[t, repeat, -1],
            "rank": ranks[t, repeat],
            "runs": used[t, repeat],
            **{f"cost_after_{runs}": costs[t, repeat, i] for i, runs in enumerate(early)},
            **{f"params_{n}": cell(record.configs[pick], n) for n in record.scenario.space.names},
        }
        for (t, repeat), pick in np.ndenumerate(picks)
    ]
    return pd.DataFrame(rows)
