"""How much of its budget a tuning has spent. Short runs count at their price."""

import math

from tuner.engine.session import Session
from tuner.formats import Phase
from tuner.tuning.short_runs import run_price


def runs_spent(session: Session, but: str = "") -> int:
    """The price of all finished runs before validation, outside the stage named `but`."""
    store = session.store
    short = sum(
        run_price(session.scenario, stage.name)
        * sum(status is not None for _, status, _ in store.runs(stage))
        for stage in store.stages()
        if stage.phase == Phase.SHORT and stage.name != but
    )
    full = store.spent(Phase.SEARCH, but) + store.spent(Phase.CONFIRMATION, but)
    return full + whole_runs(short)


def whole_runs(price: float) -> int:
    return math.ceil(price - 1e-9)
