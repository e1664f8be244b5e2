"""The tuner `auto` on a study, of which neither the space nor the length is known."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from scipy.stats import rankdata

from tuner.formats import Memory
from tuner.sampler.discovered_space import DiscoveredSpace
from tuner.sampler.ledger import Ledger, TriedConfig
from tuner.sampler.study_storage import PlannedRun, Values
from tuner.space import Config, load_scenario
from tuner.strategies.budget import Budget
from tuner.strategies.history import Candidates, History
from tuner.strategies.registry import make_strategy

# The strategy is always told of a budget that lies well ahead, so it never opens its final.
FIRST_HORIZON, HORIZON = 200, 2.0  # runs; times the runs so far
# A round reruns all of a space this small. Such a first budget makes the strategy race it instead.
TINY_SPACE, TINY_HORIZON = 10, 400  # configurations; runs
WIDTH = 16  # runs in a round, as in a tuning

Test = Literal["holm", "friedman"]
Costs = dict[tuple[int, int], float | None]  # by candidate and block


class OpenSearch:
    """A strategy and its memory, for as long as the discovered space stays the same.

    The `History` is made anew from the ledger for each round, because a retry replaces a result,
    a configuration can gain parameters, and each run changes the ranks on its block.
    """

    def __init__(self, ledger: Ledger, space: DiscoveredSpace, direction: str, test: Test) -> None:
        self.ledger, self.space, self.test = ledger, space, test
        parameters = space.parameters or {"none": {"choices": [0]}}
        scenario = load_scenario({"parameters": parameters, "direction": direction})
        self.scenario = dataclasses.replace(scenario, instances=ledger.blocks.instances)
        self.leader: Values = {}  # as of the latest round
        is_tiny = scenario.space.enumerate(TINY_SPACE) is not None
        self._first_horizon = TINY_HORIZON if is_tiny else FIRST_HORIZON
        self._strategy = make_strategy("auto")
        self._memory: dict[str, Any] = {}
        self._candidates = Candidates()
        self._numbers: dict[tuple[TriedConfig, int], int | None] = {}  # a cache
        self._tried: dict[int, TriedConfig] = {}  # by candidate

    def next_round(self, rng: np.random.Generator) -> list[PlannedRun]:
        """The strategy's next runs. There are none while it waits, or has nothing to choose."""
        costs = self._costs()
        if self._races_whole_space:
            # Runs from before the race count too, or a new process would put off its first test.
            self._memory[Memory.FINAL]["began_at"] = 0
            # The race waits for each run that it asked for, also if the trial ran something else.
            costs = self._costs(as_planned=True) | costs
        history = self._history(costs, self.ledger.pending.values(), self.test == "friedman")
        requests = self._strategy.plan(history, rng) if self.space.parameters else []
        for candidate in self._strategy.ranking(history)[:1]:
            self.leader = self._run(candidate, 0).values
        # In any order, or processes that each make a few trials would only ever rerun the leaders.
        return [self._run(*requests[position][:2]) for position in rng.permutation(len(requests))]

    def winner(self, rng: np.random.Generator) -> TriedConfig | None:
        """The strategy's leader, of those that have had a success."""
        costs = self._costs()
        proven = {candidate for (candidate, _), cost in costs.items() if cost is not None}
        if not proven:
            return None
        is_old = self.ledger.is_from_first_release
        history = self._history(costs, [], self.test == "friedman" and not is_old)
        if is_old:  # it keeps the winner that its races gave
            history.state[Memory.RACE] = {"test": self.test, "alive": sorted(proven)}
            return self._tried[make_strategy("frace").ranking(history)[0]]
        self._strategy.plan(history, rng)  # which fits the model to all runs
        leaders = [] if self._races_whole_space else self._strategy.ranking(history)
        best = next((candidate for candidate in leaders if candidate in proven), None)
        return self._tried[_best_survivor(history, proven) if best is None else best]

    @property
    def _races_whole_space(self) -> bool:
        """Whether the space is so small that the strategy races all of it, without a model."""
        return Memory.FINAL in self._memory

    def _run(self, candidate: int, block: int) -> PlannedRun:
        if tried := self._tried.get(candidate):
            return PlannedRun(tried.values, int(block), tried.first_trial)
        return PlannedRun(self.space.to_values(self._candidates.configs[candidate]), int(block))

    def _history(self, costs: Costs, pending: Iterable[PlannedRun], by_rank: bool) -> History:
        waiting = [(self._add(self.space.to_config(run.values)), run.block) for run in pending]
        budget = Budget(max(self._first_horizon, int(HORIZON * (len(costs) + len(waiting)))))
        history = History(self.scenario, self.ledger.blocks, self._candidates, budget, WIDTH)
        history.state = self._memory
        for (candidate, block), cost in (_ranks(costs) if by_rank else costs).items():
            history.note_request(candidate, block)
            history.note_result(candidate, block, "crashed" if cost is None else "ok", cost)
        for number, block in waiting:
            if number is not None and block not in history.asked.get(number, ()):
                history.note_request(number, block)
        return history

    def _costs(self, as_planned: bool = False) -> Costs:
        """The first result of each candidate on each block."""
        costs: Costs = {}
        for config, planned, cost in self.ledger.runs.values():
            if as_planned:
                candidate = self._add(self.space.to_config(planned.values))
            else:
                candidate = self._number(config)
            if candidate is not None:
                costs.setdefault((candidate, planned.block), cost)
        return costs

    def _number(self, tried: TriedConfig) -> int | None:
        key = tried, len(tried.values)
        if key not in self._numbers:
            self._numbers[key] = number = self._add(self.space.to_config(tried.values))
            if number is not None:
                self._tried.setdefault(number, tried)
        return self._numbers[key]

    def _add(self, config: Config | None) -> int | None:
        """None for values outside the space, and for a trial that ended before it asked for any."""
        if config is None or (not config and self.space.parameters):
            return None
        return self._candidates.add(config)


def _best_survivor(history: History, candidates: set[int]) -> int:
    """The best of those with at least half as many runs as any, without the blocks' effects."""
    most = max(len(history.finished[candidate]) for candidate in candidates)
    survivors = [c for c in sorted(candidates) if 2 * len(history.finished[c]) >= most]
    return min(survivors, key=history.scores().__getitem__)


def _ranks(costs: Costs) -> Costs:
    """Each cost as its rank on its block, from 0 to 1. The best mean is then the best mean rank."""
    blocks = defaultdict(list)
    for run, cost in costs.items():
        if cost is not None:
            blocks[run[1]].append(run)
    ranks = dict(costs)
    for runs in blocks.values():
        places = (rankdata([costs[run] for run in runs]) - 0.5) / len(runs)
        ranks.update(zip(runs, places.tolist(), strict=True))
    return ranks
