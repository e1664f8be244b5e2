"""A study's trials, read as runs of configurations on blocks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState

from tuner.formats import RUN_ATTRIBUTE
from tuner.sampler.ranges import ObservedRange, nearest
from tuner.sampler.study_storage import PLANNED_VALUES, PlannedRun, Values
from tuner.strategies.blocks import Blocks

PATIENCE = 500  # trials after which one that was never told of is given up

Key = frozenset[tuple[str, float]]


def key_of(values: Values) -> Key:
    return frozenset(values.items())


def values_of(trial: FrozenTrial) -> Values:
    return {n: trial.distributions[n].to_internal_repr(v) for n, v in trial.params.items()}


def fixed_params(trial: FrozenTrial) -> dict[str, Any]:
    """What the user gave to `enqueue_trial`."""
    return dict(trial.system_attrs.get("fixed_params", {}))


def _is_feasible(trial: FrozenTrial) -> bool:
    constraints = getattr(trial, "constraints", {})  # Optuna 4 has none
    return all(excess <= 0 for excess in constraints.values())


@dataclass(eq=False)
class TriedConfig:
    """A configuration that has run. It gains the parameters that only later runs ask for."""

    first_trial: int
    values: Values = field(default_factory=dict)
    kinds: dict[str, BaseDistribution] = field(default_factory=dict)
    has_returned: bool = False  # a finite value, so its objective ran to the end

    def params(self) -> dict[str, Any]:
        return {name: self.kinds[name].to_external_repr(v) for name, v in self.values.items()}

    def agrees(self, values: Values, kinds: dict[str, BaseDistribution]) -> bool:
        """Whether a trial ran these values, as far as the ranges that it asked for allow."""
        return all(
            values[name] == own
            or (kinds[name] != self.kinds[name] and values[name] == nearest(own, kinds[name]))
            for name, own in self.values.items()
            if name in values
        )


class BookedRun(NamedTuple):
    """A finished trial."""

    config: TriedConfig
    planned: PlannedRun
    cost: float | None  # None if it failed, was pruned, broke a constraint, or was not finite


class Ledger:
    """Books each trial to the configuration that it ran, whatever was planned for it.

    All of it comes from the study, so every process can keep its own.

    Attributes:
        runs, pending: The finished and the running trials, by number.
        enqueued: The user's own configurations, with the names of the parameters that were given.
        outsiders: The costs of the configurations that another sampler tried, on unknown blocks.
        is_from_first_release: Whether all runs were planned by that release's races.
    """

    def __init__(self, blocks: Blocks) -> None:
        self.blocks = blocks
        self.ranges: dict[str, ObservedRange] = {}
        self.configs: list[TriedConfig] = []
        self.runs: dict[int, BookedRun] = {}
        self.pending: dict[int, PlannedRun] = {}
        self.enqueued: dict[TriedConfig, set[str]] = {}
        self.outsiders: dict[TriedConfig, float] = {}
        self.is_from_first_release = True
        self._by_trial: dict[int, TriedConfig] = {}
        self._by_values: dict[Key, TriedConfig] = {}
        self._done: set[tuple[Key, int]] = set()
        self._unfinished: list[int] = []  # positions among the trials
        self._length = 0

    def read(self, trials: Sequence[FrozenTrial]) -> list[PlannedRun]:
        """Take in what is new among all the trials, and return the runs that are now given up."""
        positions = [*self._unfinished, *range(self._length, len(trials))]
        before, self.pending, self._unfinished, self._length = self.pending, {}, [], len(trials)
        given_up = []
        for position in positions:
            trial = trials[position]
            if trial.state.is_finished():
                self._book(trial)
                continue
            self._unfinished.append(position)
            if position >= len(trials) - PATIENCE:
                if planned := PlannedRun.of(trial):
                    self.pending[trial.number] = planned
            elif trial.number in before:
                given_up.append(before[trial.number])
        return given_up

    def is_taken(self, run: PlannedRun) -> bool:
        """Whether a trial has made this run or is making it."""
        return (key_of(run.values), run.block) in self._done or any(
            other.block == run.block and other.values == run.values
            for other in self.pending.values()
        )

    def _book(self, trial: FrozenTrial) -> None:
        for name, kind in trial.distributions.items():
            if name not in self.ranges:
                self.ranges[name] = ObservedRange(kind)
            self.ranges[name].note(kind)
        planned = PlannedRun.of(trial)
        config = self._by_trial[trial.number] = self._identify(trial, planned)
        value = trial.value if trial.state == TrialState.COMPLETE else None
        has_returned = value is not None and math.isfinite(value)
        config.has_returned |= has_returned
        cost = value if has_returned and _is_feasible(trial) else None
        if given := fixed_params(trial):
            self.enqueued.setdefault(config, set(given))
        for attempt in trial.system_attrs.get("retry_history", ()):
            self.runs.pop(attempt, None)  # a retry takes the place of the trial that was lost
        stored = trial.system_attrs.get(RUN_ATTRIBUTE, {})
        # A trial that was copied from another study may have had other blocks.
        if planned and (stored["instance"], stored["seed"]) == self.blocks[planned.block]:
            self.runs[trial.number] = BookedRun(config, planned, cost)
            self._done |= {(key_of(v), planned.block) for v in (planned.values, config.values)}
            self.is_from_first_release &= PLANNED_VALUES not in stored
        elif cost is not None:
            self.outsiders[config] = cost

    def _identify(self, trial: FrozenTrial, planned: PlannedRun | None) -> TriedConfig:
        values = values_of(trial)
        source = None if planned is None else planned.source
        config = None if source is None else self._by_trial.get(source)
        if config is None or not config.agrees(values, trial.distributions):
            config = self._by_values.get(key_of(values))
        if config is None:
            self.configs.append(config := TriedConfig(trial.number))
        elif values.keys() <= config.values.keys():
            return config
        else:  # it asks for more: after a failure, or on another kind of instance
            self._by_values.pop(key_of(config.values), None)
        config.values, config.kinds = values | config.values, trial.distributions | config.kinds
        if config.values:  # trials that ended before they asked for anything are not alike
            self._by_values.setdefault(key_of(config.values), config)
        return config
