"""RLF, then a sequence of decision problems with one colour fewer each time."""

from dataclasses import dataclass

import numpy as np

from solvers.coloring.graph import Graph
from solvers.coloring.rlf import rlf
from solvers.coloring.tabucol import UNCOLOURED, TabuCol, TabuColSettings
from solvers.search_budget import BUDGET_KEYS, SearchBudget, read_clock, read_limits
from solvers.tabu.rng import new_rng
from solvers.tabu.selection import read_neighbourhood
from solvers.tabu.settings import TABU_KEYS, Config, check_keys, read_number, read_tabu_settings

_KEYS = frozenset(("neighbourhood", "clock", "textbook_share", *TABU_KEYS, *BUDGET_KEYS))

Phase = tuple[TabuColSettings, float]  # with the share of the budget at which it ends


@dataclass(frozen=True)
class ColouringResult:
    """The best colouring of a run, and what it took."""

    colouring: np.ndarray  # (vertices,) uses every colour from 0 to its largest
    conflicts: int  # edges that join equal colours
    reference: int  # what the search had to beat: RLF's colours, or the conflicts at its start
    iterations: int
    seconds: float

    @property
    def colours(self) -> int:
        return _colours_in(self.colouring)


def read_settings(config: Config) -> TabuColSettings:
    """The search's settings in `config`. An unknown or senseless one raises SettingError."""
    check_keys(config, _KEYS)
    return TabuColSettings(read_neighbourhood(config), read_tabu_settings(config))


def _read_phases(config: Config) -> list[Phase]:
    """An opening with the textbook's settings keeps all that those find quickly."""
    settings, opening = read_settings(config), read_number(config, "textbook_share", 0, 0, 1)
    return [(read_settings({}), opening), (settings, 1)] if opening else [(settings, 1)]


def solve(graph: Graph, config: Config, seed: int, colours: int | None = None) -> ColouringResult:
    """The colouring with the fewest colours; or, given `colours`, with the fewest conflicts."""
    phases, rng = _read_phases(config), new_rng(seed)
    budget = SearchBudget(*read_limits(config), read_clock(config))
    with budget.without_compiling():
        start = rlf(graph, rng)
        if colours is None:
            best = _fewest_colours(graph, start, phases, budget, rng)
            conflicts, reference = 0, _colours_in(start)
        elif colours >= _colours_in(start):
            best, conflicts, reference = start, 0, 0
        else:
            best, conflicts, reference = _fewest_conflicts(
                graph, start, colours, phases, budget, rng
            )
    return ColouringResult(best, conflicts, reference, budget.used, budget.elapsed())


def _fewest_colours(
    graph: Graph, best: np.ndarray, phases: list[Phase], budget: SearchBudget, rng: np.ndarray
) -> np.ndarray:
    for settings, share in phases:
        # RLF takes a second colour only if there is an edge, and then one colour cannot do.
        while (fewer := _colours_in(best) - 1) > 1 and not budget.is_spent:
            search = TabuCol(graph, _keep_largest_classes(best, fewer), fewer, settings, rng)
            budget.spend(search.run, share)
            if search.conflicts > 0:
                break
            best = search.colouring
    return best


def _fewest_conflicts(
    graph: Graph,
    start: np.ndarray,
    colours: int,
    phases: list[Phase],
    budget: SearchBudget,
    rng: np.ndarray,
) -> tuple[np.ndarray, int, int]:
    """The best colouring, its conflicts, and those at the start."""
    best, at_starts = _keep_largest_classes(start, colours), []
    for settings, share in phases:
        search = TabuCol(graph, best, colours, settings, rng)
        at_starts.append(search.conflicts)
        if colours > 1:  # with one colour there is no move to make
            budget.spend(search.run, share)
        best = search.best_colouring
    return best, search.fewest_conflicts, at_starts[0]


def _keep_largest_classes(colouring: np.ndarray, kept: int) -> np.ndarray:
    by_size = np.argsort(-np.bincount(colouring), kind="stable")
    renamed = np.full(len(by_size), UNCOLOURED, np.int32)
    renamed[by_size[:kept]] = np.arange(kept)
    return renamed[colouring]


def _colours_in(colouring: np.ndarray) -> int:
    return int(colouring.max()) + 1
