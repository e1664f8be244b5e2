"""Races without a known end, handed out one run at a time to trials that finish in any order."""

from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from tuner.sampler.ledger import Ledger
from tuner.strategies.race import Race, Test, opening

ELITES = 3
FIRST_SEATS, LATER_SEATS = 12, 6  # newcomers in a race
PATIENCE = 500  # trials after which one that was never told of is given up


class Ticket(NamedTuple):
    candidate: int | None  # None for a newcomer, whose parameters this trial will draw
    block: int


class Contest:
    """A newcomer joins the race once its first trial has ended and so shown its parameters."""

    def __init__(self, ledger: Ledger, test: Test, rng: np.random.Generator) -> None:
        self.ledger, self.history, self.test, self.rng = ledger, ledger.history, test, rng
        self.out: dict[int, Ticket] = {}  # of the running trials, by number
        self.races = 0
        self._start_race(standings(ledger, test)[:ELITES])

    def ticket(self, number: int, newcomer: bool = False) -> Ticket:
        """The run for this trial. `newcomer` is for one whose parameters the user has set."""
        self._take_back(number)
        if self.seats <= 0 and all(ticket.candidate is not None for ticket in self.out.values()):
            self._judge()
        ticket = None if newcomer else self._next_in_race()
        if ticket is None:
            self.seats -= 1
            ticket = Ticket(None, self.race.block(0))
        elif ticket.candidate is not None:
            self.history.asked.setdefault(ticket.candidate, set()).add(ticket.block)
        self.allowance -= 1
        self.out[number] = ticket
        return ticket

    def _next_in_race(self) -> Ticket | None:
        if not self.race.alive:
            return None
        [request] = self.race.requests(self.history, 1)
        if self.seats > 0 and self.race.issued >= opening(self.history):
            return None
        return Ticket(request.candidate, request.block)

    def _take_back(self, now: int) -> None:
        for number, (candidate, block) in list(self.out.items()):
            if number in self.ledger.candidate_of:
                if candidate is None:
                    self._admit(self.ledger.candidate_of[number])
            elif number > now - PATIENCE:
                continue
            elif candidate is not None and block not in self.history.finished.get(candidate, ()):
                self.history.asked[candidate].discard(block)
                self.race.issued = 0
            del self.out[number]

    def _admit(self, candidate: int) -> None:
        race = self.race
        if candidate not in race.alive:
            race.alive.append(candidate)
            race.issued = race.depth = race.tested = 0

    def _judge(self) -> None:
        race = self.race
        if not race.alive:
            return
        race.eliminate(self.history)
        if race.depth < opening(self.history):
            return
        if self.allowance <= 0 and len(race.alive) > ELITES + 1:
            # The test cannot part them at this price, so only the most promising go on.
            leaders = self._by_merit()
            kept = [c for c in race.alive if c in race.protected]
            race.alive = kept + [c for c in leaders if c not in kept][: max(ELITES - len(kept), 2)]
        few_left = len(race.alive) <= ELITES or self.allowance <= 0
        if len(race.alive) == 1 or (few_left and race.depth >= self.goal):
            self._start_race(self._by_merit()[:ELITES])

    def _by_merit(self) -> list[int]:
        alive, blocks = self.race.alive, [self.race.block(i) for i in range(self.race.depth)]
        table = self.history.weighted_table(alive, blocks)
        scores = rankdata(table, axis=1) if self.test == "friedman" else table
        return [alive[i] for i in np.argsort(scores.mean(axis=0), kind="stable")]

    def _start_race(self, elites: list[int]) -> None:
        history, guests = self.history, self.ledger.guests
        turn = len(history.blocks.classes)
        seen = 1 + max((max(history.asked[elite]) for elite in elites), default=-1)
        turns = -(-seen // turn)
        # A new block comes first, so that a newcomer's trial is of use even if it is an old friend.
        order = np.array([turns, *self.rng.permutation(turns)])[:, None] * turn + np.arange(turn)
        invited = [
            c for c in sorted(guests, key=guests.__getitem__)[:ELITES] if c not in history.asked
        ]
        self.race = Race(self.test, elites + invited, order.ravel().tolist(), order.size, elites)
        self.races += 1
        self.seats = LATER_SEATS if elites else FIRST_SEATS
        self.allowance = self.seats * 2 * opening(history)  # runs, before the field is cut
        self.goal = max(order.size, 2 * opening(history)) + order.size // 8  # blocks


def standings(ledger: Ledger, test: Test) -> list[int]:
    """The well-tested candidates, winner first."""
    return Race(test, sorted(ledger.succeeded)).ranking(ledger.history)
