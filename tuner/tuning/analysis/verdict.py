"""The winner against the baseline: on fresh runs if there are any, else as the search saw it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import pandas as pd

from tuner.engine.record import Record
from tuner.stats.intervals import Estimate, tail_at
from tuner.tuning.analysis.paired_comparison import (
    PairedGain,
    paired,
    paired_gain,
    paired_in_search,
)
from tuner.tuning.analysis.reliability import compare_failures
from tuner.tuning.analysis.scope import Reach, find_reach, with_left_out
from tuner.tuning.analysis.validation_plan import ValidationPlan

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
    """Whether one configuration beats another, and what that rests on."""

    plan: ValidationPlan
    reach: Reach
    complete: bool  # every planned run was made
    conclusion: Conclusion = "inconclusive"
    gains: Gains | None = None  # None until a block has both runs
    at_hand: Estimate | None = None  # the gain on the very instances that ran, and on no others
    fails_alone_on: tuple[str, ...] = ()  # see `Reliability`
    fails_more: bool = False
    could_turn: bool = False  # the instances that were left out could change the conclusion
    is_trade: bool = (
        False  # inconclusive by another objective or a constraint, not for lack of runs
    )

    @property
    def held_out(self) -> bool:
        return self.reach.scope == "new instances"

    @property
    def keep_baseline(self) -> bool:
        return self.conclusion == "worse" or self.fails_more


def judge(
    record: Record, plan: ValidationPlan, challenger: int, reference: int, questions: int = 1
) -> Verdict:
    """The verdict from as many of the plan's runs as have been made.

    Several `questions` to the same runs share the error, by Bonferroni's correction.
    """
    pairs, witnesses = (
        paired(plan.evidence(record, instances), challenger, reference)
        for instances in (plan.verdict_instances, plan.witnesses)
    )
    reach = find_reach(record, plan, pairs)
    complete = bool(record.runs.stage.isin(plan.stages).sum() >= plan.runs)
    if pairs.empty:
        return Verdict(plan, reach, complete)
    sum_up = partial(paired_gain, noisy=reach.noisy, tail=tail_at(plan.look) / questions)
    # Without noise, the runs at hand are facts, whatever was left out.
    covered = reach.seen_classes if reach.scope == "same runs" else reach.covered
    gains = _gains(pairs, partial(sum_up, covered=covered, witnesses=witnesses), fresh=True)
    failures = compare_failures(
        record.scored_runs, challenger, reference, gains.overall, exact=not reach.noisy
    )
    seen = _conclusion(gains.overall.gain)
    could_turn = _conclusion(with_left_out(record, plan, reach, gains.overall.gain)) != seen
    doubtful = could_turn or (seen == "better" and failures.fails_more)
    return Verdict(
        plan=plan,
        reach=reach,
        complete=complete,
        conclusion="inconclusive" if doubtful else seen,
        gains=gains,
        at_hand=sum_up(pairs, covered=gains.by_class).gain,
        fails_alone_on=tuple(failures.fails_alone_on),
        fails_more=failures.fails_more,
        could_turn=could_turn,
    )


def search_gains(runs: pd.DataFrame, winner: int, baseline: int) -> Gains | None:
    """The winner's gains as the search saw them; None if it shares no block with the baseline."""
    pairs = paired_in_search(runs, winner, baseline)
    return None if pairs.empty else _gains(pairs, partial(paired_gain), fresh=False)


def regrouped(gains: Gains, verdict: Verdict | None, classes: Mapping[str, str]) -> Gains:
    """The same overall gain, broken down by these classes of instances."""
    pairs = gains.pairs.assign(**{"class": gains.pairs.instance.map(classes)})
    sum_up = partial(paired_gain, tail=tail_at(verdict.plan.look if verdict else 1))
    return replace(_gains(pairs, sum_up, gains.fresh), overall=gains.overall)


def _gains(pairs: pd.DataFrame, sum_up: partial[PairedGain], fresh: bool) -> Gains:
    by_class = {str(name): sum_up(rows) for name, rows in pairs.groupby("class", sort=False)}
    return Gains(sum_up(pairs), by_class, pairs, fresh)


def _conclusion(gain: Estimate) -> Conclusion:
    return "better" if gain.low > 0 else "worse" if gain.high < 0 else "inconclusive"
