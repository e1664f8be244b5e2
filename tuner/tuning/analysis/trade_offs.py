"""With several objectives or with constraints: the front, and which of its points is the winner.

The search only nominates points. Their fresh runs decide which meet the constraints and which are
dominated, so luck in the search cannot put one on the front.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from tuner.engine.record import Record
from tuner.formats import Memory, Phase, StageName
from tuner.stats import pareto
from tuner.stats.intervals import Estimate, tail_at
from tuner.stats.objective import Constraint, Objective
from tuner.stats.run_weights import run_weights
from tuner.tuning.analysis.paired_comparison import mean_cost
from tuner.tuning.analysis.scope import find_reach
from tuner.tuning.analysis.validation_plan import ValidationPlan
from tuner.tuning.analysis.verdict import Conclusion, Verdict, judge

MARGIN = 0.3  # of its interval's reach, by which a point has to be within a bound to be preferred
FEWEST_TO_LEVEL = 6  # instances

Standing = Literal["met", "met narrowly", "broken"]


@dataclass(frozen=True)
class Point:
    """A configuration with its mean of each measure. A mean from the search has no interval."""

    config_id: int
    means: dict[str, Estimate]
    verdicts: dict[str, Verdict]  # against the baseline, by objective; none without fresh runs
    runs: int
    failures: int

    def slack(self, constraint: Constraint) -> float:
        return constraint.limit - constraint.objective.loss(self.means[constraint.measure].value)

    def standing(self, constraint: Constraint) -> Standing:
        """Narrowly means that the interval reaches beyond the bound."""
        if self.slack(constraint) < 0:
            return "broken"
        return "met" if self.meets((constraint,), margin=1) else "met narrowly"

    def meets(self, constraints: tuple[Constraint, ...], margin: float = 0) -> bool:
        return all(self.slack(c) >= margin * self._doubt(c) for c in constraints)

    def _doubt(self, constraint: Constraint) -> float:
        """How far the interval reaches to the bad side."""
        mean, loss = self.means[constraint.measure], constraint.objective.loss
        return max(loss(mean.low), loss(mean.high)) - loss(mean.value)

    @property
    def conclusion(self) -> Conclusion:
        """Better or worse than the baseline only if it is so in every objective."""
        found = {verdict.conclusion for verdict in self.verdicts.values()}
        return found.pop() if len(found) == 1 else "inconclusive"


@dataclass(frozen=True)
class TradeOffs:
    """The points that were measured, and what became of them."""

    front: list[Point]  # best in the first objective first; empty if none meets the constraints
    others: list[Point]  # dominated, or beyond a constraint
    winner: Point  # if the front is empty, the point nearest to the constraints
    baseline: Point | None
    fresh: bool

    def verdict(self, objective: Objective) -> Verdict | None:
        """The winner's verdict in the first objective, with the conclusion over all criteria."""
        if not self.fresh:
            return None
        verdict, conclusion = self.winner.verdicts[objective.measure], self.winner.conclusion
        if conclusion == "better" and not self.front:
            conclusion = "inconclusive"
        if conclusion == "worse" and self.breaks_defaults(objective):
            conclusion = "inconclusive"
        plan = replace(verdict.plan, winner=self.winner.config_id)
        is_trade = (
            conclusion != verdict.conclusion or not self.front or self.breaks_defaults(objective)
        )
        # What ignores the seed holds for new seeds too, so a noisy objective sets the scope.
        reaches = (one.reach for one in self.winner.verdicts.values())
        reach = next((one for one in reaches if one.noisy), verdict.reach)
        return replace(verdict, reach=reach, plan=plan, conclusion=conclusion, is_trade=is_trade)

    def breaks_defaults(self, objective: Objective) -> bool:
        """Whether the constraints rule the baseline out."""
        return self.baseline is not None and not self.baseline.meets(objective.constraints)


def weigh_trade_offs(
    record: Record, plan: ValidationPlan | None, baseline: int | None
) -> TradeOffs:
    objective = record.objective
    views = {one.measure: record.judged_by(one) for one in reversed(objective.criteria)}
    measured = _measured(views, objective, plan) if plan else []
    points = measured or _estimated(record, views)
    allowed = [point for point in points if point.meets(objective.constraints)]
    if objective.further:
        front = _non_dominated(allowed, objective)
        safe = [point for point in front if point.meets(objective.constraints, MARGIN)] or front
        winner = safe[pareto.balanced(_losses(safe, objective))] if safe else None
    else:
        winner = _first_safe(allowed, objective, baseline)
        front = [winner] if winner else []
    return TradeOffs(
        front=front,
        others=[point for point in points if all(point is not one for one in front)],
        winner=winner or _nearest(points, objective.constraints),
        baseline=next((point for point in points if point.config_id == baseline), None),
        fresh=bool(measured),
    )


