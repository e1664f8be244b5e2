"""Which runs are made after the search, for the verdict and for the classes' own configurations.

All of them are planned before the first is made, so no result can influence which others are
seen. docs/verdict.md describes the method, and `analysis` reads the results.
"""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tuner import formats
from tuner.engine.session import Session
from tuner.formats import Meta, Phase
from tuner.space import Instance
from tuner.strategies.base import Strategy
from tuner.strategies.blocks import Blocks, generator
from tuner.strategies.budget import Budget
from tuner.strategies.history import History
from tuner.tuning.analysis.validation_plan import ValidationPlan

FEWEST_TO_SET_ASIDE = 24
FEWEST_UNSEEN_OF_CLASS = 4

# When the verdict and the classes need different instances, the verdict gets this much first.
VERDICT_SHARE, FEWEST_RUNS = 0.45, 16
# Of the rest, for the table of every configuration on every class; more if one run a cell needs it.
TABLE_SHARE, FIRST_CYCLE_SHARE = 0.5, 0.65

Run = tuple[int, int]  # config id and block


@dataclass(frozen=True)
class Split:
    """The instances of the search, and those that it never sees."""

    search: list[Instance]
    unseen: list[Instance]  # the test instances, or those set aside


def set_aside(session: Session, validation: int) -> Split:
    """Divide the instances between search and verdict. The first division holds for good."""
    scenario = session.scenario
    if Meta.SET_ASIDE not in session.meta:
        wanted = validation and scenario.holdout and not scenario.test_instances
        positions = _quarters(scenario.instances, session.seed) if wanted else []
        session.note({Meta.SET_ASIDE: positions})
    aside = set(session.meta[Meta.SET_ASIDE])
    search = [one for number, one in enumerate(scenario.instances) if number not in aside]
    unseen = [scenario.instances[number] for number in sorted(aside)]
    return Split(search, unseen or list(scenario.test_instances))


def _quarters(instances: Sequence[Instance], seed: int) -> list[int]:
    """Positions of a random quarter of each class. A class always keeps one for the search."""
    if len(instances) < FEWEST_TO_SET_ASIDE:
        return []
    classes: dict[str, list[int]] = {}
    for number, instance in enumerate(instances):
        classes.setdefault(instance.class_name, []).append(number)
    chosen: list[int] = []
    for name, members in classes.items():
        count = max(1, round(len(members) / 4)) if len(members) > 1 else 0
        chosen += generator("set aside", seed, name).permutation(members)[:count].tolist()
    return sorted(chosen)


def validate(
    session: Session,
    split: Split,
    winner: int,
    class_bests: dict[str, int],
    budget: Budget,
    leg: int,
) -> None:
    """Spend the budget on blocks that neither the search nor an earlier leg has used."""
    baseline = session.candidates.add(session.scenario.space.baseline())
    for_verdict, for_classes = _verdict_instances(session, split), _class_instances(session, split)
    verdict_ids = list(map(session.scenario.instance_id, for_verdict))
    class_ids = list(map(session.scenario.instance_id, for_classes))
    plan = ValidationPlan(leg, winner, baseline, class_bests, verdict_ids, class_ids)
    stages = _ValidationPlanner(session, plan, budget.runs).stages(for_verdict, for_classes)
    total = sum(len(runs) for _, _, runs in stages)
    session.note({Meta.VALIDATION_PLAN: formats.VALIDATION_PLAN.dump(replace(plan, runs=total))})
    for name, blocks, runs in stages:
        if runs:
            session.run(
                name, Phase.VALIDATION, _FixedRuns(runs), blocks, budget.part(len(runs), total)
            )


def _verdict_instances(session: Session, split: Split) -> list[Instance]:
    if session.scenario.test_instances or not split.unseen:
        return split.unseen or split.search
    # A class of one instance has none to spare, but it is still a part of the objective.
    covered = {instance.class_name for instance in split.unseen}
    return split.unseen + [one for one in split.search if one.class_name not in covered]


def _class_instances(session: Session, split: Split) -> list[Instance]:
    """Where a class's configuration is confirmed. Without fresh seeds, unseen instances serve."""
    scenario = session.scenario
    if not scenario.deterministic or scenario.test_instances:
        return split.search
    unseen = Counter(instance.class_name for instance in split.unseen)
    return split.unseen + [i for i in split.search if unseen[i.class_name] < FEWEST_UNSEEN_OF_CLASS]


