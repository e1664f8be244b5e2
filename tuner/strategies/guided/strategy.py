"""The phases of `auto`: sample, follow the model, and hold a final."""

from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from tuner import formats
from tuner.formats import Memory
from tuner.space import Config
from tuner.strategies.base import Request, Strategy, rank_well_tested
from tuner.strategies.guided import proposals
from tuner.strategies.guided.final import Final, draw_up_final
from tuner.strategies.guided.model import Model
from tuner.strategies.guided.panel import panel_runs, panel_size
from tuner.strategies.history import History
from tuner.strategies.proposers import sample_new
from tuner.strategies.race import opening

SAMPLE_SHARE, FINAL_SHARE = 0.1, 0.15  # of the budget
SCOUT_SHARE, SCOUTING_ENDS = 0.5, 0.8  # of a round at first; none after this much of the budget
OPTIMISM, BOLDNESS = 2.0, 1.5
RUNS_TO_TRY_ALL = 40  # per configuration; a space this small needs no model


class Guided(Strategy):
    def __init__(self) -> None:
        self._encoded: np.ndarray | None = None  # a cache: history.configs in the unit cube

    def plan(self, history: History, rng: np.random.Generator) -> list[Request]:
        if not history.remaining:
            return []
        # The other cores belong to the workers, and sums must not depend on how many there are.
        with _thread_pools().limit(limits=1, user_api="blas"):
            return self._plan(history, rng)

    def ranking(self, history: History) -> list[int]:
        state = history.state
        finalists = (
            formats.FINAL.load(Final, state[Memory.FINAL]).ranking(history)
            if Memory.FINAL in state
            else []
        )
        return finalists or state.get(Memory.LEADERS) or rank_well_tested(history, history.finished)

    def _plan(self, history: History, rng: np.random.Generator) -> list[Request]:
        state, reserve = history.state, _final_runs(history)
        everything = history.space.enumerate(max(3, history.budget // RUNS_TO_TRY_ALL))
        if everything is not None and history.budget >= 2 * len(everything):
            return _try_all(history, everything)
        state.pop(Memory.TRIES_ALL, None)
        if Memory.FINAL in state and history.remaining > 2 * reserve:  # the budget was raised
            state[Memory.CHAMPIONS] = self.ranking(history)[:1]
            del state[Memory.FINAL]
        if Memory.FINAL in state:
            requests = _next_round(history)
        elif history.remaining > reserve:
            requests = self._explore(history, rng)[: history.remaining - reserve]
        else:
            return self._open_final(history, rng)
        # Only a deterministic target can run out of questions before the budget ends.
        return requests if requests or history.pending else self._open_final(history, rng)

    def _explore(self, history: History, rng: np.random.Generator) -> list[Request]:
        known = len(history.results().cost) + history.pending  # a class inherits runs
        # One run each at first, to see much of the space; more as the differences get finer.
        repeats = min(1 + known // 250, panel_size(history), 32)
        count = max(min(history.width, max(8, history.budget // 10)) // repeats, 6)
        if known < min(max(16, SAMPLE_SHARE * history.budget), 150) or len(history.finished) < 4:
            starts = history.add_new(history.starts(), limit=history.remaining)
            sampled = history.add_new(sample_new(history, rng, count), count - len(starts))
            if candidates := list(dict.fromkeys(starts + sampled)):
                # One unlucky run must not bury settings that the user has worked on.
                own = [c for c in starts if history.configs[c] in history.users_own()]
                others = [c for c in candidates if c not in own]
                return panel_runs(history, own, opening(history)) + panel_runs(
                    history, others, repeats
                )
        if not history.finished:
            return []
        model = self._model(history, rng)
        history.state[Memory.LEADERS] = model.leaders(5)
        away = proposals.refuges(model, count // 2, rng)
        scouting = SCOUT_SHARE * (1 - history.used / history.budget / SCOUTING_ENDS)
        if (scouts := round(count * scouting) - len(away) // 2) > 0:
            away = np.vstack([away, proposals.scouts(model, scouts, rng)])
        hopeful = proposals.shortlist(model, rng, OPTIMISM)
        near = proposals.thompson(model, hopeful, max(count - len(away) - 1, 1), BOLDNESS, rng)
        points = np.vstack([near, away])
        # The leader runs again, so that a lucky one is found out and a stopped search has a winner.
        candidates = [*model.leaders(1), *map(history.add, history.space.decode(points))]
        return panel_runs(history, list(dict.fromkeys(candidates)), repeats)

    def _open_final(self, history: History, rng: np.random.Generator) -> list[Request]:
        if 3 * history.pending > len(history.results().cost):
            return []  # too much is still unknown to choose the finalists
        model = self._model(history, rng, refit=True)
        champions = history.state.get(Memory.CHAMPIONS, [])
        history.state[Memory.FINAL] = formats.FINAL.dump(
            draw_up_final(history, model, champions, rng)
        )
        return _next_round(history)

    def _model(self, history: History, rng: np.random.Generator, refit: bool = False) -> Model:
        if self._encoded is None:
            self._encoded = history.space.encode(history.configs)
        elif new := history.configs[len(self._encoded) :]:
            self._encoded = np.vstack([self._encoded, history.space.encode(new)])
        return Model(history, self._encoded, rng, refit)


def _final_runs(history: History) -> int:
    runs = max(int(FINAL_SHARE * history.budget), min(history.budget // 2, 30))
    return min(runs, 5 * len(history.blocks.instances)) if history.blocks.once else runs


def _try_all(history: History, configs: list[Config]) -> list[Request]:
    """A tiny space is one long final."""
    if not history.state.get(Memory.TRIES_ALL):
        field = [history.add(config) for config in configs]
        history.state[Memory.TRIES_ALL] = True
        history.state[Memory.FINAL] = formats.FINAL.dump(Final.of(history, field, first_block=0))
    return [] if len(configs) == 1 and history.used else _next_round(history)


def _next_round(history: History) -> list[Request]:
    final = formats.FINAL.load(Final, history.state[Memory.FINAL])
    requests = final.next_round(history)
    history.state[Memory.FINAL] = formats.FINAL.dump(final)
    return requests


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
