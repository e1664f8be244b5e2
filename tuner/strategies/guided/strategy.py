"""The phases of `auto`: sample, follow the model, and hold a final."""

from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from tuner.strategies.base import Request, Strategy, rank_well_tested
from tuner.strategies.capping import screening_run
from tuner.strategies.guided import proposals
from tuner.strategies.guided.final import Final
from tuner.strategies.guided.model import Model
from tuner.strategies.history import History
from tuner.strategies.proposers import sample_new
from tuner.strategies.race import FIRST_TEST, opening

SAMPLE_SHARE, FINAL_SHARE = 0.1, 0.15  # of the budget
SCOUT_SHARE, SCOUTING_ENDS = 0.5, 0.8  # of a round at first; none after this much of the budget
OPTIMISM, BOLDNESS = 2.0, 1.5
RUNS_PER_FINALIST = 20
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
        finalists = Final(**state["final"]).ranking(history) if "final" in state else []
        return finalists or state.get("leaders") or rank_well_tested(history, history.finished)

    def _plan(self, history: History, rng: np.random.Generator) -> list[Request]:
        state, reserve = history.state, _final_runs(history)
        everything = history.space.enumerate(max(3, history.budget // RUNS_TO_TRY_ALL))
        if everything is not None and history.budget >= 2 * len(everything):
            if not state.get("tries_all"):
                field = [history.add(config) for config in everything]
                state.update(tries_all=True, final=vars(_final(history, field, first_block=0)))
        elif "final" in state and history.remaining > 2 * reserve:  # the budget was raised
            state["champions"] = self.ranking(history)[:1]
            state["tries_all"] = False
            del state["final"]
        if "final" in state:
            if (requests := _next_round(history)) or history.pending or state.get("tries_all"):
                return requests
            state["champions"] = self.ranking(history)[:1]  # a deterministic final has run out
        elif history.remaining > reserve:
            if (requests := self._explore(history, rng)) or history.pending:
                return requests[: history.remaining - reserve]
        # The finalists are chosen from enough results, even if that means waiting for them.
        if history.pending > history.used // 4:
            return []
        state["final"] = vars(self._open_final(history, rng))
        return _next_round(history)

    def _explore(self, history: History, rng: np.random.Generator) -> list[Request]:
        known = len(history.results().cost) + history.pending  # a class inherits runs
        # One run each at first, to see much of the space; more as the differences get finer.
        repeats = min(1 + known // 250, _panel(history), 32)
        count = max(min(history.width, max(8, history.budget // 10)) // repeats, 6)
        if known < min(max(16, SAMPLE_SHARE * history.budget), 150) or len(history.finished) < 4:
            starts = history.add_new(history.starts(), limit=history.remaining)
            sampled = history.add_new(sample_new(history, rng, count), count - len(starts))
            if candidates := list(dict.fromkeys(starts + sampled)):
                return _runs(history, candidates, repeats)
        if not history.finished:
            return []
        model = self._model(history, rng)
        history.state["leaders"] = model.leaders(5)
        away = proposals.refuges(model, count // 2, rng)
        scouting = SCOUT_SHARE * (1 - history.used / history.budget / SCOUTING_ENDS)
        if (scouts := round(count * scouting) - len(away) // 2) > 0:
            away = np.vstack([away, proposals.scouts(model, scouts, rng)])
        hopeful = proposals.shortlist(model, rng, OPTIMISM)
        near = proposals.thompson(model, hopeful, max(count - len(away) - 1, 1), BOLDNESS, rng)
        points = np.vstack([near, away])
        # The leader runs again, so that a lucky one is found out and a stopped search has a winner.
        candidates = [*model.leaders(1), *map(history.add, history.space.decode(points))]
        return _runs(history, list(dict.fromkeys(candidates)), repeats)

    def _open_final(self, history: History, rng: np.random.Generator) -> Final:
        model = self._model(history, rng, refit=True)
        size = int(
            np.clip(history.remaining // max(RUNS_PER_FINALIST, 2 * opening(history)), 3, 10)
        )
        size = min(size, max(1, history.remaining // opening(history)))
        best = proposals.shortlist(model, rng, optimism=0)
        points = np.vstack([best[:1], proposals.thompson(model, best, 2 * size, 1, rng)])
        favourite, *others = map(history.add, history.space.decode(points))
        proven = [*history.state.get("champions", []), model.steadiest(), *model.leaders(1)]
        field = list(dict.fromkeys([favourite, *proven, *others]))
        if history.blocks.once:
            # No block is fresh. Those who have run them all take part at no cost.
            total = len(history.blocks.instances)
            complete = [c for c, blocks in history.finished.items() if len(blocks) == total]
            others = [c for c in field if c not in complete]
            others = others or history.add_new(sample_new(history, rng, size), size)
            others = others or [c for c in history.finished if c not in complete]
            field = rank_well_tested(history, complete)[:1] + others[:size]
            return _final(history, field, first_block=0, favourite=favourite)
        used = 1 + max(max(blocks) for blocks in history.asked.values())
        return _final(history, field[:size], history.blocks.whole_turns(used), favourite)

    def _model(self, history: History, rng: np.random.Generator, refit: bool = False) -> Model:
        if self._encoded is None:
            self._encoded = history.space.encode(history.configs)
        elif new := history.configs[len(self._encoded) :]:
            self._encoded = np.vstack([self._encoded, history.space.encode(new)])
        return Model(history, self._encoded, rng, refit)


def _final_runs(history: History) -> int:
    runs = max(int(FINAL_SHARE * history.budget), min(history.budget // 2, 30))
    return min(runs, 5 * len(history.blocks.instances)) if history.blocks.once else runs


def _final(
    history: History, field: list[int], first_block: int, favourite: int | None = None
) -> Final:
    return Final(
        "holm",
        field,
        first_new_block=first_block,
        protected=field,  # from caps
        entered=len(field),
        began_at=history.used,
        favourite=favourite,
    )


def _next_round(history: History) -> list[Request]:
    final = Final(**history.state["final"])
    alone = history.state.get("tries_all") and len(final.alive) == 1 and history.used
    requests = [] if alone else final.next_round(history)
    history.state["final"] = vars(final)
    return requests


def _panel(history: History) -> int:
    """How many blocks the search takes turns on.

    With few blocks, each one sees candidates from all stages of the search, so its level and scale
    are well known. With many, the search cannot overfit them.
    """
    state = history.state
    if "panel" not in state and history.finished and not history.used:
        counts = np.bincount(history.results().block)  # inherited: go on with the blocks in use
        state["panel"] = int(np.flatnonzero(counts >= counts.max() / 3).max()) + 1
    wanted = history.blocks.whole_turns(max(FIRST_TEST, int(0.7 * history.budget**0.5)))
    state["panel"] = max(state.get("panel", 0), wanted)
    return int(state["panel"])


def _runs(history: History, candidates: list[int], repeats: int) -> list[Request]:
    """Each candidate takes the panel's next blocks, or others once it has run them all."""
    panel, requests = _panel(history), []
    for candidate in candidates:
        taken = set(history.asked.get(candidate, ()))
        for _ in range(repeats):
            turn = history.state["turn"] = history.state.get("turn", -1) + 1
            free = (b % panel for b in range(turn, turn + panel) if b % panel not in taken)
            block = next(free, max(taken, default=0) + 1)
            if history.blocks.available(block + 1) > block:
                taken.add(block)
                requests.append(screening_run(history, candidate, block))
    return requests


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