class _ValidationPlanner:
    """Chooses the validation's runs, in groups that are only of use together."""

    def __init__(self, session: Session, plan: ValidationPlan, budget: int) -> None:
        self.session, self.plan, self.budget = session, plan, budget
        self.spent = 0
        self.known = self._results_that_stand()
        self.chosen: dict[Blocks, list[Run]] = {}

    def stages(
        self, for_verdict: list[Instance], for_classes: list[Instance]
    ) -> list[tuple[str, Blocks, list[Run]]]:
        plan, rivals = self.plan, self.plan.rivals
        pair = [plan.winner, plan.baseline]
        main = own = self.session.blocks(for_verdict, plan.verdict_stage)
        if rivals and plan.class_instances != plan.verdict_instances:
            own = self.session.blocks(for_classes, plan.class_stage)
            pairs = ([(config, block) for config in pair] for block, _ in self._walk(main))
            self._take(main, pairs, max(VERDICT_SHARE * self.budget, min(self.budget, FEWEST_RUNS)))
            pair = [plan.winner]
        if rivals:
            everyone = [*pair, *rivals.values()]
            cycles, left = self._class_cycles(own, everyone), self.budget - self.spent
            first, whole = (self.spent + share * left for share in (FIRST_CYCLE_SHARE, TABLE_SHARE))
            self._take(own, itertools.islice(cycles, 1), first)
            self._take(own, cycles, whole)
        head_to_head = (
            [(c, block) for c in (*pair, rivals.get(name, plan.winner))]
            for block, name in self._walk(own)
            if own is main or name in rivals
        )
        self._take(own, head_to_head, self.budget)
        named = {own: plan.class_stage, main: plan.verdict_stage}
        return [
            (named[blocks], blocks, sorted(runs, key=lambda run: run[1]))
            for blocks, runs in self.chosen.items()
        ]

    def _walk(self, blocks: Blocks) -> Iterator[tuple[int, str]]:
        """Each block with its class."""
        for block in range(len(blocks.instances)) if blocks.once else itertools.count():
            yield block, blocks.instances[blocks[block].instance].class_name

    def _class_cycles(self, blocks: Blocks, configs: list[int]) -> Iterator[list[Run]]:
        """All these configurations on one block of each class, again and again."""
        walk = self._walk(blocks)
        while cycle := list(itertools.islice(walk, len(blocks.classes))):
            yield [(config, block) for block, _ in cycle for config in configs]

    def _take(self, blocks: Blocks, groups: Iterable[list[Run]], limit: float) -> None:
        """Add whole groups until the next would bring the total above `limit` runs."""
        chosen = self.chosen.setdefault(blocks, [])
        for group in groups:
            keys = {self._identity(blocks, run): run for run in group}
            new = {key: run for key, run in keys.items() if key not in self.known}
            if self.spent + len(new) > limit:
                return
            self.known.update(new)
            self.spent += len(new)
            chosen += new.values()

    def _identity(self, blocks: Blocks, run: Run) -> tuple[int, ...]:
        """Two runs with the same identity would give the same result."""
        config, block = run
        position, seed = blocks[block]
        instance = self.session.scenario.instance_id(blocks.instances[position])
        return (config, instance) if blocks.once else (config, instance, seed)

    def _results_that_stand(self) -> set[tuple[int, ...]]:
        """A deterministic target is never asked the same thing twice."""
        if not self.session.scenario.deterministic:
            return set()
        runs = self.session.record().runs
        earlier = runs[~runs.stage.isin(self.plan.stages) & (runs.status != "capped")]
        return set(zip(earlier.config_id.tolist(), earlier.instance_id.tolist(), strict=True))


class _FixedRuns(Strategy):
    """Makes the given runs in their order, and ranks nobody: validation never picks a winner."""

    def __init__(self, runs: list[Run]) -> None:
        self.runs = runs

    def plan(self, history: History, rng: np.random.Generator) -> list[Run]:
        return self.runs[history.used : history.used + 4 * history.width]

    def ranking(self, history: History) -> list[int]:
        return []
