"""RLF, then a sequence of decision problems with one colour fewer each time."""

from dataclasses import dataclass

import numpy as np

from solvers.coloring.graph import Graph
from solvers.coloring.rlf import rlf
from solvers.coloring.tabucol import UNCOLOURED, TabuCol, TabuColSettings
from solvers.search_budget import BUDGET_KEYS, SearchBudget, read_clock, read_limits
from solvers.tabu.rng import new_rng
from solvers.tabu.selection import read_neighbourhood
from solvers.tabu.settings import TABU_KEYS, Config, check_keys, read_tabu_settings

_KEYS = frozenset(("neighbourhood", "clock", *TABU_KEYS, *BUDGET_KEYS))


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


def solve(graph: Graph, config: Config, seed: int, colours: int | None = None) -> ColouringResult:
    """The colouring with the fewest colours; or, given `colours`, with the fewest conflicts."""
    settings, rng = read_settings(config), new_rng(seed)
    budget = SearchBudget(*read_limits(config), read_clock(config))
    with budget.without_compiling():
        start = rlf(graph, rng)
        if colours is None:
            best = _fewest_colours(graph, start, settings, budget, rng)
            conflicts, reference = 0, _colours_in(start)
        elif colours >= _colours_in(start):
            best, conflicts, reference = start, 0, 0
        else:
            search = TabuCol(graph, _keep_largest_classes(start, colours), colours, settings, rng)
            reference = search.conflicts
            if colours > 1:  # with one colour there is no move to make
                budget.spend(search.run)
            best, conflicts = search.best_colouring, search.fewest_conflicts
    return ColouringResult(best, conflicts, reference, budget.used, budget.elapsed())


def _fewest_colours(
    graph: Graph, best: np.ndarray, settings: TabuColSettings, budget: SearchBudget, rng: np.ndarray
) -> np.ndarray:
    # RLF takes a second colour only if there is an edge, and then one colour cannot do.
    while (fewer := _colours_in(best) - 1) > 1 and not budget.is_spent:
        search = TabuCol(graph, _keep_largest_classes(best, fewer), fewer, settings, rng)
        budget.spend(search.run)
        if search.conflicts > 0:
            break
        best = search.colouring
    return best


def _keep_largest_classes(colouring: np.ndarray, kept: int) -> np.ndarray:
    by_size = np.argsort(-np.bincount(colouring), kind="stable")
    renamed = np.full(len(by_size), UNCOLOURED, np.int32)
    renamed[by_size[:kept]] = np.arange(kept)
    return renamed[colouring]


def _colours_in(colouring: np.ndarray) -> int:
    return int(colouring.max()) + 1
