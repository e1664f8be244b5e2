"""Which runs a look makes, for the verdict and for the classes' own configurations.

All of them are chosen before the first is made, so no result can influence which others are seen.
"""

import heapq
import itertools
import math
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from tuner.engine.session import Session
from tuner.formats import Meta
from tuner.strategies.blocks import Blocks
from tuner.tuning.analysis.validation_plan import ValidationPlan
from tuner.tuning.related_runs import history_key

# Of the runs, what the verdict gets before the classes do. It is more where they can reuse them.
VERDICT_SHARE, SHARE_IF_REUSED, FEWEST_RUNS = 0.45, 0.6, 16
# Of the rest, for the table of every configuration on every class; more if one run a cell needs it.
TABLE_SHARE, FIRST_CYCLE_SHARE = 0.6, 0.8
EVEN_STAKE = 0.15  # of the mean stake, which each gets on top: its own is only an estimate
EVEN_PAIRS, EVEN_SHARE = 3, 2 / 3  # on every instance, as far as this share of the pairs allows
SLIGHT_STAKE, FEWEST_SLIGHT = 0.05, 3  # of the highest; in a class, to show a spread together
REPEAT_WORTH = 0.5  # of a new seed on an unseen instance, beside a further instance

Run = tuple[int, int]  # config id and block


class _Supply:
    """A stage's blocks by instance, and the runs chosen on them."""

    def __init__(self, session: Session, name: str, instance_ids: list[int]) -> None:
        self.name, self.instance_ids = name, instance_ids
        instances = session.scenario.all_instances
        own = [instances[number] for number in instance_ids]
        self.blocks = session.blocks(own, name, *history_key(session.meta))
        self.chosen: list[Run] = []
        self._unused: dict[int, deque[int]] = {number: deque() for number in instance_ids}
        self._walk = self.walk()

    def walk(self) -> Iterator[int]:
        return iter(range(len(self.instance_ids))) if self.blocks.once else itertools.count()

    def instance_id(self, block: int) -> int:
        return self.instance_ids[self.blocks[block].instance]

    def class_name(self, block: int) -> str:
        return self.blocks.instances[self.blocks[block].instance].class_name

    def next_block(self, instance_id: int) -> int:
        while not self._unused[instance_id]:
            block = next(self._walk)
            self._unused[self.instance_id(block)].append(block)
        return self._unused[instance_id].popleft()


@dataclass
class _Cell:
    """A stratum of the verdict: a searched instance, or a class of unseen ones."""

    stake: float  # its weight in the objective times its spread
    members: list[tuple[int, int, int]]  # a heap of pairs so far, order, and instance id
    pairs: int  # of all members
    fewest: int  # pairs that it needs before any other gets more

    @property
    def worth(self) -> tuple[float, float]:
        """By how much one more pair would lower the variance of the estimate."""
        if self.pairs < self.fewest:
            return math.inf, -self.pairs
        is_repeat = self.members[0][0] > 0 and len(self.members) > 1
        return self.stake**2 / (self.pairs * (self.pairs + 1)) * REPEAT_WORTH**is_repeat, 0


