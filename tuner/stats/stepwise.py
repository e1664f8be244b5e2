"""Stepwise selection of a model's terms by Akaike's information criterion, as R's `step` does it.

AIC = n ln(RSS / n) + 2 × parameters (Akaike 1974), with the blocks always in the model.
"""

import math
from typing import NamedTuple

from tuner.stats.anova import ROUNDING, Nesting, with_parents
from tuner.stats.linear import LinearModel, Term

_SMALLEST_GAIN = 1e-7


class Step(NamedTuple):
    """One term added to the model or dropped from it."""

    term: Term
    added: bool
    aic: float  # after the step


class Selection(NamedTuple):
    """The terms that stepwise selection kept, and how it got there."""

    terms: list[Term]
    first_aic: float
    steps: list[Step]


def aic(model: LinearModel, terms: list[Term]) -> float:
    fit, (blocks, treatments) = model.fit(terms), model.within.shape
    runs = blocks * treatments
    # An exact fit leaves only rounding errors, and those must not decide.
    left = max(model.total - fit.explained, ROUNDING * model.total) or 1.0
    return runs * math.log(left / runs) + 2 * (blocks + fit.degrees)


def stepwise(model: LinearModel, nesting: Nesting | None = None) -> Selection:
    """From the whole model, drop or add the one term that lowers AIC most, until none does.

    A term stays as long as an interaction in the model contains it.
    """
    needs = {
        term: {
            t for t in model.terms if t != term and with_parents(term, nesting or {}).contains(t)
        }
        for term in model.terms
    }
    terms, steps = list(model.terms), []
    first = current = aic(model, terms)
    while options := [_step(model, terms, term) for term in _movable(terms, needs)]:
        best = min(options, key=lambda step: step.aic)
        # Terms that the others make redundant change nothing, and must not hold on to their parts.
        idle = [s for s in options if not s.added and abs(s.aic - current) < _SMALLEST_GAIN]
        if not idle and best.aic > current - _SMALLEST_GAIN:
            break
        step = idle[-1] if idle else best
        terms, current = _toggled(terms, step.term), step.aic
        steps += [] if idle else [step]
    return Selection([term for term in model.terms if term in terms], first, steps)


def _movable(terms: list[Term], needs: dict[Term, set[Term]]) -> list[Term]:
    present = set(terms)
    needed = set[Term]().union(*(needs[term] for term in terms))
    return [t for t in needs if (t not in needed if t in present else needs[t] <= present)]


def _step(model: LinearModel, terms: list[Term], term: Term) -> Step:
    return Step(term, term not in terms, aic(model, _toggled(terms, term)))


def _toggled(terms: list[Term], term: Term) -> list[Term]:
    return [other for other in terms if other != term] if term in terms else [*terms, term]
