"""Tabu search for one decision problem: colour the graph with k colours and no conflict."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.coloring import neighbourhoods as moves
from solvers.coloring.conflict_table import (
    ConflictTable,
    count,
    enter,
    is_full,
    move,
    move_delta,
    new_table,
    seal,
    set_frozen,
)
from solvers.coloring.graph import Graph
from solvers.coloring.neighbourhoods import Ties, new_ties
from solvers.coloring.tabu_moves import (
    TabuMoves,
    add_tabu_move,
    expire_tabu_moves,
    new_tabu_moves,
    review,
    tabu_move_at,
)
from solvers.tabu.frequency import Frequency, new_frequency, remember
from solvers.tabu.jit import inline, kernel
from solvers.tabu.prohibition import STRONG, WEAK, TabuList, forbid, new_tabu_list
from solvers.tabu.reactive import Reaction, new_reaction, react, track
from solvers.tabu.selection import COLOUR, FULL, break_tie
from solvers.tabu.settings import TabuSettings
from solvers.tabu.tenure import Tenure, draw_tenure

UNCOLOURED = -1

_NOW, _COST, _BEST, _UNSAVED = range(4)
_NEVER = -(2**40)  # no delta is below this


@dataclass(frozen=True)
class TabuColSettings:
    """The neighbourhood and the tabu settings of a colouring search."""

    neighbourhood: int
    tabu: TabuSettings


class _State(NamedTuple):
    """All that a search knows besides its table, which can be rebuilt from this."""

    neighbourhood: int
    aspiration: bool
    tenure: Tenure
    tabu: TabuList
    tabu_moves: TabuMoves
    reaction: Reaction
    memory: Frequency
    rng: np.ndarray
    progress: np.ndarray  # (4,) iterations, cost, best cost, whether `best` is yet to be copied
    best: np.ndarray  # (vertices,) the colouring with the fewest conflicts


class TabuCol:
    """Tabu search for a k-colouring. It can be run in stages, with the same result as in one.

    Vertices that `start` leaves UNCOLOURED take, in turn, a colour with the fewest conflicts.
    """

    def __init__(
        self,
        graph: Graph,
        start: np.ndarray,
        colours: int,
        settings: TabuColSettings,
        rng: np.ndarray,
    ) -> None:
        if len(start) != graph.vertices or not UNCOLOURED <= start.min() <= start.max() < colours:
            raise ValueError(f"the start must give each vertex a colour below {colours}")
        self._graph = graph
        self._state = _new_state(graph, colours, settings, rng)
        self._build_table(start.astype(np.int32), colours, lane_bytes=1)
        self._state.progress[_BEST] = self.conflicts
        self._state.progress[_UNSAVED] = True

    def run(self, iterations: int) -> int:
        """Make this many further iterations, or fewer if no conflict is left; returns how many."""
        start, stop = self.iterations, self.iterations + iterations
        while self._table.colours > 1 and not _run(
            self._graph, self._table, self._ties, self._state, stop
        ):
            self._build_table(self._table.colour, self._table.colours, 2 * self.lane_bytes)
        return self.iterations - start

    @property
    def iterations(self) -> int:
        return int(self._state.progress[_NOW])

    @property
    def conflicts(self) -> int:
        return int(self._state.progress[_COST])

    @property
    def colouring(self) -> np.ndarray:
        return self._table.colour.copy()

    @property
    def fewest_conflicts(self) -> int:
        return int(self._state.progress[_BEST])

    @property
    def best_colouring(self) -> np.ndarray:
        return self.colouring if self._state.progress[_UNSAVED] else self._state.best.copy()

    @property
    def lane_bytes(self) -> int:
        """The width of a count: 1 until some count needs 2, or 4."""
        return self._table.counts.itemsize

    def _build_table(self, colour: np.ndarray, colours: int, lane_bytes: int) -> None:
        state = self._state
        while True:
            self._table = new_table(self._graph, colour, colours, f"u{lane_bytes}")
            if _fill(
                self._graph, self._table, state.tabu, state.tabu_moves, state.rng, state.progress
            ):
                break
            lane_bytes *= 2
        self._ties = new_ties(self._table)


def _new_state(graph: Graph, colours: int, settings: TabuColSettings, rng: np.ndarray) -> _State:
    tabu, vertices = settings.tabu, graph.vertices
    return _State(
        neighbourhood=settings.neighbourhood,
        aspiration=tabu.aspiration,
        tenure=tabu.tenure,
        tabu=new_tabu_list(tabu.power, vertices, colours),
        tabu_moves=new_tabu_moves(),
        reaction=new_reaction(
            tabu.reactive, tabu.reactive_growth, tabu.reactive_patience, vertices
        ),
        memory=new_frequency(tabu.frequency, vertices),
        rng=rng,
        progress=np.zeros(4, np.int64),
        best=np.empty(vertices, np.int32),
    )


@kernel
def _run(graph: Graph, table: ConflictTable, ties: Ties, state: _State, stop: int) -> bool:
    """Search until iteration `stop` or no conflict. False if the counts need wider lanes first."""
    progress = state.progress
    while progress[_NOW] < stop and progress[_COST] > 0:
        vertex, colour = _choose(table, ties, state)
        if vertex >= 0:
            _make_move(graph, table, state, vertex, colour)
        progress[_NOW] += 1
        # Weak prohibitions depend on where the vertex is, so its move changes them.
        moved = vertex if state.tabu.power == WEAK else -1
        expire_tabu_moves(state.tabu_moves, table, state.tabu, progress[_NOW], moved)
        if vertex >= 0 and is_full(graph, table, vertex):
            return False
    return True


@inline
def _choose(table: ConflictTable, ties: Ties, state: _State) -> tuple[int, int]:
    aspire = state.progress[_BEST] - state.progress[_COST] if state.aspiration else _NEVER
    rng = state.rng
    if state.neighbourhood == COLOUR:
        return moves.best_of_random_colours(table, state.memory, ties, aspire, rng)
    if state.neighbourhood == FULL:
        vertex, delta = moves.best_vertex(table, state.tabu_moves, state.memory, ties, aspire, rng)
    else:
        vertex, delta = moves.random_vertex(table, ties, aspire, rng)
    if vertex < 0:
        return -1, -1
    return vertex, moves.colour_with_delta(table, ties, vertex, delta, aspire, rng)


@inline
def _make_move(graph: Graph, table: ConflictTable, state: _State, vertex: int, new: int) -> None:
    old, now = int(table.colour[vertex]), state.progress[_NOW]
    _count_cost(table, state.progress, state.best, move_delta(table, vertex, new))
    remember(state.memory, vertex)
    track(state.reaction, vertex, old, new)
    tenure = draw_tenure(state.tenure, state.progress[_COST], react(state.reaction), state.rng)
    forbid(state.tabu, vertex, old, new, now, tenure)
    add_tabu_move(state.tabu_moves, vertex, old, now + tenure + 1)
    if state.tabu.power == STRONG:
        set_frozen(table, vertex, True)
    move(graph, table, vertex, new)


@inline
def _count_cost(table: ConflictTable, progress: np.ndarray, best: np.ndarray, delta: int) -> None:
    """A best colouring is copied only when the search is about to climb away from it."""
    if delta > 0 and progress[_UNSAVED]:
        for vertex in range(len(best)):
            best[vertex] = table.colour[vertex]
        progress[_UNSAVED] = False
    progress[_COST] += delta
    if progress[_COST] < progress[_BEST]:
        progress[_BEST] = progress[_COST]
        progress[_UNSAVED] = True


@kernel
def _fill(
    graph: Graph,
    table: ConflictTable,
    tabu: TabuList,
    tabu_moves: TabuMoves,
    rng: np.ndarray,
    progress: np.ndarray,
) -> bool:
    """Fill an empty table from its colouring. False if the counts need wider lanes."""
    for greedy in (False, True):
        for vertex in range(graph.vertices):
            if (table.colour[vertex] == UNCOLOURED) == greedy:
                colour = _emptiest_colour(table, vertex, rng) if greedy else table.colour[vertex]
                enter(graph, table, vertex, colour)
                if is_full(graph, table, vertex):
                    return False
    progress[_COST] = seal(table)
    for entry in range(tabu_moves.length[0]):
        vertex, colour = tabu_move_at(tabu_moves, entry)
        review(table, tabu, vertex, colour, progress[_NOW])
    return True


@inline
def _emptiest_colour(table: ConflictTable, vertex: int, rng: np.ndarray) -> int:
    best, fewest, tied = 0, count(table, vertex, 0), 1
    for colour in range(1, table.colours):
        neighbours = count(table, vertex, colour)
        if neighbours <= fewest:
            tied, wins = break_tie(tied, neighbours == fewest, rng)
            fewest = neighbours
            if wins:
                best = colour
    return best
