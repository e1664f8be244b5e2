"""`auto` for several objectives, or under constraints."""

import numpy as np

from tuner.formats import Memory
from tuner.stats import pareto
from tuner.strategies.base import Request, rank_well_tested
from tuner.strategies.guided import proposals
from tuner.strategies.guided.allocation import allocate
from tuner.strategies.guided.joint_model import JointModel, Scalarised
from tuner.strategies.guided.strategy import RERUNS, Guided, can_run, final_runs
from tuner.strategies.history import History

MOST_POINTS = 20  # of a front
# In scores, how far the winner and its reserves keep within the constraints.
CAUTIONS = (0.08, 0.3, 0.7)
RESERVE_STEP = 1.0  # spreads of slack, from one reserve to the next, where cautions give too few
WORLDS = 32  # in which points are chosen for a front
BROODS = 3  # directions in which points are bred in a round


class TradeOff(Guided):
    """Thompson sampling along random directions, and then more runs of the best found.

    It ranks the candidates that fresh runs are to choose from: the points of a front, or under
    constraints a bold choice and safer ones.
    """

    def ranking(self, history: History) -> list[int]:
        return history.state.get(Memory.LEADERS) or rank_well_tested(history, history.finished)

    def _plan(self, history: History, rng: np.random.Generator) -> list[Request]:
        return self._explore(history, rng) or self._conclude(history, rng)

    def _conclude(self, history: History, rng: np.random.Generator) -> list[Request]:
        if history.finished and not history.pending:
            _note_leaders(history, JointModel(history, self._points(history), rng, refit=True), rng)
        return []

    def _follow_model(
        self, history: History, count: int, repeats: int, rng: np.random.Generator
    ) -> list[Request]:
        model = JointModel(history, self._points(history), rng)
        leaders = [c for c in _note_leaders(history, model, rng) if can_run(history, c)]
        leaders.sort(key=lambda candidate: len(history.asked[candidate]))
        is_late = history.remaining <= final_runs(history)
        again = leaders[: count - count // 4 if is_late else RERUNS]
        if is_late and again:
            repeats *= max(1, count // len(again) // 2)
        points = _contenders(model, max(count - len(again), 1), rng)
        new = [c for c in map(history.add, history.space.decode(points)) if c not in again]
        runs = [(c, repeats) for c in again] + [(c, 1 if is_late else repeats) for c in new]
        # A deterministic target may have answered all of these, and yet not every question.
        return allocate(history, runs, model.stake) or self._sample(history, count, repeats, rng)


def _contenders(model: JointModel, count: int, rng: np.random.Generator) -> np.ndarray:
    """Distinct points, each the best in one plausible world and one random direction."""
    rays = pareto.directions(max(count, BROODS), model.objectives, rng)
    cautions = np.resize([*CAUTIONS, 0], len(rays))
    landscapes = [Scalarised(model, *aim) for aim in zip(rays[:BROODS], cautions, strict=False)]
    pool = proposals.pool_of(landscapes, count, rng)
    picks: list[int] = []
    for ray, world in zip(rays, model.worlds(pool, cautions[:count], rng), strict=False):
        merit = model.merit(world, ray)
        merit[picks] = np.inf
        picks.append(int(merit.argmin()))
    return np.asarray(pool[picks])


def _note_leaders(history: History, model: JointModel, rng: np.random.Generator) -> list[int]:
    """The boldest front's balanced point, those of the safer fronts, and the rest of the first."""
    worlds = model.fitted_worlds(WORLDS, rng)[:, :, : model.objectives]

    def front_of(allowed: np.ndarray, most: int = 1) -> list[int]:
        losses = model.fitted[allowed, : model.objectives]
        return list(allowed[pareto.spread_along_front(losses, worlds[:, allowed], most)].tolist())

    cautions = CAUTIONS if history.objective.constraints else (0,)
    bold, *safer = (model.best_allowed(model.with_margin(caution)) for caution in cautions)
    front = front_of(bold, MOST_POINTS if model.objectives > 1 else 1)
    rows = list(dict.fromkeys([front[0], *(front_of(allowed)[0] for allowed in safer)]))
    # A bound that looks slack may yet be broken: the searched instances may be the small ones.
    while len(rows) < len(cautions) and len(allowed := model.safer_than(rows[-1], RESERVE_STEP)):
        rows += front_of(allowed)
    rows = list(dict.fromkeys([*rows, *front]))[:MOST_POINTS]
    history.state[Memory.LEADERS] = leaders = model.candidates[rows].tolist()
    history.state[Memory.ESTIMATES] = model.fitted[rows].tolist()
    return list(leaders)
