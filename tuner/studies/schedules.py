"""The two strategies of a study: the whole grid, and many races side by side."""

from collections.abc import Sequence

import numpy as np

from tuner import formats
from tuner.formats import Memory
from tuner.strategies.base import Request, Strategy
from tuner.strategies.blocks import generator
from tuner.strategies.history import History
from tuner.strategies.race import Race

PILOT_RUNS, PILOT_RUNS_A_BLOCK = 30, 3


class WholeGrid(Strategy):
    """Runs candidates 0 to `size` − 1 block by block.

    A few runs from all over the table go first, so that they tell how long the rest will take.
    """

    def __init__(self, size: int, blocks: int) -> None:
        self.size = size
        rng = generator("pilot")
        steps = np.arange(PILOT_RUNS)
        cells = (steps // PILOT_RUNS_A_BLOCK % blocks) * size + rng.permutation(size)[steps % size]
        pilot = list(dict.fromkeys(cells.tolist()))
        self.order = np.concatenate([pilot, np.delete(np.arange(size * blocks), pilot)])

    def plan(self, history: History, rng: np.random.Generator) -> list[Request]:
        cells = self.order[history.used : history.used + 4 * history.width].tolist()
        return [Request(cell % self.size, cell // self.size) for cell in cells]


class ParallelRaces(Strategy):
    """Races with paired t-tests and Holm's adjustment, each for at most `stages` blocks.

    As in the paper, the tests do not know the classes.
    The races take turns, so each can wait for its latest results while the workers stay busy.
    """

    def __init__(self, entrants: Sequence[Sequence[int]], stages: int) -> None:
        self.entrants, self.stages = entrants, stages

    def races(self, history: History) -> list[Race]:
        if Memory.RACES in history.state:
            return [formats.RACE.load(Race, race) for race in history.state[Memory.RACES]]
        return [Race("holm", list(ids)) for ids in self.entrants]

    def plan(self, history: History, rng: np.random.Generator) -> list[Request]:
        races = self.races(history)
        for race in races:
            self._test(history, race)
        requests: list[Request] = []
        while len(requests) < history.width and (running := list(filter(self._goes_on, races))):
            race = min(running, key=lambda race: race.issued)
            requests += [Request(candidate, race.issued) for candidate in race.alive]
            race.issued += 1
        history.state[Memory.RACES] = list(map(formats.RACE.dump, races))
        return requests

    def _test(self, history: History, race: Race) -> None:
        if len(race.alive) > 1:
            race.eliminate(history, stratified=False)
            race.issued = max(race.issued, race.depth)  # inherited blocks need no runs
            if race.tested < race.depth and race.depth >= self.stages:
                race.tested = 0  # a long race skips some tests, but never the last
                race.eliminate(history, stratified=False)

    def _goes_on(self, race: Race) -> bool:
        return len(race.alive) > 1 and race.issued < self.stages

    def ranking(self, history: History) -> list[int]:
        return []  # the winners of different races have not met yet
