"""Graph colouring, with switches for an iteration in which every move is tabu, and for cycles.

all_tabu: wait     make no move, as `solvers.coloring` does
all_tabu: best     make the best of them
all_tabu: random   make a random one
all_tabu: stop     end the run
repeats: allowed   only the prohibition makes moves tabu, as in `solvers.coloring`
repeats: tabu      under `weak`, so is the move just made: no vertex can go round three colours
"""

from typing import Any, NamedTuple

import numpy as np
from numba import njit

from benchmarks.coloring_textbook import adjacency_lists
from benchmarks.readings.choice import Choice, all_tabu, no_choice, offer
from solvers.coloring.instances import load_instance
from solvers.coloring.rlf import rlf
from solvers.tabu.jit import inline
from solvers.tabu.prohibition import WEAK, TabuList, forbid, is_tabu, new_tabu_list
from solvers.tabu.rng import below, new_rng
from solvers.tabu.settings import Config, read_choice, read_tabu_settings
from solvers.tabu.tenure import Tenure, draw_tenure

WAIT, BEST, RANDOM, STOP = range(4)
IF_ALL_TABU = {"wait": WAIT, "best": BEST, "random": RANDOM, "stop": STOP}


class Rules(NamedTuple):
    one_vertex: bool  # the neighbourhood is `vertex`, not `full`
    if_all_tabu: int
    tenure: Tenure
    may_repeat: bool


class Colouring(NamedTuple):
    first: np.ndarray  # (vertices + 1,) where a vertex's neighbours begin
    neighbours: np.ndarray  # (2 · edges,)
    colour: np.ndarray  # (vertices,)
    nearby: np.ndarray  # (vertices, colours) neighbours in each colour
    own: np.ndarray  # (vertices,) neighbours in the vertex's own colour


def tabu_search(config: Config, instance: Any, seed: int) -> dict[str, float]:
    """The fewest colours reached, and the share of iterations in which every move was tabu."""
    graph, settings, rng = load_instance(instance)[0], read_tabu_settings(config), new_rng(seed)
    rules = Rules(
        one_vertex=read_choice(config, "neighbourhood", ("full", "vertex"), "full") == "vertex",
        if_all_tabu=IF_ALL_TABU[read_choice(config, "all_tabu", IF_ALL_TABU, "wait")],
        tenure=settings.tenure,
        may_repeat=read_choice(config, "repeats", ("allowed", "tabu"), "allowed") == "allowed",
    )
    first, neighbours = adjacency_lists(graph)
    colour = rlf(graph, rng)
    fewest = reference = int(colour.max()) + 1
    made = stuck = 0
    while made < config["iterations"] and fewest > 2:
        state = without_smallest_class(first, neighbours, colour)
        tabu = new_tabu_list(settings.power, *state.nearby.shape)
        used, blocked = search(state, rules, tabu, config["iterations"] - made, rng)
        made, stuck = made + used, stuck + blocked
        if state.own.any():
            break
        colour, fewest = state.colour, fewest - 1
    return {"cost": fewest, "reference": reference, "all_tabu": stuck / max(made, 1)}


def without_smallest_class(
    first: np.ndarray, neighbours: np.ndarray, colour: np.ndarray
) -> Colouring:
    """Its vertices take the colour that the fewest of their neighbours have."""
    by_size = np.argsort(-np.bincount(colour), kind="stable")
    colour, kept = np.argsort(by_size)[colour], len(by_size) - 1
    for vertex in np.flatnonzero(colour == kept):
        around = colour[neighbours[first[vertex] : first[vertex + 1]]]
        colour[vertex] = np.bincount(around, minlength=kept)[:kept].argmin()
    vertices = np.arange(len(colour))
    cells = np.repeat(vertices, np.diff(first)) * kept + colour[neighbours]
    nearby = np.bincount(cells, minlength=len(colour) * kept).reshape(-1, kept).astype(np.int32)
    return Colouring(first, neighbours, colour, nearby, nearby[vertices, colour])


@njit
def search(
    state: Colouring, rules: Rules, tabu: TabuList, iterations: int, rng: np.ndarray
) -> tuple[int, int]:
    """Until no conflict is left. Returns the iterations made, and those with every move tabu."""
    conflicting = np.empty(len(state.colour) + 1, np.int64)
    cost = best = state.own.sum() // 2
    blocked = 0
    repeatable = {(-1, -1, -1): 0}  # from which iteration; this entry only tells Numba the types
    for now in range(iterations):
        if cost == 0:
            return now, blocked
        listed = _list_conflicting(state, conflicting)
        if rules.one_vertex:
            conflicting[0], listed = conflicting[below(rng, listed)], 1
        choice = no_choice()
        for place in range(listed):
            choice = _try_colours(state, tabu, conflicting[place], choice, best - cost, now, rng)
        vertex, new = choice.item, choice.value
        if all_tabu(choice):
            blocked += 1
            if rules.if_all_tabu == STOP:
                return now + 1, blocked
            if rules.if_all_tabu == WAIT:
                continue
            if rules.if_all_tabu == RANDOM:
                vertex, colours = conflicting[below(rng, listed)], state.nearby.shape[1]
                new = (state.colour[vertex] + 1 + below(rng, colours - 1)) % colours
        old = state.colour[vertex]
        cost += state.nearby[vertex, new] - state.own[vertex]
        best = min(best, cost)
        _move(state, vertex, new)
        tenure = draw_tenure(rules.tenure, cost, 0, rng)
        forbid(tabu, vertex, old, new, now, tenure)
        if tabu.power == WEAK and not rules.may_repeat:
            repeatable[vertex, old, new] = now + tenure + 1
            _forbid_repeats(tabu, repeatable, vertex, new)
    return iterations, blocked


@njit
def _forbid_repeats(
    tabu: TabuList, repeatable: dict[tuple[int, int, int], int], vertex: int, origin: int
) -> None:
    """Under `weak`, a vertex's row holds the moves from its present colour until it leaves."""
    row = tabu.until[vertex]
    for new in range(len(row)):
        row[new] = max(row[new], repeatable.get((vertex, origin, new), 0))


@inline
def _list_conflicting(state: Colouring, conflicting: np.ndarray) -> int:
    listed = 0
    for vertex in range(len(state.own)):
        if state.own[vertex] > 0:
            conflicting[listed] = vertex
            listed += 1
    return listed


@inline
def _try_colours(
    state: Colouring,
    tabu: TabuList,
    vertex: int,
    choice: Choice,
    aspire: int,
    now: int,
    rng: np.ndarray,
) -> Choice:
    for new in range(state.nearby.shape[1]):
        delta = state.nearby[vertex, new] - state.own[vertex]
        if delta <= choice.rank and new != state.colour[vertex]:
            barred = delta >= aspire and is_tabu(tabu, vertex, new, now)
            choice = offer(choice, delta, barred, vertex, new, rng)
    return choice


@inline
def _move(state: Colouring, vertex: int, new: int) -> None:
    old = state.colour[vertex]
    for edge in range(state.first[vertex], state.first[vertex + 1]):
        other = state.neighbours[edge]
        state.nearby[other, old] -= 1
        state.nearby[other, new] += 1
        state.own[other] += int(state.colour[other] == new) - int(state.colour[other] == old)
    state.colour[vertex], state.own[vertex] = new, state.nearby[vertex, new]