class LookPlanner:
    """Chooses a look's runs, in groups that are only of use together."""

    def __init__(self, session: Session, plan: ValidationPlan, stakes: dict[int, float]) -> None:
        """`stakes` are the searched instances' shares in the objective's variation, by id."""
        self.scenario, self.plan, self.stakes = session.scenario, plan, stakes
        self.aside = set(session.meta[Meta.SET_ASIDE])
        self.main = self.own = _Supply(session, plan.stages[0], plan.verdict_instances)
        if plan.class_instances != plan.verdict_instances:
            self.own = _Supply(session, plan.stages[1], plan.class_instances)
        self.spent = 0
        runs = session.record().runs
        before = runs[~runs.stage.isin(plan.stages) & (runs.status != "capped")]
        self.known: set[tuple[int, ...]] = set()
        if self.scenario.deterministic:  # it is never asked the same thing twice
            self.known |= set(zip(before.config_id, before.instance_id, strict=True))
        earlier = before[
            before.stage.isin(plan.earlier_stages) & (before.config_id == plan.baseline)
        ]
        self.pairs = Counter[int](() if self.scenario.deterministic else earlier.instance_id)

    def stages(self, budget: int) -> list[tuple[str, Blocks, list[Run]]]:
        """The name, blocks and runs of each stage that has any."""
        plan, main, own = self.plan, self.main, self.own
        rivals = {} if plan.further else plan.rivals
        share = (SHARE_IF_REUSED if own is main else VERDICT_SHARE) if rivals else 1
        least = max(FEWEST_RUNS, 2 * len(main.instance_ids) if own is main else 0)
        runs = max(share * budget, min(budget, least))
        self._take(self._for_verdict(runs), runs)
        if rivals:
            cycles = self._class_cycles([plan.winner, plan.baseline, *rivals.values()])
            left = budget - self.spent
            first, whole = (self.spent + part * left for part in (FIRST_CYCLE_SHARE, TABLE_SHARE))
            self._take(itertools.islice(cycles, 1), first)
            self._take(cycles, whole)
            head_to_head = (
                (own, [(plan.winner, block), (rivals[own.class_name(block)], block)])
                for block in own.walk()
                if own.class_name(block) in rivals
            )
            self._take(head_to_head, budget)
        return [
            (supply.name, supply.blocks, sorted(supply.chosen, key=lambda run: run[1]))
            for supply in dict.fromkeys([main, own])
            if supply.chosen
        ]

    def _for_verdict(self, runs: float) -> Iterator[tuple[_Supply, list[Run]]]:
        """Block after block, each where it lowers the variance most (Neyman's allocation)."""
        plan, witnesses = self.plan, set(self.plan.witnesses)
        configs = [*(plan.contenders or [plan.winner]), plan.baseline]

        def entry(order: int, cell: _Cell) -> tuple[float, float, int, _Cell]:
            return -cell.worth[0], -cell.worth[1], order, cell

        queue = sorted(itertools.starmap(entry, enumerate(self._cells(runs / len(configs)))))
        while queue:
            *_, order, cell = heapq.heappop(queue)
            pairs, place, number = heapq.heappop(cell.members)
            supply = self.own if number in witnesses else self.main
            block = supply.next_block(number)
            yield supply, [(config, block) for config in configs]
            cell.pairs += 1
            if not self.scenario.deterministic:
                heapq.heappush(cell.members, (pairs + 1, place, number))
            if cell.members:
                heapq.heappush(queue, entry(order, cell))

    def _cells(self, pairs: float) -> list[_Cell]:
        """In an order in which the classes take turns."""
        instances, searched = self.scenario.all_instances, len(self.scenario.instances)
        one_pass = Blocks(self.main.blocks.instances, self.main.name, once=True)
        ids = [self.main.instance_ids[one_pass[n].instance] for n in range(len(one_pass.instances))]
        groups: dict[int | str, list[int]] = {}
        for number in ids:
            is_unseen = number >= searched or number in self.aside
            groups.setdefault(instances[number].class_name if is_unseen else number, []).append(
                number
            )
        for number in self.plan.witnesses:
            groups[instances[number].class_name].append(number)
        stakes = self._stakes_of_cells()
        known = [stakes[key] for key in groups if key in stakes] or [1.0]
        even = EVEN_STAKE * float(np.mean(known))
        # A spread from fewer pairs is so uncertain that it widens the whole interval.
        each = min(int(EVEN_SHARE * (pairs + self.pairs.total()) / len(groups)), EVEN_PAIRS)
        slight = self._slight([key for key in groups if isinstance(key, int)], stakes, max(known))
        return [
            _Cell(
                stake=stakes.get(key, max(known)) + even,
                members=sorted((self.pairs[n], place, n) for place, n in enumerate(members)),
                pairs=sum(self.pairs[n] for n in members),
                fewest=2 if len(members) > 1 else max(each, 1 if key in slight else 2),
            )
            for key, members in groups.items()
        ]

    def _slight(self, numbers: list[int], stakes: dict[int | str, float], most: float) -> set[int]:
        """The instances for which one pair will do. Their differences then count as noise."""
        small = [n for n in numbers if stakes.get(n, most) < SLIGHT_STAKE * most]
        classes = [self.scenario.all_instances[n].class_name for n in small]
        sizes = Counter(classes)
        return {n for n, name in zip(small, classes, strict=True) if sizes[name] >= FEWEST_SLIGHT}

    def _stakes_of_cells(self) -> dict[int | str, float]:
        """By class and by instance. One that the search never ran is taken to be like its class."""
        stakes: dict[int | str, float] = {}
        classes: dict[str, list[int]] = {}
        for number, instance in enumerate(self.scenario.instances):
            classes.setdefault(instance.class_name, []).append(number)
        for name, members in classes.items():
            if seen := [self.stakes[number] for number in members if number in self.stakes]:
                stakes[name], usual = sum(seen), float(np.mean(seen))
                stakes |= {n: self.stakes.get(n, usual) * len(seen) / len(members) for n in members}
        return stakes

    def _class_cycles(self, configs: list[int]) -> Iterator[tuple[_Supply, list[Run]]]:
        """All these configurations on one block of each class, again and again."""
        walk = self.own.walk()
        while cycle := list(itertools.islice(walk, len(self.own.blocks.classes))):
            yield self.own, [(config, block) for block in cycle for config in configs]

    def _take(self, groups: Iterable[tuple[_Supply, list[Run]]], limit: float) -> None:
        """Add whole groups until the next would bring the total above `limit` runs."""
        for supply, group in groups:
            keys = {self._identity(supply, run): run for run in group}
            new = {key: run for key, run in keys.items() if key not in self.known}
            if self.spent + len(new) > limit:
                return
            self.known.update(new)
            self.spent += len(new)
            supply.chosen += new.values()

    def _identity(self, supply: _Supply, run: Run) -> tuple[int, ...]:
        """Two runs with the same identity would give the same result."""
        config, block = run
        key = config, supply.instance_id(block)
        return key if supply.blocks.once else (*key, supply.blocks[block].seed)