def _measured(views: dict[str, Record], objective: Objective, plan: ValidationPlan) -> list[Point]:
    """The contenders in their order, and then the baseline. The error is shared among them."""
    evidence = {name: plan.evidence(view, plan.verdict_instances) for name, view in views.items()}
    points, count, tail = [], len(plan.contenders), tail_at(plan.look)
    for config in dict.fromkeys([*plan.contenders, plan.baseline]):
        own = {
            name: runs[runs.config_id == config].drop_duplicates(["instance_id", "draw"])
            for name, runs in evidence.items()
        }
        if (runs := own[objective.measure]).empty:
            return []  # validation has only just begun
        means = {}
        for name, rows in own.items():  # the seed may matter to one measure and not to another
            reach = find_reach(views[name], plan, rows)
            levelled = _levelled(rows, views[name], reach.covered)
            means[name] = mean_cost(levelled, reach.covered, reach.noisy, tail)
        verdicts = {
            one.measure: judge(views[one.measure], plan, config, plan.baseline, count)
            for one in objective.objectives
        }
        points.append(Point(config, means, verdicts, len(runs), int(runs.failed.sum())))
    return points


def _levelled(runs: pd.DataFrame, record: Record, covered: Collection[str]) -> pd.DataFrame:
    """Runs with the same mean, less the differences between instances that the search has seen.

    With one run on each instance, those differences would count as noise. The search's runs have
    other seeds, so they serve as a control variate.
    """
    searched = record.scored_runs[record.scored_runs.phase == Phase.SEARCH]
    usual, counted = searched.groupby("instance_id").counted.mean(), runs.counted.astype(float)
    for _, own in runs[runs["class"].isin(covered)].groupby("class"):
        means = own.groupby("instance_id").counted.mean()
        pattern = usual.reindex(means.index)
        pattern = (pattern - pattern.mean()).fillna(0)
        if len(means) >= FEWEST_TO_LEVEL and (size := pattern @ pattern) > 0:
            counted[own.index] -= own.instance_id.map(pattern * (pattern @ means) / size)
    return runs.assign(counted=counted)


def _estimated(record: Record, views: dict[str, Record]) -> list[Point]:
    """The search's points by its models' estimates; before there are any, by their own runs."""
    search, criteria = record.stages.get(StageName.SEARCH), record.objective.criteria
    state, runs = search.state if search else {}, record.scored_runs
    estimates = dict(
        zip(state.get(Memory.LEADERS, ()), state.get(Memory.ESTIMATES, ()), strict=True)
    )
    points = []
    for config in estimates or runs.config_id[~runs.failed].unique()[:100].tolist():
        own = runs.config_id == config
        weights = run_weights(runs[own])
        values = {name: weights @ view.scored_runs.counted[own] for name, view in views.items()}
        losses = zip(criteria, estimates.get(config, ()), strict=False)
        values |= {one.measure: one.cost(loss) for one, loss in losses if not one.normalize}
        means = {name: Estimate(mean, mean, mean, 0.5) for name, mean in values.items()}
        points.append(Point(config, means, {}, int(own.sum()), int(runs.failed[own].sum())))
    return points


def _losses(points: list[Point], objective: Objective) -> np.ndarray:
    return np.array(
        [[one.loss(p.means[one.measure].value) for one in objective.objectives] for p in points]
    )


def _non_dominated(points: list[Point], objective: Objective) -> list[Point]:
    """In the order of the first objective. Of equal points, the first stays."""
    if not points:
        return []
    losses, first = np.unique(_losses(points, objective), axis=0, return_index=True)
    return [points[position] for position in first[pareto.non_dominated(losses)]]


def _first_safe(allowed: list[Point], objective: Objective, baseline: int | None) -> Point | None:
    """The search's boldest point that is within the bounds by more than its luck.

    The baseline takes its place only by being clearly better.
    """
    safe = [point for point in allowed if point.meets(objective.constraints, MARGIN)]
    if not safe:
        return _nearest(allowed, objective.constraints) if allowed else None
    return safe[-1] if safe[0].conclusion == "worse" and safe[-1].config_id == baseline else safe[0]


def _nearest(points: list[Point], constraints: tuple[Constraint, ...]) -> Point:
    """The point whose tightest constraint has most slack, in units of the points' spread."""
    slack = np.array([[point.slack(one) for one in constraints] for point in points])
    spread = slack.std(axis=0)
    return points[int((slack / np.where(spread > 0, spread, 1)).min(axis=1).argmax())]
