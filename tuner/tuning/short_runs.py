"""With a `fidelity`: how far short runs predict full ones, and searches on them if they do.

Those searches decide nothing. Each one's runs become a prior of the next, which weighs them against
its own. docs/fidelity.md describes the method.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from tuner.engine.session import Session, Standing
from tuner.formats import Meta, Phase, StageName
from tuner.space import Scenario
from tuner.space.reading.fidelity import Fidelity
from tuner.strategies.base import FixedRuns, Request, Strategy
from tuner.strategies.blocks import Blocks, generator
from tuner.strategies.budget import Budget
from tuner.strategies.guided import Guided, proposals
from tuner.strategies.history import History

SHORTEST = 1 / 32  # of a full run. Shorter ones would save next to nothing more.
PROBE_SHARE, FEWEST_PROBES, MOST_PROBES = 0.1, 12, 72  # full runs that are also made short
RUNS_PER_RUN = 3  # short ones that are worth making at a level, for each run of the budget
MOST_SHARE = 0.35  # of the budget
EXPECTED, EXPECTATION_WEIGHT = 0.7, 6  # the correlation before any probe, and what that counts as
USELESS, USEFUL = 0.45, 0.8  # correlations; hopeless probes alone give the first
LEAST_TRUST = 0.25  # on the way from the one to the other


def levels(fidelity: Fidelity) -> list[float]:
    """The lowest level worth using, and one between that and the full one if there is room."""
    lowest = fidelity.rounded(max(fidelity.least, SHORTEST * fidelity.full))
    between = fidelity.rounded(math.sqrt(lowest * fidelity.full))
    return [lowest, between] if 2.5 * lowest <= between < fidelity.full else [lowest]


def run_price(scenario: Scenario, stage: str) -> float:
    """What one run of a stage takes from the budget."""
    if (fidelity := scenario.fidelity) is None:
        return 1
    by_stage = {StageName.SHORT.format(level=level): level for level in levels(fidelity)}
    return by_stage.get(stage, fidelity.full) / fidelity.full


class Survey(Guided):
    """`auto` without a final. Short runs choose no winner, so all of them go to the model."""

    def _plan(self, history: History, rng: np.random.Generator) -> list[Request]:
        return self._explore(history, rng)[: history.remaining]


class ShortRuns:
    """The stages that come before the search of a tuning with a fidelity."""

    def __init__(
        self, session: Session, blocks: Blocks, supervise: Callable[[Strategy, str], Strategy]
    ) -> None:
        assert session.scenario.fidelity is not None
        self.session, self.blocks, self.supervise = session, blocks, supervise
        self.fidelity = session.scenario.fidelity

    def make(self, budget: Budget, related: list[History]) -> list[History]:
        """Make those that are left of a first `budget`, and return what the search can use."""
        if Meta.SHORT_SEARCH not in self.session.meta:
            self.session.note({Meta.SHORT_SEARCH: self._probe(budget)})
        plan = self.session.meta[Meta.SHORT_SEARCH]
        latest: list[History] = []
        for level, part in plan["rungs"]:
            share, price = budget.portion(part), level / self.fidelity.full
            runs = int(share.runs / price) if budget.limits_runs else budget.runs
            own = Budget(runs, share.seconds)
            latest = [self._run(level, Survey(), own, related + latest).history]
        return latest

    def left_of(self, budget: Budget, is_first: bool) -> Budget:
        """The budget less the short runs' price. Only the first leg has paid with its time."""
        store, runs, seconds = self.session.store, 0.0, 0.0
        for stage in (stage for stage in store.stages() if stage.phase == Phase.SHORT):
            ended = sum(status is not None for _, status, _ in store.runs(stage))
            runs += ended * run_price(self.session.scenario, stage.name)
            seconds += stage.elapsed
        return budget.less(math.ceil(runs - 1e-9), seconds * is_first)

    def _probe(self, budget: Budget) -> dict[str, Any]:
        """Run the same configurations on the same blocks at each level, and plan from that."""
        session, size = self.session, PROBE_SHARE * budget.runs if budget.limits_runs else 24
        size = int(min(max(size, FEWEST_PROBES), MOST_PROBES))
        if 3 * size > budget.runs:
            return {"rungs": [], "probes": 0, "correlations": []}
        depth = self.blocks.available(min(max(size // 8, 2), 6))
        space, rng, count = session.scenario.space, generator(session.seed, "probe"), size // depth
        configs = [space.baseline(), *session.scenario.initial[: count // 2]]
        configs += proposals.near_defaults(space, count // 3, rng) + space.sample(rng, count)
        configs, limit = configs[:count], Budget(count * depth, budget.portion(PROBE_SHARE).seconds)

        def probes(level: float | None) -> tuple[list[int], History]:
            ids = list(map(session.candidates.at(self._setting(level)).add, configs))
            runs = FixedRuns([(c, block) for block in range(depth) for c in ids], ranks=True)
            return ids, self._run(level, runs, limit, []).history

        full = probes(None)
        found = [_agreement(*full, *probes(level), depth) for level in levels(self.fidelity)]
        pairs = [(level, r) for level, (r, _) in zip(levels(self.fidelity), found, strict=True)]
        rungs = _rungs(self.fidelity, found)
        return {"rungs": rungs, "probes": count * depth, "correlations": pairs}

    def _setting(self, level: float | None) -> dict[str, float]:
        return {} if level is None else {self.fidelity.name: level}

    def _run(
        self, level: float | None, strategy: Strategy, budget: Budget, related: list[History]
    ) -> Standing:
        """Full probes are the first runs of the search itself, so they are not lost."""
        name, phase = StageName.SEARCH, Phase.SEARCH
        if level is not None:
            name, phase = StageName.SHORT.format(level=level), Phase.SHORT
        strategy, setting = self.supervise(strategy, name), self._setting(level)
        return self.session.run(name, phase, strategy, self.blocks, budget, (), related, setting)


def _trust(correlation: float, degrees: int) -> float:
    """From 0 to 1: how much of its usual share a level gets."""
    believed = np.average([correlation, EXPECTED], weights=[degrees, EXPECTATION_WEIGHT])
    trust = float(np.interp(believed, [USELESS, USEFUL], [0, 1]))
    return trust if trust >= LEAST_TRUST else 0


def _rungs(fidelity: Fidelity, agreements: list[tuple[float, int]]) -> list[tuple[float, float]]:
    """The levels to search, each with its share of the budget.

    The shortest runs often tell what is hopeless but not what is best, so longer ones follow.
    Those are trusted no more: if the shortest mislead, the best settings move with the level.
    """
    rungs, left, trust = list[tuple[float, float]](), MOST_SHARE, 1.0
    for level, (correlation, degrees) in zip(levels(fidelity), agreements, strict=True):
        if degrees:  # runs so short that all cost the same say nothing, either way
            trust = min(trust, _trust(correlation, degrees))
            share = trust * min(left, RUNS_PER_RUN * level / fidelity.full)
            rungs, left = [*rungs, (level, share)] if share else rungs, left - share
    return rungs


def _agreement(
    full_ids: list[int], full: History, short_ids: list[int], short: History, depth: int
) -> tuple[float, int]:
    """Spearman's correlation within the blocks, and its degrees of freedom."""
    ranks, degrees = [], 0
    for block in range(depth):
        ended = {
            pair: None
            for pair in zip(full_ids, short_ids, strict=True)
            if block in full.finished.get(pair[0], ()) and block in short.finished.get(pair[1], ())
        }
        if len(ended) > 1:
            ours, theirs = zip(*ended, strict=True)
            table = np.vstack([full.table(ours, [block]), short.table(theirs, [block])])
            ranks.append(stats.rankdata(table, axis=1) - (len(ended) + 1) / 2)
            degrees += len(ended) - 1
    first, second = np.hstack(ranks) if ranks else np.zeros((2, 0))
    size = math.sqrt((first @ first) * (second @ second))
    return (float(first @ second / size), degrees) if size else (0.0, 0)
