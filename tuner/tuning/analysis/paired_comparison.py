"""Two configurations on the blocks that both have run, under the one objective."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tuner.formats import Phase
from tuner.stats.intervals import Estimate, Stratum, stratified_mean
from tuner.stats.run_weights import run_weights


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
    pairs: pd.DataFrame, covered: Collection[str] = (), noisy: bool = True
) -> PairedGain:
    """Sum up `paired` rows, of which there is at least one.

    The claim about a class is about all instances like its own, so the instance is the unit of
    the test. For the `covered` classes it is about the instances at hand, and only seeds vary.
    """
    gain = pairs.gain.to_numpy()
    _, starts = np.unique(pairs.instance_id.to_numpy(), return_index=True)
    by_instance, class_of = np.split(gain, starts[1:]), pairs["class"].to_numpy()[starts]
    names, weights = pd.unique(class_of), run_weights(pairs)
    strata = []
    for name in names:
        members = [by_instance[position] for position in np.flatnonzero(class_of == name)]
        strata += _strata(members, 1 / len(names), name in covered, noisy)
    ours, theirs = pairs.failed.to_numpy(), pairs.failed_reference.to_numpy()
    return PairedGain(
        gain=stratified_mean(strata, len(gain)),
        costs=(float(weights @ pairs.counted), float(weights @ pairs.counted_reference)),
        failures=(int(ours.sum()), int(theirs.sum())),
        lone_failures=(int((ours & ~theirs).sum()), int((theirs & ~ours).sum())),
        blocks=len(gain),
        instances=len(by_instance),
        instances_won=sum(bool(values.mean() > 0) for values in by_instance),
    )


def _strata(members: list[np.ndarray], weight: float, covered: bool, noisy: bool) -> list[Stratum]:
    """One class's part of the estimate, from the gains on each of its instances."""
    if covered and noisy and min(map(len, members)) > 1:
        return [Stratum(values, weight / len(members)) for values in members]
    means = np.array([values.mean() for values in members])
    return [Stratum(means, weight, exact=covered and not noisy)]
