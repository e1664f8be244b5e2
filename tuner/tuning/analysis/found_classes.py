"""The classes that a tuning found in the features: its tree, pruned to what fresh runs confirm."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tuner.engine.record import Record
from tuner.errors import InputError, closest, shown
from tuner.formats import Meta, StageName
from tuner.stats.intervals import Stratum, stratified_mean
from tuner.stats.splits import PolicyTree
from tuner.tuning.analysis.paired_comparison import paired
from tuner.tuning.analysis.validation_plan import fresh_runs

# Each side must prefer its own configuration to the other's, by these z-scores: each alone, and
# both together by Stouffer's method. Two sides that are alike pass in under 5% of tries.
EACH_SIDE, BOTH_SIDES = 0.5, 1.75
FEW, SIDE_OF_FEW = 2, 1.3  # a side of so few instances borrows the other's spread, and needs more

_IF_UNKNOWN = "An unknown value is None in Python, and NA on the command line."

Bounds = dict[str, tuple[float, float]]  # feature → above the first, and at most the second
Leaf = tuple[Bounds, int, np.ndarray]  # with its config id and the ids of its instances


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
            similar = closest(name, features)
            raise InputError(
                f"the classes are told apart by {name!r}, which is not among the features given.",
                f"Is {similar!r} meant for it?" if similar else f"Add it. {_IF_UNKNOWN}",
            )
        try:
            return self.usual[name] if pd.isna(features[name]) else float(features[name])
        except (TypeError, ValueError):
            cause = f"the feature {name!r} is {shown(features[name])}."
            raise InputError(cause, f"Give a number. {_IF_UNKNOWN}") from None


class FoundClass(NamedTuple):
    """A leaf of the tree."""

    name: str
    rule: Rule
    config_id: int
    members: list[str]  # names of instances


def confirming_runs(record: Record, leg: int) -> pd.DataFrame:
    """The runs that tested a leg's tree, and those of later winners on the same blocks."""
    later = range(leg + 1, len(record.meta[Meta.BUDGETS]) + 1)
    stages = [StageName.OF_TREE.format(leg=leg), *(StageName.CARRIED.format(leg=n) for n in later)]
    return fresh_runs(record, stages, record.meta[Meta.SET_ASIDE])


def confirmed_leg(record: Record) -> int | None:
    """The latest leg in which fresh runs confirmed a split."""
    for leg in range(len(record.meta[Meta.BUDGETS]), 0, -1):
        stage = record.stages.get(StageName.OF_TREE.format(leg=leg))
        if stage and stage.finished and len(_confirmed_leaves(record, leg)) > 1:
            return leg
    return None


def _confirmed_leaves(record: Record, leg: int) -> list[Leaf]:
    scenario, runs = record.scenario, confirming_runs(record, leg)
    assert scenario.features is not None
    names, features = scenario.features.names, scenario.feature_rows(scenario.all_instances)
    repeats = min(runs.groupby(["config_id", "instance_id"]).size(), default=1)

    def leaves(node: PolicyTree, members: np.ndarray, bounds: Bounds) -> Iterator[Leaf]:
        if node.split:
            (low, high), is_high = node.sides, node.split.is_high(features[members])
            below, above = members[~is_high], members[is_high]
            low_gains = _gains(runs, low.choice, high.choice, below)
            high_gains = _gains(runs, high.choice, low.choice, above)
            if confirms(low_gains, high_gains, repeats):
                name, threshold = names[node.split.feature], node.split.threshold
                start, end = bounds.get(name, (-math.inf, math.inf))
                yield from leaves(low, below, bounds | {name: (start, threshold)})
                yield from leaves(high, above, bounds | {name: (threshold, end)})
                return
        yield bounds, node.choice, members

    tree = PolicyTree.from_stored(record.meta[Meta.TREE.format(leg=leg)])
    return list(leaves(tree, np.arange(len(features)), {}))


def confirms(below: np.ndarray, above: np.ndarray, repeats: int = 1) -> bool:
    """Whether each side gains from its own configuration, by its instances' mean gains."""
    if not len(below) or not len(above) or max(len(below), len(above)) < 2:
        return False
    scores = []
    for own, other in (below, above), (above, below):
        has_few = len(own) <= FEW
        stratum = Stratum(own, 1, witnesses=other if has_few else np.empty(0))
        scores.append(stratified_mean([stratum], repeats * len(own)).z_score)
        if scores[-1] <= (SIDE_OF_FEW if has_few else EACH_SIDE):
            return False
    return sum(scores) / math.sqrt(2) > BOTH_SIDES


def _gains(runs: pd.DataFrame, config: int, other: int, members: np.ndarray) -> np.ndarray:
    pairs = paired(runs[runs.instance_id.isin(members)], config, other)
    return np.asarray(pairs.groupby("instance_id").gain.mean(), float)


def find_classes(record: Record, leg: int, winner: int) -> list[FoundClass]:
    """The leaves. One keeps the winner if that did better there, and all is dropped if all do."""
    scenario, runs = record.scenario, confirming_runs(record, leg)
    found = [
        (bounds, config if _gains(runs, config, winner, members).sum() > 0 else winner, members)
        for bounds, config, members in _confirmed_leaves(record, leg)
    ]
    if scenario.features is None or all(config == winner for _, config, _ in found):
        return []
    usual = dict(zip(scenario.features.names, scenario.usual_features.tolist(), strict=True))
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
