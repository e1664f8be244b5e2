"""A tuner made of a proposer and a race: one race after another, the elites carried along."""

import numpy as np

from tuner.errors import InputError, shown
from tuner.formats import Memory
from tuner.space import Config
from tuner.strategies.base import Request, Strategy
from tuner.strategies.history import History
from tuner.strategies.proposers import Proposer, grid_or_sample, has_grid
from tuner.strategies.race import AnyTest, Race, Test, opening, require_test, unbroken

MOST_ENTRANTS = 2000


class Racing(Strategy):
    """A tuner of your own, made from a function that proposes configurations.

    It holds one race after another, and carries the best three along. The defaults and the
    `initial` configurations enter the first.

    Args:
        propose: Called as ``propose(history, rng, count)`` before each race. It returns a list of
            about `count` configurations. Those that have already run are left out.
        test: "holm" looks for the best mean, and "friedman" for the best mean rank.

    Raises:
        InputError: An argument is wrong; or, in the tuning, a proposal is not in the space.

    Example:
        >>> def anywhere(history, rng, count):
        ...     return history.space.sample(rng, count)
        >>> tuner.tune("space.yaml", tuner=tuner.Racing(anywhere))
    """

    # Our subclasses shape the races through the methods that come before `plan`.

    def __init__(self, propose: Proposer, test: Test = "holm") -> None:
        if not callable(propose):
            remedy = "Give a function of (history, rng, count)."
            raise InputError(f"propose is {shown(propose)}.", remedy)
        require_test(test)
        self.propose = propose
        self.test: Test = test

    def next_test(self, history: History) -> AnyTest:
        """The test of the next race."""
        return self.test

    def elites(self, history: History) -> int:
        """How many survivors end a race and go on to the next."""
        return 3

    def share(self, history: History) -> int:
        """Runs for the next race. The memory counts the races before it."""
        share = max(history.budget // 10, 12 * opening(history))
        return share if history.remaining >= 2 * share else history.remaining

    def entrants(self, history: History, share: int) -> int:
        """How many newcomers a race of `share` runs can afford."""
        return share // (opening(history) + 2 + min(history.state[Memory.RACES], 5))

    def round_size(self, history: History) -> int:
        """How many runs are asked for at a time."""
        return history.width

    def plan(self, history: History, rng: np.random.Generator) -> list[Request]:
        state = history.state
        state.setdefault(Memory.RACES, 0)
        race = Race.recall(history)
        if race is not None:
            # Late in the search no newcomer can catch up, so the runner-up gets the last runs.
            race.eliminate(
                history, keep=2 if race.is_late(history) and not state[Memory.EXHAUSTED] else 1
            )
        if history.remaining and (race is None or self._is_over(history, race)):
            race = self._next_race(history, rng, race)
        if race is None:
            return []
        first = opening(history, race.test)
        decided = len(race.alive) == 1 and race.depth >= first
        wanted = self.round_size(history) if len(race.alive) > 1 else first - history.pending
        requests = [] if decided else race.requests(history, min(wanted, history.remaining))
        race.remember(history)
        return requests

    def ranking(self, history: History) -> list[int]:
        return race.ranking(history) if (race := Race.recall(history)) else []

    def _is_over(self, history: History, race: Race) -> bool:
        if history.state[Memory.EXHAUSTED] or race.depth < opening(history, race.test):
            return False
        if len(race.alive) == 1 or race.is_complete(history):
            return True
        if race.is_late(history):
            return False
        caught_up = race.depth > len(race.old_blocks)
        few_left = len(race.alive) <= self.elites(history)
        return history.used >= history.state[Memory.ENDS_AT] or (few_left and caught_up)

    def _next_race(self, history: History, rng: np.random.Generator, last: Race | None) -> Race:
        state = history.state
        test, share = self.next_test(history), self.share(history)
        count = min(max(self.entrants(history, share), 1 if last else 2), MOST_ENTRANTS)
        state[Memory.ELITES] = self._survivors(history, last) if last else []
        newcomers = self._newcomers(history, rng, count)
        if not newcomers and last is not None:
            state[Memory.EXHAUSTED] = True
            return last
        state[Memory.RACES] += 1
        state[Memory.ENDS_AT], state[Memory.EXHAUSTED] = history.used + share, False
        elites = state[Memory.ELITES]
        if not elites:
            return Race(test, newcomers)
        # The elites' blocks come first, in a new order so that the same few do not screen everyone.
        turn = len(history.blocks.classes)
        depth = max(unbroken(history.asked[elite]) for elite in elites)
        order = (rng.permutation(depth // turn)[:, None] * turn + np.arange(turn)).ravel().tolist()
        order += range(len(order), depth)
        return Race(test, elites + newcomers, order, depth, protected=elites)

    def _survivors(self, history: History, race: Race) -> list[int]:
        """The best of those alive: first the well-tested, then challengers that still catch up."""
        ranked = race.ranking(history)
        others = sorted(set(race.alive) - set(ranked), key=history.scores().__getitem__)
        count = self.elites(history)
        return ranked[:count] + others[: max(count - len(ranked), 1)]

    def _newcomers(self, history: History, rng: np.random.Generator, count: int) -> list[int]:
        starts = (
            []
            if history.state[Memory.RACES]
            else list(dict.fromkeys(map(history.add, history.starts())))
        )
        proposed = history.add_new(self._proposals(history, rng, count), limit=count)
        return list(dict.fromkeys(starts + proposed))[: max(count, len(starts))]

    def _proposals(self, history: History, rng: np.random.Generator, count: int) -> list[Config]:
        """A user's proposer must not get the target to run what the space does not allow."""
        configs = self.propose(history, rng, count)
        if not isinstance(configs, list) or not all(isinstance(one, dict) for one in configs):
            remedy = "Return a list of dicts, as history.space.sample does."
            raise InputError(f"the proposer returned {shown(configs)}.", remedy)
        try:
            return [history.space.check(config) for config in configs]
        except InputError as error:
            remedy = "history.space.complete mends values, and history.space.allows tests rules."
            raise InputError(f"in a proposal, {error.cause}", remedy) from None


class SingleRace(Racing):
    """The classic race of a fixed field. Runs that it leaves over go to further fields."""

    def __init__(self, test: Test, propose: Proposer = grid_or_sample) -> None:
        super().__init__(propose, test)

    def elites(self, history: History) -> int:
        return 1

    def share(self, history: History) -> int:
        return history.remaining

    def entrants(self, history: History, share: int) -> int:
        if history.blocks.once and opening(history) == len(history.blocks.instances):
            return share // opening(history)
        if has_grid(history.space):
            whole = len(history.space.grid()) + len(history.starts())
            if (whole - 1) * opening(history) <= share:
                return whole
        return share // (2 * opening(history))


class Playoff(Strategy):
    """Races the best candidates of an inherited history. It proposes none."""

    def plan(self, history: History, rng: np.random.Generator) -> list[Request]:
        if (race := Race.recall(history)) is None:
            scores = history.scores()
            size = max(2, history.budget // (2 * opening(history)))
            field = sorted(scores, key=scores.__getitem__)[:size]
            if not field:
                return []
            race = Race("holm", field)
        race.eliminate(history, keep=2)
        requests = race.requests(history, min(history.width, history.remaining))
        race.remember(history)
        return requests

    def ranking(self, history: History) -> list[int]:
        return race.ranking(history) if (race := Race.recall(history)) else []
