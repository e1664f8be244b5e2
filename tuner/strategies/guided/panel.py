"""The blocks on which the search before the final takes turns."""

import numpy as np

from tuner.formats import Memory
from tuner.strategies.base import Request
from tuner.strategies.capping import screening_run
from tuner.strategies.history import History
from tuner.strategies.race import FIRST_TEST


def panel_size(history: History) -> int:
    """How many blocks the search takes turns on.

    With few blocks, each one sees candidates from all stages of the search, so its level and scale
    are well known. With many, the search cannot overfit them.
    """
    state = history.state
    if Memory.PANEL not in state and history.finished and not history.used:
        counts = np.bincount(history.results().block)  # inherited: go on with the blocks in use
        state[Memory.PANEL] = int(np.flatnonzero(counts >= counts.max() / 3).max()) + 1
    wanted = history.blocks.whole_turns(max(FIRST_TEST, int(0.7 * history.budget**0.5)))
    state[Memory.PANEL] = max(state.get(Memory.PANEL, 0), wanted)
    return int(state[Memory.PANEL])


def panel_runs(history: History, candidates: list[int], repeats: int) -> list[Request]:
    """Each candidate takes the panel's next blocks, or others once it has run them all."""
    panel, requests = panel_size(history), []
    for candidate in candidates:
        taken = set(history.asked.get(candidate, ()))
        for _ in range(repeats):
            turn = history.state[Memory.TURN] = history.state.get(Memory.TURN, -1) + 1
            free = (b % panel for b in range(turn, turn + panel) if b % panel not in taken)
            block = next(free, max(taken, default=0) + 1)
            if history.blocks.available(block + 1) > block:
                taken.add(block)
                requests.append(screening_run(history, candidate, block))
    return requests
