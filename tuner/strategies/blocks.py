"""The endless, seeded sequence of (instance, seed) pairs on which candidates are compared."""

import hashlib
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tuner.space import Instance


def generator(*keys: object) -> np.random.Generator:
    """A generator that depends on these keys and nothing else."""
    digest = hashlib.sha256("\0".join(map(str, keys)).encode(errors="replace")).digest()
    return np.random.default_rng(int.from_bytes(digest[:16]))


class Block(NamedTuple):
    instance: int  # position in Blocks.instances
    seed: int


class Blocks:
    """Classes take turns, and each goes through its instances in shuffled passes.

    Sequences with different `keys` have independent seeds. A class's own blocks do not depend on
    the other classes, so `only` continues where the whole sequence left off.
    """

    def __init__(self, instances: Sequence[Instance], *keys: object, once: bool = False) -> None:
        self.instances = tuple(instances)
        self.classes = list(dict.fromkeys(instance.class_name for instance in instances))
        number = {name: position for position, name in enumerate(self.classes)}
        self.class_of = np.array([number[instance.class_name] for instance in instances])
        self.once = once  # a deterministic target learns nothing from a second pass
        self._keys = keys
        self._made: list[Block] = []
        turns = itertools.zip_longest(*map(self._of_class, range(len(self.classes))))
        self._source = (block for turn in turns for block in turn if block is not None)

    def __getitem__(self, index: int) -> Block:
        if index >= len(self._made):
            self._made.extend(itertools.islice(self._source, index + 1 - len(self._made)))
        return self._made[index]

    def available(self, wanted: int) -> int:
        """How many of the first `wanted` blocks exist."""
        return min(wanted, len(self.instances)) if self.once else wanted

    def whole_turns(self, wanted: int) -> int:
        """The fewest blocks, at least `wanted`, that give each class equally many."""
        return self.available(-(-wanted // len(self.classes)) * len(self.classes))

    def only(self, class_name: str) -> "Blocks":
        members = [instance for instance in self.instances if instance.class_name == class_name]
        return Blocks(members, *self._keys, once=self.once)

    def among(self, members: Sequence[int]) -> "Blocks":
        """Those of these blocks that are on the instances at some positions, in the same order."""
        part = Blocks([self.instances[member] for member in members], once=self.once)
        position = {member: number for number, member in enumerate(members)}
        indices = range(len(self.instances)) if self.once else itertools.count()
        own = (block for block in map(self.__getitem__, indices) if block.instance in position)
        part._source = (Block(position[instance], seed) for instance, seed in own)
        return part

    def _of_class(self, number: int) -> Iterator[Block]:
        members = np.flatnonzero(self.class_of == number)
        rng = generator("blocks", *self._keys, self.classes[number])
        repeats = np.array([self.instances[member].repeats for member in members])
        for turn in range(1) if self.once else itertools.cycle(range(repeats.max())):
            due = members[repeats > turn]  # one that is listed more often gets more seeds
            seeds = rng.integers(2**31 - 1, size=len(due))
            yield from map(Block, rng.permutation(due).tolist(), seeds.tolist())
