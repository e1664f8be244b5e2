"""The looks of a validation: fresh runs of the winner and the baseline, planned and then made.

docs/verdict.md describes the method, and `analysis` reads the results.
"""

from dataclasses import replace

import numpy as np

from tuner import formats
from tuner.engine.session import Session
from tuner.formats import Meta, Phase, StageName
from tuner.strategies.base import FixedRuns
from tuner.strategies.budget import Budget
from tuner.strategies.guided.normal_scores import score_runs
from tuner.tuning.analysis.stored_history import rebuild_history
from tuner.tuning.analysis.validation_plan import ValidationPlan
from tuner.tuning.holdout import Split
from tuner.tuning.validation_runs import LookPlanner

FEWEST_BLOCKS, FEWEST_CONTENDERS = 8, 3  # for the points of a front


def plan_look(
    session: Session,
    split: Split,
    ranking: list[int],
    class_bests: dict[str, int],
    runs: int,
    leg: int,
) -> ValidationPlan:
    """The next look. Earlier looks at the same winner count: their runs, and their errors."""
    ids, before = session.scenario.instance_id, ValidationPlan.stored_in(session.meta)
    plan = ValidationPlan(
        leg=leg,
        winner=ranking[0],
        baseline=session.candidates.add(session.scenario.space.baseline()),
        class_bests=class_bests,
        verdict_instances=list(map(ids, split.for_verdict)),
        class_instances=list(map(ids, split.for_classes)),
        budget=runs,
        witnesses=list(map(ids, split.witnesses)),
    )
    if session.scenario.objective.is_trade_off:
        blocks = max(FEWEST_BLOCKS, 0 if split.unseen else len(split.search))
        nominees = [config for config in ranking if config != plan.baseline] or ranking
        plan = replace(plan, contenders=nominees[: max(runs // blocks - 1, FEWEST_CONTENDERS)])
    if before is None or before.winner != plan.winner:
        return plan
    if before.leg != leg and before.contenders != plan.contenders:
        return plan
    return replace(
        plan,
        look=before.look + 1,
        further=before.leg == leg,
        earlier_stages=[*before.earlier_stages, *before.stages],
        contenders=before.contenders,
    )


def take_look(session: Session, plan: ValidationPlan, seconds: float | None = None) -> bool:
    """Store the plan and make those of its runs that are left. False if it has no runs."""
    stored = plan == ValidationPlan.stored_in(session.meta)
    if stored and plan.is_done({stage.name: stage for stage in session.store.stages()}):
        return plan.runs > 0
    budget = Budget(plan.budget or plan.runs, seconds)
    # The level of a mean needs every instance's own spread, so a trade-off's runs are even.
    stakes = {} if session.scenario.objective.is_trade_off else _stakes(session)
    stages = LookPlanner(session, plan, stakes).stages(budget.runs)
    total = sum(len(runs) for _, _, runs in stages)
    if not total and plan.further:
        return False
    session.note(
        {
            Meta.VALIDATION_PLAN: formats.VALIDATION_PLAN.dump(replace(plan, runs=total)),
            Meta.SCENARIO: session.meta[Meta.SCENARIO] | session.scenario.stored_additions(),
        }
    )
    for name, blocks, runs in stages:
        session.run(name, Phase.VALIDATION, FixedRuns(runs), blocks, budget.part(len(runs), total))
    return total > 0


def _stakes(session: Session) -> dict[int, float]:
    """Each searched instance's share in the objective's variation, as the search saw it."""
    record = session.record()
    runs = record.scored_runs[record.scored_runs.stage == StageName.SEARCH]
    if runs.empty:
        return {}
    stakes = score_runs(rebuild_history(record, runs)).stake
    return dict(zip(np.unique(runs.instance_id).tolist(), stakes.tolist(), strict=True))
