"""The winner's closest rivals, and which of them the runs cannot tell from it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from tuner.engine.record import Record
from tuner.formats import Phase
from tuner.report.export import cell
from tuner.stats.race_tests import ALPHA, paired_t, signed_rank
from tuner.stats.run_weights import run_weights
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.analysis.paired_comparison import paired

MOST_ELITES, MOST_FINALISTS, MOST_COMPARED = 5, 8, 30
FEWEST_BLOCKS = 5  # as before a race's first test
LEAST_SHARE = 0.3  # of the blocks that the best tested rival shares with the winner

BLOCK = ["instance_id", "draw"]

Standing = Literal["winner", "elite", "better", "worse"]


@dataclass(frozen=True)
class Finalist:
    """A configuration that has been compared with the winner on enough blocks."""

    config_id: int
    cost: float  # the winner's mean cost in the search, moved by the difference on shared blocks
    runs: int
    standing: Standing  # against the winner

    @property
    def is_elite(self) -> bool:
        return self.standing in ("winner", "elite")


def find_elites(record: Record, findings: Findings) -> pd.DataFrame:
    """The winner, then the few that the runs cannot tell from it, with the columns of runs.csv."""
    elites = [one for one in find_finalists(record, findings) if one.is_elite]
    config_ids = [one.config_id for one in elites]
    configs = [record.configs[number] for number in config_ids]
    parameters = {
        f"params_{name}": [cell(config, name) for config in configs]
        for name in record.scenario.space.names
    }
    measured = {"cost": [one.cost for one in elites], "runs": [one.runs for one in elites]}
    return pd.DataFrame({"config_id": config_ids, **parameters, **measured})


def find_finalists(record: Record, findings: Findings) -> list[Finalist]:
    """The winner, the elites, and then the best of those that the runs can tell from it."""
    runs, winner = findings.runs, findings.winner
    counts, level = runs.config_id.value_counts(), _level(runs, winner)
    judged, rivals = _judged(findings), []
    # One objective cannot rank the rivals of a trade-off.
    for rival, pairs in (
        {} if findings.trade_offs else _well_compared(record, runs, winner)
    ).items():
        behind = _mean(pairs, "loss") - _mean(pairs, "loss_reference")
        cost = carried_over(level, _mean(pairs, "counted"), _mean(pairs, "counted_reference"))
        standing = judged.get(rival, "worse" if _is_worse(pairs) else "elite")
        rivals.append((behind, Finalist(rival, cost, int(counts[rival]), standing)))
    ranked = [one for _, one in sorted(rivals, key=lambda entry: entry[0])]
    elites = [one for one in ranked if one.standing == "elite"][: MOST_ELITES - 1]
    first = Finalist(winner, level, int(counts.get(winner, 0)), "winner")
    return [first, *elites, *(one for one in ranked if not one.is_elite)][:MOST_FINALISTS]


def _judged(findings: Findings) -> dict[int | None, Standing]:
    """The standing of those that validation has compared with the winner: its verdict holds."""
    judged: dict[int | None, Standing] = {}
    for one in findings.contenders:
        if verdict := one.against_best:
            is_out = verdict.conclusion == "worse" or verdict.fails_more
            judged[one.config_id] = "worse" if is_out else "elite"
    if (verdict := findings.verdict) and verdict.gains:
        opposite: dict[str, Standing] = {"better": "worse", "worse": "better"}
        judged[findings.baseline] = opposite.get(verdict.conclusion, "elite")
    return judged


def _well_compared(record: Record, runs: pd.DataFrame, reference: int) -> dict[int, pd.DataFrame]:
    """The rivals that share enough blocks with the reference, in all classes, with their pairs."""
    own = runs.loc[runs.config_id == reference, [*BLOCK, "loss"]].drop_duplicates(BLOCK)
    shared = runs[runs.config_id != reference].merge(own, on=BLOCK, suffixes=("", "_reference"))
    shared = shared.drop_duplicates(["config_id", *BLOCK], keep="last")
    rivals = (
        shared.assign(
            behind=shared.loss - shared.loss_reference, searched=shared.phase == Phase.SEARCH
        )
        .groupby("config_id")
        .agg(
            blocks=("loss", "size"),
            searched=("searched", "sum"),
            classes=("class", "nunique"),
            behind=("behind", "mean"),
        )
    )
    fewest = FEWEST_BLOCKS
    if record.scenario.deterministic:  # there may be no more to run
        fewest = min(fewest, len(record.scenario.instances))
    enough = rivals.blocks >= max(fewest, LEAST_SHARE * rivals.searched.max())
    rivals = rivals[enough & (rivals.classes == rivals.classes.max())]
    best = rivals.behind.nsmallest(MOST_COMPARED).index.tolist()
    return {rival: paired(runs, rival, reference) for rival in best}


def _is_worse(pairs: pd.DataFrame) -> bool:
    """By a race's t-test, or by ranks: the variance of a few time-outs can drown a steady loss."""
    gain = pairs.gain.to_numpy()
    weighted = gain * run_weights(pairs)
    if weighted.sum() >= 0:
        return False
    if len(gain) < FEWEST_BLOCKS:  # these are all the results of a deterministic target
        return True
    by_mean = paired_t(weighted[:, None], pairs["class"].to_numpy(str))[0]
    never_wins = gain.max() < 0  # five such blocks are short of 5%, but no sign of being as good
    return bool(
        by_mean < ALPHA or never_wins or (np.median(gain) < 0 and signed_rank(gain) < ALPHA)
    )


def _level(runs: pd.DataFrame, winner: int) -> float:
    """The winner's mean cost in the search, or in validation if there was no search."""
    own = runs[runs.config_id == winner]
    searched = own[own.phase == Phase.SEARCH]
    return _mean(searched if len(searched) else own, "counted")


def carried_over(level: float, rival: float, winner: float) -> float:
    """A rival's mean where the winner's is `level`, given both their means on other blocks.

    A saving counts in proportion. Saved on harder blocks, it could take a run time below zero.
    """
    return level * (rival / winner) if 0 <= rival < winner and level > 0 else level + rival - winner


def _mean(runs: pd.DataFrame, column: str) -> float:
    return float(run_weights(runs) @ runs[column].to_numpy()) if len(runs) else np.nan
