"""Elitist iterated racing (López-Ibáñez et al. 2016, the method of irace).

Each race is entered by the elites and by samples near them, and the samples narrow from race to
race. As in irace, ranks drop the newcomers. But the objective is a mean, so a good mean protects
from that, and means pick the elites and the winner.
"""

import math

import numpy as np

from tuner import formats
from tuner.formats import Memory
from tuner.space import Config
from tuner.strategies.history import History
from tuner.strategies.neighbourhood import Neighbourhood
from tuner.strategies.proposers import sample_new
from tuner.strategies.race import AnyTest, Race, opening
from tuner.strategies.racing import Racing

QUIET_TESTS = 2  # in a row without a drop end a race
ATTEMPTS = 4  # draws for each configuration wanted; some are forbidden or have already run


class IteratedRacing(Racing):
    def __init__(self) -> None:
        super().__init__(near_elites, "holm")

    def next_test(self, history: History) -> AnyTest:
        """Holm's test in the first race, and an eager one by ranks in those after it.

        The first race chooses the region to search. Two blocks would often miss the few instances
        that rule the mean.
        """
        return "conover" if history.state[Memory.RACES] else self.test

    def elites(self, history: History) -> int:
        return usual_races(history)

    def share(self, history: History) -> int:
        """An equal part for each planned race. What the last one leaves goes to further ones."""
        return history.remaining // max(planned_races(history) - history.state[Memory.RACES], 1)

    def entrants(self, history: History, share: int) -> int:
        """As many as can each run the elites' blocks and one more, and stay beyond the opening."""
        last = Race.recall(history)
        carried = min(len(last.alive), self.elites(history)) if last else 0
        seen = max(map(len, history.asked.values()), default=0)
        first = opening(history, self.next_test(history))
        each = max(first + min(5, history.state[Memory.RACES] + 1), seen + 1)
        return (share + carried * seen) // history.blocks.available(each) - carried

    def round_size(self, history: History) -> int:
        """One run for each worker, since runs planned ahead mostly go to those about to drop."""
        return history.width // 2

    def _is_over(self, history: History, race: Race) -> bool:
        return super()._is_over(history, race) or self._has_stalled(history, race)

    def _has_stalled(self, history: History, race: Race) -> bool:
        state, first = history.state, opening(history, race.test)
        if state[Memory.EXHAUSTED] or race.is_late(history):
            return False
        dropped_at = [drop.blocks for drop in history.drops[state[Memory.EARLIER_DROPS] :]]
        return race.depth >= max(first, len(race.old_blocks), *dropped_at) + QUIET_TESTS

    def _next_race(self, history: History, rng: np.random.Generator, last: Race | None) -> Race:
        if last is not None:
            last.remember(history)  # `entrants` counts its survivors
        race = super()._next_race(history, rng, last)
        history.state[Memory.EARLIER_DROPS] = len(history.drops)
        if race is not last and race.protected:
            open_with_new_block(history, race)
        return race


def open_with_new_block(history: History, race: Race) -> None:
    """Start on a block that the elites were not chosen on; with classes, on a whole turn."""
    end = history.blocks.whole_turns(race.first_new_block + 1)
    order = [*race.old_blocks, *range(race.first_new_block, end)]
    turn = len(history.blocks.classes)
    race.old_blocks, race.first_new_block = order[-turn:] + order[:-turn], end


def usual_races(history: History) -> int:
    return int(2 + math.log2(len(history.space.parameters)))


def planned_races(history: History) -> int:
    """Fewer than usual where the budget would not let each race have more entrants than elites."""
    usual = usual_races(history)
    affordable = (
        races
        for races in range(usual, 1, -1)
        if (usual + 1) * races * (opening(history, "conover") + races) <= history.budget
    )
    return next(affordable, 1)


def near_elites(history: History, rng: np.random.Generator, count: int) -> list[Config]:
    """Children of the elites. Of e elites, the one of rank r is a parent with weight e − r + 1."""
    state = history.state
    if not state[Memory.ELITES]:
        return sample_new(history, rng, count)
    progress = state[Memory.RACES] / max(planned_races(history), state[Memory.RACES] + 1)
    models = [_inherited(history, elite) for elite in state[Memory.ELITES]]
    centres = history.space.encode([history.configs[elite] for elite in state[Memory.ELITES]])
    for model, centre in zip(models, centres, strict=True):
        model.narrow(history.space, centre, count, progress)

    children, repeating = _children(history, rng, models, centres, count)
    if repeating:  # a soft restart: these models have converged, so they are widened once
        for parent in repeating:
            models[parent].widen(history.space, count)
        children, _ = _children(history, rng, models, centres, count)

    parents = {elite: rank for rank, elite in enumerate(state[Memory.ELITES])} | children
    state[Memory.MODELS] = [formats.NEIGHBOURHOOD.dump(model) for model in models]
    state[Memory.MODEL_OF] = {str(candidate): rank for candidate, rank in parents.items()}
    configs = [history.configs[child] for child in children]
    return configs or sample_new(history, rng, count)


def _inherited(history: History, candidate: int) -> Neighbourhood:
    """A copy of the model that the candidate was drawn from."""
    state = history.state
    rank = state.get(Memory.MODEL_OF, {}).get(str(candidate))
    if rank is None:
        return Neighbourhood.widest(history.space)
    return formats.NEIGHBOURHOOD.load(Neighbourhood, state[Memory.MODELS][rank])


def _children(
    history: History,
    rng: np.random.Generator,
    models: list[Neighbourhood],
    centres: np.ndarray,
    count: int,
) -> tuple[dict[int, int], set[int]]:
    """New candidates, each with its parent's rank, and the parents that gave a known one."""
    weights = np.arange(len(models), 0, -1)
    parents = rng.choice(len(models), ATTEMPTS * count + 20, p=weights / weights.sum())
    points = np.empty((len(parents), centres.shape[1]))
    for rank, (model, centre) in enumerate(zip(models, centres, strict=True)):
        points[parents == rank] = model.draw(history.space, centre, rng, (parents == rank).sum())
    children: dict[int, int] = {}
    repeating = set()
    for parent, config in zip(parents.tolist(), history.space.decode(points), strict=True):
        if len(children) == count:
            break
        if not history.space.allows(config):
            continue
        if history.is_new(config) and history.add(config) not in children:
            children[history.add(config)] = parent
        else:
            repeating.add(parent)
    return children, repeating
