"""The winner against the baseline: on fresh runs if there are any, else as the search saw it."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from tuner.engine.record import Record
from tuner.formats import Meta
from tuner.stats.intervals import Estimate, sign_test
from tuner.tuning.analysis.paired_comparison import (
    PairedGain,
    paired,
    paired_gain,
    paired_in_search,
)
from tuner.tuning.analysis.validation_plan import ValidationPlan

# The bar for "fails clearly more often" is low, because a wrong `better` costs more than a miss.
FAILURE_ALPHA = 0.1

Basis = Literal["test instances", "set aside", "fresh seeds", "known results"]
Conclusion = Literal["better", "worse", "inconclusive"]


@dataclass(frozen=True)
class Gains:
    """The winner's gain over the baseline, overall and in each class."""

    overall: PairedGain
    by_class: dict[str, PairedGain]
    pairs: pd.DataFrame  # see `paired`
    fresh: bool  # else they are from the runs that chose the winner, and flatter it


@dataclass(frozen=True)
class Verdict:
    """Whether the winner beats the baseline, and what that rests on."""

    conclusion: Conclusion
    basis: Basis
    gains: Gains | None  # None until a block has both runs
    fails_more: bool
    complete: bool  # every planned run was made
    seen_classes: list[str]  # those that had no instance to set aside
    at_hand: Estimate | None  # the gain on the very instances that ran, with no claim on others

    @property
    def held_out(self) -> bool:
        return self.basis in ("test instances", "set aside")


def fresh_runs(
    record: Record, runs: pd.DataFrame, stages: list[str], instances: list[int]
) -> pd.DataFrame:
    """The runs of these stages. A deterministic target's results hold whenever they were got."""
    usable = runs.status != "capped" if record.scenario.deterministic else runs.stage.isin(stages)
    return runs[usable & runs.instance_id.isin(instances)]


def judge(record: Record, runs: pd.DataFrame, plan: ValidationPlan) -> Verdict:
    """The verdict from as many of the plan's runs as have been made."""
    scenario, aside = record.scenario, record.meta[Meta.SET_ASIDE]
    fresh = fresh_runs(record, runs, [plan.verdict_stage], plan.verdict_instances)
    pairs = paired(fresh, plan.winner, plan.baseline)
    seen = set(range(len(scenario.instances))).intersection(plan.verdict_instances) - set(aside)
    sizes = Counter(scenario.instances[number].class_name for number in sorted(seen))
    reached = pairs.groupby("class").instance_id.nunique()
    covered = [name for name, size in sizes.items() if reached.get(name) == size]
    gains = _gains(pairs, covered, not scenario.deterministic, fresh=True)
    fails_more = gains is not None and _fails_more(gains.overall)
    return Verdict(
        conclusion=_conclusion(gains, fails_more),
        basis=_basis(record),
        gains=gains,
        fails_more=fails_more,
        complete=bool(runs.stage.isin(plan.stages).sum() >= plan.runs),
        seen_classes=list(sizes) if aside else [],
        at_hand=paired_gain(pairs, gains.by_class, not scenario.deterministic).gain
        if gains
        else None,
    )


def search_gains(runs: pd.DataFrame, winner: int, baseline: int) -> Gains | None:
    """The winner's gains as the search saw them; None if it shares no block with the baseline."""
    return _gains(paired_in_search(runs, winner, baseline), [], True, fresh=False)


def _gains(pairs: pd.DataFrame, covered: list[str], noisy: bool, fresh: bool) -> Gains | None:
    if pairs.empty:
        return None
    classes = pairs.groupby("class", sort=False)
    by_class = {str(name): paired_gain(rows, covered, noisy) for name, rows in classes}
    return Gains(paired_gain(pairs, covered, noisy), by_class, pairs, fresh)


def _fails_more(result: PairedGain) -> bool:
    never_finishes = result.failures[0] == result.blocks and result.lone_failures[0] > 0
    return never_finishes or sign_test(*result.lone_failures) < FAILURE_ALPHA


def _conclusion(gains: Gains | None, fails_more: bool) -> Conclusion:
    if gains is None:
        return "inconclusive"
    if gains.overall.gain.low > 0 and not fails_more:
        return "better"
    return "worse" if gains.overall.gain.high < 0 else "inconclusive"


def _basis(record: Record) -> Basis:
    if record.scenario.test_instances:
        return "test instances"
    if record.meta[Meta.SET_ASIDE]:
        return "set aside"
    return "known results" if record.scenario.deterministic else "fresh seeds"
