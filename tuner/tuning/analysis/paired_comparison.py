"""Two configurations on the blocks that both have run, under the one objective."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from tuner.formats import Phase
from tuner.stats.intervals import TAIL, Estimate, Stratum, stratified_mean
from tuner.stats.run_weights import run_weights

PENALTY_FACTOR = 2


@dataclass(frozen=True)
class PairedGain:
    """A challenger's gain over a reference configuration, on the blocks that they share."""

    gain: Estimate  # of the challenger, in the objective
    costs: tuple[float, float]  # objective of each in raw costs, challenger first
    failures: tuple[int, int]
    lone_failures: tuple[int, int]  # where the other one finished
    blocks: int
    instances: int
    instances_won: int


def paired(runs: pd.DataFrame, challenger: int, reference: int) -> pd.DataFrame:
    """A row for each shared block, with the reference's columns ending in `_reference`."""
    block = ["instance_id", "draw"]
    ours, theirs = (
        runs[runs.config_id == config].drop_duplicates(block, keep="last")
        for config in (challenger, reference)
    )
    theirs = theirs[[*block, "counted", "loss", "failed"]]
    pairs = ours.merge(theirs, on=block, suffixes=("", "_reference")).sort_values(block)
    return pairs.assign(gain=pairs.loss_reference - pairs.loss)


def paired_in_search(runs: pd.DataFrame, challenger: int, reference: int) -> pd.DataFrame:
    """`paired` for the search, where runs with unlike seeds are paired if that adds a class."""
    both = runs[(runs.phase == Phase.SEARCH) & runs.config_id.isin([challenger, reference])]
    loosely = both.assign(draw=both.groupby(["config_id", "instance_id"]).cumcount())
    options = (paired(rows, challenger, reference) for rows in (both, loosely))
    return max(options, key=lambda pairs: pairs["class"].nunique())


def paired_gain(
    pairs: pd.DataFrame,
    covered: Collection[str] = (),
    noisy: bool = True,
    tail: float = TAIL,
    witnesses: pd.DataFrame | None = None,
) -> PairedGain:
    """Sum up `paired` rows, of which there is at least one.

    The claim about a class is about all instances like its own, so the instance is the unit of
    the test. For the `covered` classes it is about the instances at hand, and only seeds vary.
    `witnesses` are pairs on other instances, which tell only how much a class's gains vary.
    """
    by_class, strata = _by_class(pairs), []
    witnessed = {} if witnesses is None or witnesses.empty else _by_class(witnesses)
    for name, members in by_class.items():
        weight = 1 / len(by_class)
        if name in covered and noisy:
            strata += _seeds_as_units(members, weight)
            continue
        # A witness with more runs than the instances would vary less than they do.
        fewest = min(len(member.gains) for member in members)
        others = np.array([one.gains[:fewest].mean() for one in witnessed.get(name, ())])
        strata.append(Stratum(_means(members), weight, exact=name in covered, witnesses=others))
    ours, theirs = pairs.failed.to_numpy(), pairs.failed_reference.to_numpy()
    weights, means = run_weights(pairs), np.concatenate(list(map(_means, by_class.values())))
    return PairedGain(
        gain=stratified_mean(strata, len(pairs), tail),
        costs=(float(weights @ pairs.counted), float(weights @ pairs.counted_reference)),
        failures=(int(ours.sum()), int(theirs.sum())),
        lone_failures=(int((ours & ~theirs).sum()), int((theirs & ~ours).sum())),
        blocks=len(pairs),
        instances=len(means),
        instances_won=int((means > 0).sum()),
    )


def mean_cost(runs: pd.DataFrame, covered: Collection[str], noisy: bool, tail: float) -> Estimate:
    """One configuration's mean cost with its interval: that cost's lead over zero."""
    alone = {"counted": 0.0, "counted_reference": runs.counted, "failed_reference": False}
    pairs = runs.assign(loss=0.0, loss_reference=runs.counted, **alone).sort_values("instance_id")
    return paired_gain(pairs.assign(failed=False), covered, noisy, tail).gain


class _OnInstance(NamedTuple):
    """The pairs on one instance: a row for each block, and a column for each configuration."""

    losses: np.ndarray
    failed: np.ndarray

    @property
    def gains(self) -> np.ndarray:
        return np.asarray(self.losses[:, 1] - self.losses[:, 0])

    @property
    def hidden_spread(self) -> float:
        """The spread that failures cause but do not show, since one side had only them or none.

        Two time-outs in two runs look as steady as anything. Laplace's rule of succession gives
        the chance that the next run ends otherwise.
        """
        if self.failed.all() or not self.failed.any():
            return 0.0
        jump = abs(self.losses[self.failed].mean() - self.losses[~self.failed].mean())
        steady_sides = (self.failed == self.failed[0]).all(axis=0).sum()
        chance = 1 / (len(self.failed) + 2)
        return float(jump * np.sqrt(steady_sides * chance * (1 - chance)))


def _by_class(pairs: pd.DataFrame) -> dict[str, list[_OnInstance]]:
    _, starts = np.unique(pairs.instance_id.to_numpy(), return_index=True)
    loss, cost, has_failed = (
        pairs[[column, f"{column}_reference"]].to_numpy()
        for column in ("loss", "counted", "failed")
    )
    losses, failed = np.split(loss, starts[1:]), np.split(has_failed | _penalties(cost), starts[1:])
    by_class: dict[str, list[_OnInstance]] = {}
    for name, *columns in zip(pairs["class"].to_numpy()[starts], losses, failed, strict=True):
        by_class.setdefault(name, []).append(_OnInstance(*columns))
    return by_class


def _penalties(costs: np.ndarray) -> np.ndarray:
    """Time-outs that the target priced itself, as with PAR10: one cost, far above all others."""
    is_highest = costs == costs.max()
    is_far = 0 < PENALTY_FACTOR * costs[~is_highest].max(initial=0) <= costs.max()
    return np.asarray(is_highest & (is_far and is_highest.sum() > 1))


def _means(members: list[_OnInstance]) -> np.ndarray:
    return np.array([member.gains.mean() for member in members])


def _seeds_as_units(members: list[_OnInstance], weight: float) -> list[Stratum]:
    """A stratum for each instance. Those with one pair share one, where their differences count
    as noise; and so do all, while none has enough pairs to show its own spread."""
    counts, share = [len(member.gains) for member in members], weight / len(members)
    if min(counts) == 1 and max(counts) < 3:
        return [Stratum(_means(members), weight)]
    single = [member for member in members if len(member.gains) == 1]
    strata = [Stratum(m.gains, share, hidden=m.hidden_spread) for m in members if len(m.gains) > 1]
    return [*strata, Stratum(_means(single), share * len(single))] if single else strata
