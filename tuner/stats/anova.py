"""Analysis of variance of a randomised complete block design with factorial treatments.

Sums of squares are of type II: a term is tested after all others that do not contain it. Factors
of the blocks are tested against the variation between blocks, as in a split-plot design.
"""

from collections.abc import Collection, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import special

from tuner.stats.linear import Factors, Fit, LinearModel, Term, column_count

MAX_COLUMNS = 1500  # of the model matrix; a larger model loses its interactions
ROUNDING = 1e-12  # a sum of squares below this share of the total is zero

Nesting = Mapping[str, Collection[str]]  # factor → the factors within whose levels it varies


class Effect(NamedTuple):
    """One term's row in the analysis of variance."""

    term: Term
    degrees: int
    squares: float
    f: float
    p_value: float
    eta_squared: float  # share of the total sum of squares
    partial_eta_squared: float  # share of this term's and the residual one together


class Anova(NamedTuple):
    """The table of an analysis of variance."""

    effects: list[Effect]
    residual_degrees: int
    residual_squares: float


def two_way_model(
    table: np.ndarray, treatments: Factors, classes: Factors, nesting: Nesting | None = None
) -> LinearModel:
    """Main effects and two-way interactions, or fewer where these would leave no residual."""
    main = [Term((name,)) for name in treatments]
    nested = [with_parents(term, nesting or {}) for term in main]
    pairs = [Term(pair) for pair in combinations(treatments, 2)]
    pairs = [pair for pair in pairs if not any(term.contains(pair) for term in nested)]
    by_class = [Term((name,), (group,)) for name in treatments for group in classes]
    for terms in (main + pairs + by_class, main + pairs):
        if sum(column_count(treatments, classes, term) for term in terms) <= MAX_COLUMNS:
            model = LinearModel(table, treatments, classes, terms)
            if model.fit(terms).degrees < model.degrees:
                return model
    return LinearModel(table, treatments, classes, main)


def anova(model: LinearModel, nesting: Nesting | None = None) -> Anova:
    """The F-test of each term that the design can tell apart from the others."""
    return _tested(model, model.terms, nesting or {}, model.total, model.degrees)


def anova_without_blocks(
    model: LinearModel, table: np.ndarray, nesting: Nesting | None = None
) -> Anova:
    """The treatments' terms alone: all that blocks and classes explain counts as noise."""
    terms = [term for term in model.terms if not term.classes]
    total = float(((table - table.mean()) ** 2).sum())
    return _tested(model, terms, nesting or {}, total, table.size - 1)


def anova_between_blocks(table: np.ndarray, classes: Factors) -> Anova:
    """The effects of the blocks' factors. Its residual is the blocks' own variation."""
    means = table.mean(axis=1)
    flat = np.ptp(means) <= ROUNDING * np.abs(table).max()  # as with ranks
    totals = np.zeros_like(means) if flat else means * np.sqrt(table.shape[1])
    result = anova(two_way_model(totals[None, :], classes, {}))
    effects = [one._replace(term=Term((), one.term.treatments)) for one in result.effects]
    return result._replace(effects=effects)


def _tested(
    model: LinearModel, terms: list[Term], nesting: Nesting, total: float, degrees: int
) -> Anova:
    whole = model.fit(terms)
    error = Fit(_cleaned(total - whole.explained, total), degrees - whole.degrees)
    effects = []
    for term in terms:
        others = [t for t in terms if not with_parents(t, nesting).contains(term)]
        before, after = model.fit(others), model.fit([*others, term])
        if after.degrees > before.degrees:
            squares = _cleaned(after.explained - before.explained, total)
            effects.append(
                _effect(term, Fit(squares, after.degrees - before.degrees), error, total)
            )
    return Anova(effects, error.degrees, error.explained)


def _effect(term: Term, own: Fit, error: Fit, total: float) -> Effect:
    """A term's F-test. F and p are NaN without a residual to test against, or any variation."""
    squares, noise = np.float64(own.explained), np.float64(error.explained)
    with np.errstate(divide="ignore", invalid="ignore"):
        f = (squares / own.degrees) / (noise / error.degrees) if error.degrees else np.nan
        shares = float(squares / total), float(squares / (squares + noise))
    p_value = float(special.fdtrc(own.degrees, error.degrees, f))
    return Effect(term, own.degrees, own.explained, float(f), p_value, *shares)


def with_parents(term: Term, nesting: Nesting) -> Term:
    """The term together with the factors that its own are nested in."""
    parents = [parent for name in term.treatments for parent in nesting.get(name, ())]
    return Term((*term.treatments, *parents), term.classes)


def _cleaned(squares: float, total: float) -> float:
    return squares if squares > ROUNDING * total else 0.0
