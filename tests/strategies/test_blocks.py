from collections import Counter

from tuner.space import Instance
from tuner.strategies.blocks import Blocks

INSTANCES = [Instance(f"a{i}", i, "a") for i in range(5)] + [Instance("b0", 9, "b")]


def named(blocks, count):
    return [(blocks.instances[blocks[i].instance].name, blocks[i].seed) for i in range(count)]


def test_classes_count_alike_and_so_do_the_instances_of_a_class():
    counts = Counter(name for name, _ in named(Blocks(INSTANCES, 1), 20))
    assert counts == {"b0": 10} | {f"a{i}": 2 for i in range(5)}


def test_the_keys_decide_the_seeds():
    assert named(Blocks(INSTANCES, 1), 9) == named(Blocks(INSTANCES, 1), 9)
    assert not set(named(Blocks(INSTANCES, 1), 9)) & set(named(Blocks(INSTANCES, 1, "new"), 9))


def test_a_class_keeps_its_blocks_when_taken_alone():
    blocks = Blocks(INSTANCES, 1)
    assert named(blocks.only("a"), 8) == named(blocks, 16)[::2]


def test_a_deterministic_target_gets_each_instance_once():
    blocks = Blocks(INSTANCES, 1, once=True)
    assert blocks.available(100) == 6
    assert len({name for name, _ in named(blocks, 6)}) == 6
