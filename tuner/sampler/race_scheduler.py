"""Races without a known end, handed out one run at a time to trials that finish in any order."""

from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from tuner.sampler.trial_history import TrialHistory
from tuner.strategies.race import Race, Test, opening

ELITES = 3
FIRST_NEWCOMERS, LATER_NEWCOMERS = 12, 6  # in the first race, and in each later one
PATIENCE = 500  # trials after which one that was never told of is given up


class Assignment(NamedTuple):
    """The run that a trial is to make."""

    candidate: int | None  # None for a newcomer, whose parameters this trial will draw
    block: int


class RaceScheduler:
    """Gives each trial its run. A newcomer joins the race once its first trial has ended."""

    def __init__(self, past: TrialHistory, test: Test, rng: np.random.Generator) -> None:
        self.past, self.history, self.test, self.rng = past, past.history, test, rng
        self.running: dict[int, Assignment] = {}  # by trial number
        self.races = 0
        self._start_race(standings(past, test)[:ELITES])

    def assign(self, number: int, newcomer: bool = False) -> Assignment:
        """The run for this trial. `newcomer` is for one whose parameters the user has set."""
        self._take_back(number)
        if self.vacancies <= 0 and all(
            task.candidate is not None for task in self.running.values()
        ):
            self._judge()
        task = None if newcomer else self._next_in_race()
        if task is None:
            self.vacancies -= 1
            task = Assignment(None, self.race.block(0))
        elif task.candidate is not None:
            self.history.asked.setdefault(task.candidate, set()).add(task.block)
        self.allowance -= 1
        self.running[number] = task
        return task

    def _next_in_race(self) -> Assignment | None:
        if not self.race.alive:
            return None
        [request] = self.race.requests(self.history, 1)
        if self.vacancies > 0 and self.race.issued >= opening(self.history):
            return None
        return Assignment(request.candidate, request.block)

    def _take_back(self, now: int) -> None:
        for number, (candidate, block) in list(self.running.items()):
            if number in self.past.candidate_of:
                if candidate is None:
                    self._admit(self.past.candidate_of[number])
            elif number > now - PATIENCE:
                continue
            elif candidate is not None and block not in self.history.finished.get(candidate, ()):
                self.history.asked[candidate].discard(block)
                self.race.issued = 0
            del self.running[number]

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
            leaders = self._ranked()
            kept = [c for c in race.alive if c in race.protected]
            race.alive = kept + [c for c in leaders if c not in kept][: max(ELITES - len(kept), 2)]
        few_left = len(race.alive) <= ELITES or self.allowance <= 0
        if len(race.alive) == 1 or (few_left and race.depth >= self.goal):
            self._start_race(self._ranked()[:ELITES])

    def _ranked(self) -> list[int]:
        alive, blocks = self.race.alive, [self.race.block(i) for i in range(self.race.depth)]
        table = self.history.weighted_table(alive, blocks)
        scores = rankdata(table, axis=1) if self.test == "friedman" else table
        return [alive[i] for i in np.argsort(scores.mean(axis=0), kind="stable")]

    def _start_race(self, elites: list[int]) -> None:
        history, outsiders = self.history, self.past.outsiders
        classes = len(history.blocks.classes)
        seen = 1 + max((max(history.asked[elite]) for elite in elites), default=-1)
        cycles = -(-seen // classes)
        # A new block comes first, so that a newcomer's trial is of use even if it is a duplicate.
        order = np.array([cycles, *self.rng.permutation(cycles)])[:, None] * classes + np.arange(
            classes
        )
        invited = [
            c
            for c in sorted(outsiders, key=outsiders.__getitem__)[:ELITES]
            if c not in history.asked
        ]
        self.race = Race(self.test, elites + invited, order.ravel().tolist(), order.size, elites)
        self.races += 1
        self.vacancies = LATER_NEWCOMERS if elites else FIRST_NEWCOMERS
        self.allowance = self.vacancies * 2 * opening(history)  # runs, before the field is cut
        self.goal = max(order.size, 2 * opening(history)) + order.size // 8  # blocks


def standings(past: TrialHistory, test: Test) -> list[int]:
    """The well-tested candidates, winner first."""
    return Race(test, sorted(past.succeeded)).ranking(past.history)
