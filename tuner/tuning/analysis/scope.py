"""What a verdict is about, and which of those instances it has not seen."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from tuner.engine.record import Record
from tuner.formats import Meta
from tuner.stats.intervals import Estimate
from tuner.stats.objective import Objective
from tuner.tuning.analysis.validation_plan import ValidationPlan

FEWEST_REPEATS = 4  # with equal results, to conclude that a target ignores its seed
FEWEST_FOR_RANGE = 3  # runs on an instance, to know what could happen on it

Scope = Literal["new instances", "new seeds", "same runs"]


@dataclass(frozen=True)
class Reach:
    """How far a verdict's runs reach."""

    scope: Scope
    seen_classes: list[str]  # those whose instances the search has used
    covered: list[str]  # those of them in which every instance has a pair
    left_out: list[int]  # ids of instances that the claim needs, and that have no pair
    noisy: bool  # another seed may give another result


def find_reach(record: Record, plan: ValidationPlan, pairs: pd.DataFrame) -> Reach:
    """New instances stand for others of their class. The search's stand only for themselves."""
    instances, aside = record.scenario.all_instances, set(record.meta[Meta.SET_ASIDE])
    ids = plan.verdict_instances
    seen = {n for n in ids if n < len(record.scenario.instances) and n not in aside}
    ran, reached = set(pairs.instance_id), set(pairs["class"])
    left_out = [
        n for n in ids if n not in ran and (n in seen or instances[n].class_name not in reached)
    ]
    seen_classes = list(Counter(instances[n].class_name for n in sorted(seen)))
    gaps = {instances[n].class_name for n in left_out}
    noisy = not record.scenario.deterministic and not ignores_seed(record)
    scope: Scope = "new instances" if len(seen) < len(ids) else "new seeds"
    return Reach(
        scope="same runs" if scope == "new seeds" and not noisy else scope,
        seen_classes=seen_classes,
        covered=[name for name in seen_classes if name not in gaps],
        left_out=left_out,
        noisy=noisy,
    )


def ignores_seed(record: Record) -> bool:
    """Whether all repeats gave equal results. Then a new seed only repeats the search's run."""
    runs = record.runs[record.runs.status != "capped"]
    results = runs.groupby(["config_id", "instance_id"]).cost.nunique(dropna=False)
    return len(runs) - len(results) >= FEWEST_REPEATS and bool((results == 1).all())


def is_constant(record: Record) -> bool:
    """Whether several configurations ran on an instance, and no instance's cost ever changed."""
    by_instance = record.runs[record.runs.status == "ok"].groupby("instance_id")
    rivals = (by_instance.config_id.nunique() - 1).sum()
    is_alike = (by_instance.cost.nunique() == 1).all() and (record.runs.status == "ok").all()
    return bool(rivals > 0 and is_alike)


def with_left_out(record: Record, plan: ValidationPlan, reach: Reach, gain: Estimate) -> Estimate:
    """The gain's interval if each instance left out did its worst, or its best.

    That is the range of all losses on it. An instance with hardly a run could do anything.
    """
    if not reach.left_out:
        return gain
    runs = record.scored_runs
    losses = runs[runs.instance_id.isin(reach.left_out)].groupby("instance_id").loss
    ranges = (losses.max() - losses.min())[losses.size() >= FEWEST_FOR_RANGE]
    if len(ranges) < len(reach.left_out):
        return Estimate(gain.value, -math.inf, math.inf, 0.5)
    ids = plan.verdict_instances
    class_of, _ = pd.factorize(np.array([record.scenario.all_instances[n].class_name for n in ids]))
    weight = pd.Series(Objective.weights(np.arange(len(ids)), class_of), ids)[ranges.index]
    kept, sway = 1 - weight.sum(), float(weight @ ranges)
    return Estimate(gain.value, kept * gain.low - sway, kept * gain.high + sway, gain.p_value)
