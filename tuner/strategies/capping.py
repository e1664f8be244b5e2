"""Adaptive capping: when the cost is the run time, a hopeless run is cut short."""

import numpy as np

from tuner.strategies.base import Request
from tuner.strategies.history import History

SLACK = 3.0
SHORTEST_CAP = 0.01  # seconds; below this a clock measures mostly itself


def screening_run(history: History, candidate: int, block: int) -> Request:
    """A newcomer's run, capped at a multiple of the good times on the instance so far.

    Only first impressions are capped. The runs that decide between leaders never are, because a
    cap would hide the long tail that decides a mean run time.
    """
    target = history.scenario.target
    if target is None or not target.capping or not history.finished:
        return Request(candidate, block)
    runs = history.results()
    same = runs.cost[runs.instance == history.blocks[block].instance]
    # An instance that has not run yet may be a hard one.
    usual = np.quantile(same, 0.25) if len(same) else np.quantile(runs.cost, 0.75)
    cap = max(SLACK * float(usual), SHORTEST_CAP)
    timeout = history.scenario.timeout
    return Request(candidate, block, None if timeout is not None and cap >= timeout else cap)
