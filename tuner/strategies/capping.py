"""Adaptive capping: when the cost is the run time, a hopeless run is cut short."""

import numpy as np

from tuner.strategies.base import Request
from tuner.strategies.history import History

SLACK = 3.0
FIRST_CAP = 1 / 30  # of the timeout
SHORTEST_CAP = 0.01  # seconds; below this a clock measures mostly itself


def screening_run(history: History, candidate: int, block: int) -> Request:
    """A newcomer's run, capped at a multiple of the good times on the instance so far.

    The first caps are short. If they are too short, the capped runs raise the next ones. Runs that
    decide between leaders are never capped, because that would hide the long tail of their times.
    """
    target, timeout = history.scenario.target, history.scenario.timeout or np.inf
    # A capped run reports no other measure.
    may_cap = target is not None and target.capping and not history.objective.is_trade_off
    if not may_cap or history.configs[candidate] in history.starts():
        return Request(candidate, block)
    runs = history.results()
    same = runs.cost[runs.instance == history.blocks[block].instance]
    if len(same):
        cap = SLACK * np.quantile(same, 0.25)
    else:  # it may be a hard instance
        cap = SLACK * np.median(runs.cost) if len(runs.cost) else FIRST_CAP * timeout
    return Request(candidate, block, max(float(cap), SHORTEST_CAP) if cap < timeout else None)
