"""The user's `callback`, and a search that is ended before its budget is spent."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tuner.engine.progress import costs_beside_defaults
from tuner.engine.session import Session, Standing
from tuner.formats import Meta
from tuner.space import Config
from tuner.strategies.base import Request, Strategy
from tuner.strategies.history import History
from tuner.tuning.short_runs import run_price
from tuner.tuning.spending import runs_spent, whole_runs


@dataclass(frozen=True)
class Status:
    """How a search stands after a round, as a `callback` sees it.

    Attributes:
        runs: The search's runs so far, without those of the round that is under way.
            Short runs of a `fidelity` count at their price.
        best: The leader's tuned parameters.
        cost, default_cost: The mean costs of the leader and of the defaults, on the instances
            that both have run; None while unknown. The leader's flatters it: these runs chose it.
    """

    runs: int
    best: Config
    cost: float | None
    default_cost: float | None


Callback = Callable[[Status], object]


def end_search(session: Session) -> None:
    """Plan no more runs in this leg's search. It is stored, so that a resume keeps to it."""
    session.note({_key(session): True})


def was_ended(session: Session) -> bool:
    return _key(session) in session.meta


def _key(session: Session) -> str:
    return Meta.ENDED.format(leg=len(session.meta[Meta.BUDGETS]))


class Supervised(Strategy):
    """A strategy that plans until the search is ended, and tells a callback of each round.

    The callback sees what the strategy sees, so where it ends a search does not depend on timing.
    In a class's own search, or among short runs, it is told of the leader of the `overall` search.
    """

    def __init__(
        self,
        strategy: Strategy,
        stage: str,
        session: Session,
        callback: Callback | None,
        overall: Standing | None = None,
    ) -> None:
        self.strategy, self.session = strategy, session
        self.callback, self.overall = callback, overall
        self.before = runs_spent(session, but=stage) if callback else 0
        self.told, self.price = self.before, run_price(session.scenario, stage)

    def plan(
        self, history: History, rng: np.random.Generator
    ) -> Sequence[Request | tuple[int, int]]:
        if was_ended(self.session):
            return []
        round_ = self.strategy.plan(history, rng)
        runs = self.before + whole_runs(self.price * (history.used - history.pending))
        if self.callback is None or runs == self.told:
            return round_
        ranking, seen = self.overall or (self.ranking(history), history)
        if not ranking:
            return round_
        self.told, leader = runs, ranking[0]
        status = Status(runs, dict(seen.configs[leader]), *costs_beside_defaults(seen, leader))
        answer = self.callback(status)
        # Not any true value: a callback may just pass on what `file.write` returns.
        if answer is True or answer is np.True_:
            end_search(self.session)
            return []
        return round_

    def ranking(self, history: History) -> list[int]:
        return self.strategy.ranking(history)
