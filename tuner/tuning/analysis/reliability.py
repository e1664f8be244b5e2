"""Whether a configuration fails where another does not. No gain in the mean makes up for that."""

from dataclasses import dataclass

import pandas as pd

from tuner.stats.intervals import sign_test
from tuner.tuning.analysis.paired_comparison import PairedGain, paired

# The bar for "fails clearly more often" is low, because a wrong `better` costs more than a miss.
FAILURE_ALPHA = 0.1


@dataclass(frozen=True)
class Reliability:
    """How a challenger's failures compare with a reference's, in all runs of the two."""

    fails_alone_on: list[str]  # instances with a run that only the reference finished
    fails_more: bool  # chance does not explain that


def compare_failures(
    runs: pd.DataFrame, challenger: int, reference: int, fresh: PairedGain, exact: bool
) -> Reliability:
    """`fresh` sums up the verdict's pairs. With `exact`, a run always ends in the same way."""
    ours, theirs = (runs[runs.config_id == config] for config in (challenger, reference))
    pairs = paired(runs, challenger, reference)
    alone = pairs.instance[pairs.failed & ~pairs.failed_reference].unique().tolist()
    broken = _broken_instances(ours, theirs, exact)
    never_finishes = fresh.failures[0] == fresh.blocks and fresh.lone_failures[0] > 0
    fails_more = (
        bool(broken or (alone and not theirs.failed.any()))
        or never_finishes
        or sign_test(*fresh.lone_failures) < FAILURE_ALPHA
    )
    return Reliability(list(dict.fromkeys(broken + alone)), fails_more)


def _broken_instances(ours: pd.DataFrame, theirs: pd.DataFrame, exact: bool) -> list[str]:
    """Where we always crash and they never fail, more often than crashes elsewhere explain.

    Time-outs are left to their price, since a faster solver may well lose on a few instances.
    """
    crashed = ours.failed & (ours.status != "timeout")
    crashes = crashed.groupby(ours.instance).agg(["all", "size"])
    safe = ~theirs.failed.groupby(theirs.instance).any().reindex(crashes.index, fill_value=True)
    suspects = crashes["size"][crashes["all"] & safe]
    if exact:
        return list(suspects.index)
    others = len(ours) + len(theirs) - suspects
    rate = (crashed.sum() + theirs.failed.sum() - suspects + 0.5) / (others + 1)
    return list(suspects.index[rate**suspects * len(crashes) < FAILURE_ALPHA / 2])
