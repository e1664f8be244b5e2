"""One race: candidates run block by block, and a test drops those that it shows to be worse."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, islice, product
from typing import Literal, get_args

import numpy as np

from tuner import formats
from tuner.errors import InputError
from tuner.formats import Memory
from tuner.stats.race_tests import conover_evidence, friedman_evidence, holm_evidence, mean_ranks
from tuner.strategies.base import Request
from tuner.strategies.capping import screening_run
from tuner.strategies.history import History

Test = Literal["friedman", "holm"]  # what a user can choose
AnyTest = Test | Literal["conover"]

FIRST_TEST, FIRST_CONOVER_TEST = 5, 2  # blocks


def require_test(test: object) -> None:
    if test not in get_args(Test):
        raise InputError(f"there is no test {test!r}.", "Choose 'holm' or 'friedman'.")


def opening(history: History, test: AnyTest = "holm") -> int:
    """Blocks that every entrant runs before the first test; no class is left out."""
    first = FIRST_CONOVER_TEST if test == "conover" else FIRST_TEST
    return history.blocks.available(max(first, len(history.blocks.classes)))


def unbroken(blocks: Container[int]) -> int:
    """How many blocks there are from the first on. Those after a gap may all be of one class."""
    return next(block for block in count() if block not in blocks)


def _classes(history: History, blocks: Sequence[int]) -> np.ndarray:
    return history.blocks.class_of[[history.blocks[block].instance for block in blocks]]


@dataclass
class Race:
    """A field of candidates, the order of their blocks, and how far they have come."""

    test: AnyTest
    alive: list[int]
    old_blocks: list[int] = field(default_factory=list)  # come first, in this order
    first_new_block: int = 0  # then this one and those after it
    protected: list[int] = field(default_factory=list)  # stay until the old blocks are done
    issued: int = 0  # blocks asked for by all who are alive
    depth: int = 0  # blocks finished by all who are alive
    tested: int = 0  # blocks at the latest test

    @staticmethod
    def recall(history: History) -> "Race | None":
        """The race that the strategy remembers, if any."""
        stored = history.state.get(Memory.RACE)
        return formats.RACE.load(Race, stored) if stored else None

    def remember(self, history: History) -> None:
        history.state[Memory.RACE] = formats.RACE.dump(self)

    def block(self, step: int) -> int:
        old = len(self.old_blocks)
        return self.old_blocks[step] if step < old else self.first_new_block + step - old

    def has_block(self, history: History, step: int) -> bool:
        block = self.block(step)
        return history.blocks.available(block + 1) > block

    def is_complete(self, history: History) -> bool:
        """Whether all blocks are run, as happens only with a deterministic target."""
        return not self.has_block(history, self.depth)

    def is_late(self, history: History) -> bool:
        """Whether too few runs are left for a newcomer to catch up with the elites."""
        return history.remaining < len(self.old_blocks) + self.depth + opening(history, self.test)

    def catch_up(self, history: History) -> None:
        while all(self.block(self.depth) in history.finished.get(c, ()) for c in self.alive):
            self.depth += 1

    def eliminate(self, history: History, keep: int = 1, stratified: bool = True) -> None:
        """Test on the blocks finished so far, and leave at least `keep` candidates."""
        self.catch_up(history)
        # Each further look is another chance of a false alarm, so a long race looks less often.
        if self.depth < max(opening(history, self.test), self.tested + 1 + self.tested // 20):
            return
        self.tested = self.depth
        blocks = [self.block(step) for step in range(self.depth)]
        scores = self._scores(history, self.alive, blocks)
        classes = _classes(history, blocks) if stratified else None
        if self.test == "friedman":
            evidence = friedman_evidence(history.table(self.alive, blocks), classes)
        else:
            test = holm_evidence if self.test == "holm" else conover_evidence
            evidence = test(history.weighted_table(self.alive, blocks), classes)
        stays = evidence.stays
        if self.depth < len(self.old_blocks):
            stays |= np.isin(self.alive, self.protected)
        stays[np.lexsort((scores, ~stays))[:keep]] = True
        for column in np.flatnonzero(~stays):
            leader, p_value = self.alive[evidence.leader], float(evidence.p_values[column])
            history.drop(self.alive[column], self.depth, leader, p_value)
        self.alive = np.compress(stays, self.alive).tolist()

    def requests(self, history: History, wanted: int) -> list[Request]:
        """The next runs that the race lacks."""
        while all(self.block(self.issued) in history.asked.get(c, ()) for c in self.alive):
            self.issued += 1
        return list(islice(self._missing(history), wanted))

    def ranking(self, history: History) -> list[int]:
        tested = self.well_tested(history)
        blocks = history.common_blocks(tested) if tested else []
        if not blocks:
            return tested
        scores = self._scores(history, tested, blocks)
        means = history.weighted_table(tested, blocks).mean(axis=0)
        return [tested[position] for position in np.lexsort((means, scores))]

    def well_tested(self, history: History) -> list[int]:
        """Those alive that have come nearly as far as any. Luck cannot make the others win."""
        reach = {c: unbroken(history.finished[c]) for c in self.alive if c in history.finished}
        furthest = max(reach.values(), default=0)
        return [candidate for candidate, blocks in reach.items() if blocks >= 0.9 * furthest]

    def _scores(
        self, history: History, candidates: Sequence[int], blocks: Sequence[int]
    ) -> np.ndarray:
        """Each candidate's objective, or in an F-race its mean rank. Classes count alike."""
        if self.test == "friedman":
            return mean_ranks(history.table(candidates, blocks), _classes(history, blocks))
        return np.asarray(history.weighted_table(candidates, blocks).mean(axis=0))

    def _missing(self, history: History) -> Iterator[Request]:
        screening = max(opening(history, self.test), len(self.old_blocks))
        for candidate, step in self._schedule(history):
            block = self.block(step)
            if block in history.asked.get(candidate, ()):
                continue
            if step < screening and candidate not in self.protected:
                yield screening_run(history, candidate, block)
            else:
                yield Request(candidate, block)

    def _schedule(self, history: History) -> Iterator[tuple[int, int]]:
        """Candidates and steps in the order of their runs."""
        first = opening(history, self.test)
        if self.issued < first:
            # One candidate after the other, so that a search cut short has some that are tested.
            yield from product(self.alive, range(first))
        step = max(first, self.issued)
        while self.has_block(history, step):
            yield from ((candidate, step) for candidate in self.alive)
            step += 1
