"""Which blocks the runs of `auto` go to: more to the instances that move the objective more."""

import itertools

import numpy as np

from tuner.formats import Memory
from tuner.strategies.base import Request
from tuner.strategies.capping import screening_run
from tuner.strategies.history import History
from tuner.strategies.race import FIRST_TEST

WORKING_SET = 2.2  # blocks, times the root of the budget
FEWEST_RUNS_A_BLOCK = 6.4
STAKE_POWER = 0.7
EVEN_SHARE = 0.15  # of the runs, spread evenly so that no instance's stake stays misjudged


def working_set(history: History) -> int:
    """On how many of the first blocks the search before the final runs.

    With few blocks, each one sees candidates from all stages of the search, so its level and scale
    are well known. With many, the search cannot overfit them.
    """
    wanted = min(WORKING_SET * history.budget**0.5, history.budget / FEWEST_RUNS_A_BLOCK)
    return history.blocks.whole_turns(max(FIRST_TEST, int(wanted)))


def shares(stake: np.ndarray) -> np.ndarray:
    """The part of the runs for each of these stakes.

    It lies between Neyman's allocation, in proportion to the stakes, which is best if instances
    disagree, and an even one, which is best if they agree.
    """
    power = stake**STAKE_POWER if stake.any() else np.ones(len(stake))
    return np.asarray((1 - EVEN_SHARE) * power / power.sum() + EVEN_SHARE / len(stake))


def allocate(
    history: History, candidates: list[tuple[int, int]], stake: np.ndarray | None
) -> list[Request]:
    """Blocks for each (candidate, runs), in turns that follow the instances' stakes.

    A candidate that has run the whole working set goes on to the blocks after it.
    """
    size = working_set(history)
    instance = np.array([history.blocks[block].instance for block in range(size)])
    share = np.full(size, 1 / size)
    if stake is not None:
        unknown = ~np.isin(instance, history.results().instance)
        own = np.where(unknown, stake.max(), stake[instance])
        _, first, group, repeats = np.unique(
            instance, return_index=True, return_inverse=True, return_counts=True
        )
        share = shares(own[first])[group] / repeats[group]
    # Smooth weighted round robin: each run goes to the block that is furthest behind its share.
    stored = history.state.get(Memory.CREDIT, [])[:size]
    credit, requests = np.r_[stored, np.zeros(size - len(stored))], []
    for candidate, runs in candidates:
        taken = set(history.asked.get(candidate, ()))
        for _ in range(runs):
            order = np.argsort(-(credit + share), kind="stable").tolist()
            block = next((b for b in order if b not in taken), max(taken, default=0) + 1)
            if block < size:
                credit += share
                credit[block] -= 1
            if history.blocks.available(block + 1) > block:
                taken.add(block)
                requests.append(screening_run(history, candidate, block))
    history.state[Memory.CREDIT] = credit.round(6).tolist()
    return requests


def final_blocks(history: History, stake: np.ndarray, rng: np.random.Generator) -> list[int]:
    """The blocks of the final: fresh ones, with the classes in turns and high stakes more often.

    A deterministic target has no fresh ones. It gets all its blocks, with high stakes earlier.
    """
    blocks, seen = history.blocks, np.unique(history.results().instance)
    chance = np.full(len(stake), shares(stake[seen]).mean())
    chance[seen] = shares(stake[seen])
    highest = np.zeros(len(blocks.classes))
    np.maximum.at(highest, blocks.class_of, chance)
    chance /= highest[blocks.class_of]
    if blocks.once:
        offered = np.arange(len(stake))
    else:
        first = 1 + max(max(taken) for taken in history.asked.values())
        offered = first + np.arange(int(history.remaining / 2 / max(chance.mean(), 0.1)) + 1)
    instance = np.array([blocks[block].instance for block in offered.tolist()])
    luck = rng.random(len(offered)) / chance[instance]
    order = np.argsort(luck) if blocks.once else np.flatnonzero(luck < 1)
    by_class = (order[blocks.class_of[instance[order]] == n] for n in range(len(blocks.classes)))
    turns = itertools.zip_longest(*by_class)
    chosen = [int(offered[place]) for turn in turns for place in turn if place is not None]
    return chosen or [int(offered[0])]
