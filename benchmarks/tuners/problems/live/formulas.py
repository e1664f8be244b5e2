"""Small CNF formulas of standard families, for the SAT solvers."""

from functools import cache
from itertools import combinations, product

import numpy as np

from benchmarks.tuners.problems.live.common import recipe

Clauses = list[list[int]]


def _colouring(vertices: int, edges: list[tuple[int, int]], colours: int) -> Clauses:
    """The direct encoding, with a variable for each vertex and colour."""
    rows = np.arange(1, vertices * colours + 1).reshape(vertices, colours).tolist()
    return rows + [[-rows[u][c], -rows[v][c]] for u, v in edges for c in range(colours)]


def _parity(variables: list[int], odd: bool) -> Clauses:
    return [
        [sign * variable for sign, variable in zip(signs, variables, strict=True)]
        for signs in product((1, -1), repeat=len(variables))
        if signs.count(-1) % 2 != odd
    ]


@cache
def clauses(instance: str) -> Clauses:
    """Random 3-SAT at the threshold, 3- or 4-colouring, planted 3-XOR, or pigeons in holes."""
    kind, size, rng = recipe(instance)

    def triple() -> np.ndarray:
        return rng.choice(size, 3, replace=False) + 1

    if kind == "uniform":
        return [(triple() * rng.choice([-1, 1], 3)).tolist() for _ in range(round(4.26 * size))]
    if kind == "parity":
        hidden = rng.randint(2, size=size + 1)
        sums = [triple() for _ in range(size)]
        return [c for row in sums for c in _parity(row.tolist(), bool(hidden[row].sum() % 2))]
    pairs = list(combinations(range(size), 2))
    if kind == "pigeons":
        return _colouring(size, pairs, size - 1)
    colours, degree = {"threecolour": (3, 4.6), "fourcolour": (4, 8.2)}[kind]
    chosen = rng.choice(len(pairs), round(degree * size / 2), replace=False)
    return _colouring(size, [pairs[index] for index in chosen], colours)


@cache
def _table(instance: str) -> tuple[np.ndarray, np.ndarray]:
    """The clauses padded with zeros, and each literal's text, at its own index."""
    rows = clauses(instance)
    width = max(map(len, rows))
    table = np.array([row + [0] * (width - len(row)) for row in rows])
    count = int(np.abs(table).max())
    words = ["", *(f"{v} " for v in [*range(1, count + 1), *range(-count, 0)])]
    return table, np.array(words, dtype=object)


def dimacs(instance: str, seed: int) -> bytes:
    """The formula with variables and clauses in the seed's order.

    At their defaults the solvers draw hardly any random numbers, so the order is the luck of a run.
    """
    table, words = _table(instance)
    count = len(words) // 2
    rng = np.random.RandomState(seed % 2**32)
    names = np.concatenate([[0], rng.permutation(count) + 1])
    renamed = (np.sign(table) * names[np.abs(table)])[rng.permutation(len(table))]
    lines = np.column_stack([words[renamed], np.full(len(table), "0\n", dtype=object)])
    return f"p cnf {count} {len(table)}\n{''.join(lines.ravel().tolist())}".encode()
