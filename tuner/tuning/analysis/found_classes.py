"""The classes that a tuning found in the features: its tree, pruned to what fresh runs confirm."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tuner.engine.record import Record
from tuner.errors import InputError, shown, suggestion
from tuner.formats import Meta, StageName
from tuner.stats.intervals import Stratum, stratified_mean
from tuner.stats.splits import PolicyTree
from tuner.tuning.analysis.paired_comparison import paired
from tuner.tuning.analysis.validation_plan import fresh_runs

# Each side must prefer its own configuration to the other's, by these z-scores: each alone, and
# both together by Stouffer's method. Two sides that are alike pass in under 4% of tries.
EACH_SIDE, BOTH_SIDES = 0.5, 1.75

Bounds = dict[str, tuple[float, float]]  # feature → above the first, and at most the second


@dataclass(frozen=True)
class Rule:
    """The instances of a found class."""

    bounds: Bounds
    usual: Mapping[str, float]  # what stands in for a feature that is missing

    def __str__(self) -> str:
        return " and ".join(
            f"{name} {sign} {end:.15g}"
            for name, ends in self.bounds.items()
            for sign, end in zip((">", "<="), ends, strict=True)
            if math.isfinite(end)
        )

    def holds(self, features: Mapping[str, Any]) -> bool:
        values = {name: self._value(features, name) for name in self.bounds}
        return all(low < values[name] <= high for name, (low, high) in self.bounds.items())

    def _value(self, features: Mapping[str, Any], name: str) -> float:
        if name not in features:
            raise InputError(
                f"the classes are told apart by {name!r}, which is not among the features given.",
                f"{suggestion(name, list(map(str, features)))} If it is unknown, give it as None.",
            )
        try:
            return self.usual[name] if pd.isna(features[name]) else float(features[name])
        except (TypeError, ValueError):
            cause = f"the feature {name!r} is {shown(features[name])}."
            raise InputError(cause, "Give a number, or None if it is unknown.") from None


class FoundClass(NamedTuple):
    """A leaf of the tree."""

    name: str
    rule: Rule
    config_id: int
    members: list[str]  # names of instances


def confirming_runs(record: Record) -> pd.DataFrame:
    stage = StageName.OF_TREE.format(leg=len(record.meta[Meta.BUDGETS]))
    return fresh_runs(record, [stage], record.meta[Meta.SET_ASIDE])


def find_classes(record: Record, winner: int) -> list[FoundClass]:
    """The leaves. One keeps the winner if that did better there, and all is dropped if all do."""
    leg, scenario = len(record.meta[Meta.BUDGETS]), record.scenario
    stage = record.stages.get(StageName.OF_TREE.format(leg=leg))
    if scenario.features is None or stage is None or not stage.finished:
        return []
    names, features = scenario.features.names, scenario.feature_rows(scenario.all_instances)
    runs = confirming_runs(record)

    def lead(config: int, other: int, members: np.ndarray) -> tuple[float, float]:
        """The mean gain and its z-score, with the instance as the unit."""
        pairs = paired(runs[runs.instance_id.isin(members)], config, other)
        gains = pairs.groupby("instance_id").gain.mean().to_numpy()
        gain = stratified_mean([Stratum(gains, 1)], len(pairs)) if len(gains) > 1 else None
        return (gain.value, gain.z_score) if gain else (0, 0)

    def leaves(
        node: PolicyTree, members: np.ndarray, bounds: Bounds
    ) -> Iterator[tuple[Bounds, int, np.ndarray]]:
        if node.split:
            (low, high), is_high = node.sides, node.split.is_high(features[members])
            below, above = members[~is_high], members[is_high]
            leads = lead(low.choice, high.choice, below), lead(high.choice, low.choice, above)
            scores = [z_score for _, z_score in leads]
            if min(scores) > EACH_SIDE and sum(scores) / math.sqrt(2) > BOTH_SIDES:
                name, threshold = names[node.split.feature], node.split.threshold
                start, end = bounds.get(name, (-math.inf, math.inf))
                yield from leaves(low, below, bounds | {name: (start, threshold)})
                yield from leaves(high, above, bounds | {name: (threshold, end)})
                return
        gains = bounds and lead(node.choice, winner, members)[0] > 0
        yield bounds, node.choice if gains else winner, members

    tree = PolicyTree.from_stored(record.meta[Meta.TREE.format(leg=leg)])
    found = list(leaves(tree, np.arange(len(features)), {}))
    if all(config == winner for _, config, _ in found):
        return []
    usual = dict(zip(names, scenario.usual_features.tolist(), strict=True))
    taken, classes = Counter({one.class_name for one in scenario.all_instances}), []
    for bounds, config, members in found:
        name = "-".join(f"{_level(*ends)}-{feature}" for feature, ends in bounds.items())
        taken[name] += 1
        classes.append(
            FoundClass(
                name + f"-{taken[name]}" * (taken[name] > 1),
                Rule(bounds, {feature: usual[feature] for feature in bounds}),
                config,
                [scenario.all_instances[member].name for member in members],
            )
        )
    return classes


def _level(low: float, high: float) -> str:
    return "low" if low == -math.inf else "high" if high == math.inf else "mid"
