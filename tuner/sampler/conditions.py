"""Infers when the objective asks for a parameter, from the configurations in which it did.

A wrong guess costs little. A value that is not asked for goes unused, one that is missing is drawn
at random, and either trial corrects the next guess.
"""

from collections.abc import Sequence

import numpy as np

MOST_CLAUSES = 3


def infer_conditions(
    table: np.ndarray, is_whole: np.ndarray, names: Sequence[str], choices: Sequence[int]
) -> dict[str, str]:
    """The `when` of each parameter whose absence a few others explain without exception.

    This is Haussler's greedy learning of a conjunction: of the clauses that hold wherever the
    parameter is present, take the one that rules out most of the rest, and repeat.

    Args:
        table: A row for each configuration and a column for each name; NaN where it is absent.
        is_whole: The rows of objectives that ran to their end. In others, absence means nothing.
        choices: How many each parameter has; 0 for a number.
    """
    present = ~np.isnan(table)
    # A parent is present wherever its child is, so this order leaves no room for a circle.
    order = np.argsort(-present.sum(axis=0), kind="stable").tolist()
    conditions = {}
    for place, child in enumerate(order):
        active, idle = table[present[:, child]], table[is_whole & ~present[:, child]]
        if not len(active) or not len(idle):
            continue
        parents = [p for p in order[:place] if not np.isnan(active[:, p]).any()]
        parents.sort(key=lambda parent: not choices[parent])  # ties go to a choice
        fits = {p: _fits(active[:, p], idle[:, p], choices[p]) for p in parents}
        left, clauses = np.ones(len(idle), dtype=bool), list[str]()
        while fits and left.any() and len(clauses) < MOST_CLAUSES:
            p = int(min(fits, key=lambda parent: np.count_nonzero(fits[parent] & left)))
            clauses.append(_clause(names[p], active[:, p], idle[left, p], choices[p]))
            left &= fits.pop(p)
        if not left.any():
            conditions[names[child]] = " and ".join(clauses)
    return conditions


def _fits(active: np.ndarray, idle: np.ndarray, choices: int) -> np.ndarray:
    """Which of a parent's `idle` values the narrowest clause for its `active` ones lets pass."""
    return np.isin(idle, active) if choices else (active.min() <= idle) & (idle <= active.max())


def _clause(name: str, active: np.ndarray, idle: np.ndarray, choices: int) -> str:
    """A clause that parts the same values as the narrowest, and leaves room for unseen ones."""
    if choices:
        allowed = np.setdiff1d(np.arange(choices), np.setdiff1d(idle, active))
        return f"{name} in {allowed.tolist()}"
    below, above = idle[idle < active.min()], idle[idle > active.max()]
    limits = [f"{name} >= {(below.max() + active.min()) / 2}"] if len(below) else []
    limits += [f"{name} <= {(above.min() + active.max()) / 2}"] if len(above) else []
    return " and ".join(limits) or f"{name} == {name}"  # true wherever the parent is active
