"""The phases of `auto`: sample, follow the model, and hold a final."""

from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from tuner.formats import Memory
from tuner.space import Config
from tuner.strategies.base import Request, Strategy, rank_well_tested
from tuner.strategies.guided import proposals
from tuner.strategies.guided.allocation import allocate, working_set
from tuner.strategies.guided.final import Final
from tuner.strategies.guided.finalists import draw_up_final
from tuner.strategies.guided.model import Model
from tuner.strategies.guided.normal_scores import score_runs
from tuner.strategies.guided.priors import Prior, favourites, fit_prior
from tuner.strategies.history import History
from tuner.strategies.proposers import sample_new
from tuner.strategies.race import opening

SAMPLE_SHARE, FINAL_SHARE = 0.2, 0.2  # of the budget
FEWEST_SAMPLED, MOST_SAMPLED, FEWEST_IN_FINAL = 16, 150, 40
SCOUT_SHARE, SCOUTING_ENDS = 0.25, 0.8  # of a round at first; none after this much of the budget
WARM_SAMPLE_SHARE = 0.15  # beside related runs
RERUNS = 3  # leaders that run again in each round
RUNS_PER_REPEAT = 250
RUNS_TO_TRY_ALL = 40  # per configuration; a space this small needs no model


class Guided(Strategy):
    """The tuner `auto`. docs/tuners.md describes it."""

    def __init__(self) -> None:
        # Caches: history.configs in the unit cube, and the models of history.related.
        self._encoded: np.ndarray | None = None
        self._fitted_priors: list[Prior] | None = None

    def plan(self, history: History, rng: np.random.Generator) -> list[Request]:
        # The other cores belong to the workers, and sums must not depend on how many there are.
        with _thread_pools().limit(limits=1, user_api="blas"):
            return self._plan(history, rng) if history.remaining else self._conclude(history, rng)

    def ranking(self, history: History) -> list[int]:
        final = Final.recall(history)
        return (
            (final and final.ranking(history))
            or history.state.get(Memory.LEADERS)
            or rank_well_tested(history, history.finished)
        )

    def _plan(self, history: History, rng: np.random.Generator) -> list[Request]:
        final, reserve = Final.recall(history), final_runs(history)
        everything = history.space.enumerate(max(3, history.budget // RUNS_TO_TRY_ALL))
        if everything is not None and history.budget >= 2 * len(everything):
            if final is None or not final.is_whole_space:  # a tiny space is one long final
                final = Final.of(history, list(map(history.add, everything)), [])
                final.is_whole_space = True
            is_done = len(everything) == 1 and history.used
            return [] if is_done else final.next_round(history, _round_size(history))
        if final and history.remaining > 2 * reserve:  # the budget was raised
            history.state[Memory.CHAMPIONS] = self.ranking(history)[:1]
            del history.state[Memory.FINAL]
            final = None
        if final:
            requests = final.next_round(history, _round_size(history))
        elif history.remaining > reserve:
            requests = self._explore(history, rng)[: history.remaining - reserve]
        else:
            return self._open_final(history, rng)
        # Only a deterministic target can run out of questions before the budget ends.
        return requests if requests or history.pending else self._open_final(history, rng)

    def _conclude(self, history: History, rng: np.random.Generator) -> list[Request]:
        """Once the last run has ended, the model weighs the finalists again with all runs."""
        final = Final.recall(history)
        if final and not final.is_whole_space and not history.pending:
            final.weigh(history, self._model(history, rng, refit=True))
            final.remember(history)
        return []

    def _explore(self, history: History, rng: np.random.Generator) -> list[Request]:
        failed = history.results().failed
        known = len(failed) + history.pending  # a class inherits runs
        # One run each at first, to see much of the space; more as the differences get finer.
        repeats = 1 + min(known, 5 * history.budget) // RUNS_PER_REPEAT
        repeats = min(repeats, working_set(history))
        count = max(_round_size(history) // repeats, 6)
        share = WARM_SAMPLE_SHARE if history.related else SAMPLE_SHARE
        sample_size = min(max(FEWEST_SAMPLED, share * history.budget), MOST_SAMPLED)
        is_early = known < sample_size or len(history.finished) < 4 or failed.all()
        has_hints = self._priors(history) and Memory.HINTED not in history.state
        if (is_early or has_hints) and (sample := self._sample(history, count, repeats, rng)):
            return sample
        return self._follow_model(history, count, repeats, rng) if history.finished else []

    def _sample(
        self, history: History, count: int, repeats: int, rng: np.random.Generator
    ) -> list[Request]:
        is_hinted = Memory.HINTED in history.state
        if hints := [] if is_hinted else favourites(self._priors(history), count, rng):
            history.state[Memory.HINTED] = True
            history.state.setdefault(Memory.CHAMPIONS, [history.add(hints[0])])
        sample = _first_candidates(history, hints, count, repeats, rng)
        stake = score_runs(history).stake if sample and history.finished else None
        return allocate(history, sample, stake) if sample else []

    def _follow_model(
        self, history: History, count: int, repeats: int, rng: np.random.Generator
    ) -> list[Request]:
        model = self._model(history, rng)
        history.state[Memory.LEADERS] = model.leaders()[:5]
        candidates = _propose(history, model, count, rng)
        return allocate(history, [(c, repeats) for c in candidates], model.scores.stake)

    def _open_final(self, history: History, rng: np.random.Generator) -> list[Request]:
        if 3 * history.pending > len(history.results().cost):
            return []  # too much is still unknown to choose the finalists
        model = self._model(history, rng, refit=True)
        return draw_up_final(history, model, rng).next_round(history, _round_size(history))

    def _model(self, history: History, rng: np.random.Generator, refit: bool = False) -> Model:
        priors = [prior.model for prior in self._priors(history)]
        return Model(history, self._points(history), rng, refit, priors)

    def _points(self, history: History) -> np.ndarray:
        if self._encoded is None:
            self._encoded = history.space.encode(history.configs)
        elif new := history.configs[len(self._encoded) :]:
            self._encoded = np.vstack([self._encoded, history.space.encode(new)])
        return self._encoded

    def _priors(self, history: History) -> list[Prior]:
        if self._fitted_priors is None:
            usable = (one for one in history.related if not one.results().failed.all())
            self._fitted_priors = list(map(fit_prior, usable))
        return self._fitted_priors


def _first_candidates(
    history: History, hints: list[Config], count: int, repeats: int, rng: np.random.Generator
) -> list[tuple[int, int]]:
    """Candidates and their runs: the user's own, hints, some near the defaults, and any others."""
    starts = history.add_new(history.starts(), limit=history.remaining)
    own = set(starts).intersection(map(history.add, history.users_own()))
    # Nothing is worth staying near while nothing works.
    is_lost = history.finished and history.results().failed.all()
    around = [] if is_lost else proposals.near_defaults(history.space, 3 * count, rng)
    near = history.add_new(hints, count // 2)
    near += history.add_new(around, (count - len(near)) // 2)
    anywhere = history.add_new(sample_new(history, rng, count), count - len(starts) - len(near))
    # One unlucky run must not bury settings that the user has worked on.
    fair = max(1, min(opening(history), history.budget // (2 * len(own) or 1)))
    candidates = dict.fromkeys(starts + rng.permutation(near + anywhere).tolist())
    return [(candidate, fair if candidate in own else repeats) for candidate in candidates]


def _propose(history: History, model: Model, count: int, rng: np.random.Generator) -> list[int]:
    """About `count` candidates for the next round, the model's leaders first."""
    # Reruns find out the lucky ones, and give a search that is stopped a tested winner.
    again = [c for c in model.leaders()[:RERUNS] + model.surprise() if can_run(history, c)]
    away = proposals.escapes(model, count // 2, rng)
    scouting = SCOUT_SHARE * (1 - history.used / history.budget / SCOUTING_ENDS)
    if (scouts := round(count * scouting) - len(away) // 2) > 0:
        away = np.vstack([away, proposals.scouts(model, scouts, rng)])
    near = proposals.contenders(model, max(count - len(again) - len(away), 1), rng)
    new = map(history.add, history.space.decode(np.vstack([near, away])))
    return list(dict.fromkeys([*again, *new]))


def can_run(history: History, candidate: int) -> bool:
    """False once a deterministic target has been asked all that it can say of the candidate."""
    asked = len(history.asked[candidate])
    return history.blocks.available(asked + 1) > asked


def final_runs(history: History) -> int:
    """A fifth of the budget. A small one gives more, since its model is not to be trusted."""
    runs = max(int(FINAL_SHARE * history.budget), min(history.budget // 2, FEWEST_IN_FINAL))
    return min(runs, 5 * len(history.blocks.instances)) if history.blocks.once else runs


def _round_size(history: History) -> int:
    """Runs in a round: few where there is little to learn from, many to plan a long search."""
    usual = min(history.width, max(history.width // 2, history.budget // 20))
    return max(min(usual, max(8, history.budget // 10)), history.used // 30)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
