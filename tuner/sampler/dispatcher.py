"""Hands the strategy's rounds out to trials, one run each."""

import itertools
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from optuna.trial import FrozenTrial

from tuner.sampler.discovered_space import DiscoveredSpace
from tuner.sampler.ledger import Key, Ledger, fixed_params, key_of
from tuner.sampler.open_search import OpenSearch, Test
from tuner.sampler.study_storage import PlannedRun
from tuner.strategies.blocks import Blocks

OPENING = 5  # blocks that the user's own configurations run, so that no unlucky one buries them
OUTSIDERS = 3  # of another sampler's configurations, which run them too


class Dispatcher:
    """One process's share of a study. Processes plan their own rounds from everybody's trials."""

    def __init__(self, blocks: Blocks, direction: str, test: Test, seed: int) -> None:
        self.ledger = Ledger(blocks)
        self._direction, self._test, self._seed = direction, test, seed
        self._search: OpenSearch | None = None
        self._queue: deque[PlannedRun] = deque()
        self._first_trials: dict[Key, int] = {}  # of this round's newcomers

    def assign(self, trial: FrozenTrial, trials: Sequence[FrozenTrial]) -> PlannedRun:
        """The run for this trial, given all the study's trials."""
        self._queue.extendleft(self.ledger.read(trials))
        self._drop_taken()
        if not self._queue:
            self._plan(trial.number)
        assert self._search is not None
        leader = self._search.leader
        if given := fixed_params(trial) | trial.params:
            rest = {name: value for name, value in leader.items() if name not in given}
            return PlannedRun(rest, _first_free_block(given, trials))
        if self._queue:
            run = self._queue.popleft()
            first = self._first_trials.setdefault(key_of(run.values), trial.number)
            is_repeat = run.source is None and first != trial.number
            return run._replace(source=first) if is_repeat else run
        if not self.ledger.runs:  # the space is still unknown, so all values are drawn at random
            return PlannedRun({}, trial.number % self.ledger.blocks.whole_turns(OPENING))
        reruns = (PlannedRun(leader, block) for block in itertools.count())
        return next(itertools.filterfalse(self.ledger.is_taken, reruns))

    def _plan(self, number: int) -> None:
        space = DiscoveredSpace(self.ledger)
        if self._search is None or not self._search.space.is_same(space):
            self._search = OpenSearch(self.ledger, space, self._direction, self._test)
        # Processes with one seed, and a study that is taken up again, must not repeat proposals.
        rng = np.random.default_rng([self._seed, number])
        self._queue.extend(self._openings(self._search) or self._search.next_round(rng))
        self._first_trials.clear()
        self._drop_taken()

    def _openings(self, search: OpenSearch) -> list[PlannedRun]:
        """What the user's configurations, and the best of another sampler's, have yet to run."""
        ledger, loss = self.ledger, search.scenario.objective.loss
        outsiders = sorted(ledger.outsiders, key=lambda config: loss(ledger.outsiders[config]))
        allowed = (config for config in outsiders if search.space.to_config(config.values))
        own = [config for config in ledger.enqueued if search.space.to_config(config.values)]
        runs = (
            PlannedRun(config.values, block, config.first_trial)
            for config in [*own, *itertools.islice(allowed, OUTSIDERS)]
            for block in range(ledger.blocks.whole_turns(OPENING))
        )
        return list(itertools.filterfalse(ledger.is_taken, runs))

    def _drop_taken(self) -> None:
        """Another process may have planned the same run."""
        while self._queue and self.ledger.is_taken(self._queue[0]):
            self._queue.popleft()


def _first_free_block(given: dict[str, Any], trials: Sequence[FrozenTrial]) -> int:
    """The first block that no trial with these parameters has had."""
    alike = (t for t in trials if given.items() <= (fixed_params(t) | t.params).items())
    taken = {run.block for run in map(PlannedRun.of, alike) if run}
    return next(block for block in itertools.count() if block not in taken)
