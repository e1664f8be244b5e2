"""One design's analysis of variance, its selection by AIC and the checks of its residuals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tuner.stats import anova as stats
from tuner.stats.linear import LinearModel, Term
from tuner.stats.race_tests import ALPHA
from tuner.stats.residuals import ResidualChecks, check_residuals
from tuner.stats.stepwise import Selection, stepwise
from tuner.studies.analysis.factors import Factor, term_name

# Beyond these, a significant departure from the F-test's assumptions is also a large one.
SKEWNESS, EXCESS_KURTOSIS, SPREAD_RATIO = 1.0, 3.0, 3.0

_COLUMNS = [
    *("term", "df", "sum of squares", "F", "p", "eta squared", "partial eta squared"),
    *("p without blocks", "kept by AIC"),
]


@dataclass(frozen=True)
class FactorialModel:
    """A fitted model with blocks, main effects and two-way interactions."""

    values: np.ndarray  # the response, a row per block and a column per configuration
    treatments: dict[str, Factor]
    classes: dict[str, Factor]
    effects: list[stats.Effect]  # of the treatments, the largest first
    anova: pd.DataFrame
    steps: pd.DataFrame
    residuals: np.ndarray
    checks: ResidualChecks | None  # None when the model leaves nothing over

    @property
    def significant(self) -> list[stats.Effect]:
        return [effect for effect in self.effects if effect.p_value < ALPHA]

    @property
    def doubts(self) -> list[str]:
        """Where the residuals are far from what the F-test assumes."""
        if (checks := self.checks) is None:
            return []
        odd = checks.shapiro_p < ALPHA
        uneven = checks.equal_spread_p < ALPHA and checks.spread_ratio > SPREAD_RATIO
        doubts = {
            "skewed": odd and abs(checks.skewness) > SKEWNESS,
            "heavy-tailed": odd and checks.excess_kurtosis > EXCESS_KURTOSIS,
            "unequally spread": uneven,
        }
        return [doubt for doubt, applies in doubts.items() if applies]

    def cell_means(self, term: Term) -> np.ndarray:
        """The mean response, with an axis for each of the term's factors; NaN for an empty cell."""
        factors = [self.treatments[name] for name in term.treatments]
        factors += [self.classes[name] for name in term.classes]
        codes = [f.codes[None, :] for f in factors[: len(term.treatments)]]
        codes += [f.codes[:, None] for f in factors[len(term.treatments) :]]
        shape = [len(factor.levels) for factor in factors]
        cells = np.broadcast_to(np.ravel_multi_index(codes, shape), self.values.shape).ravel()
        counts = np.bincount(cells, minlength=np.prod(shape))
        sums = np.bincount(cells, self.values.ravel(), minlength=len(counts))
        return (sums / np.where(counts > 0, counts, np.nan)).reshape(shape)


def fit_model(
    values: np.ndarray,
    treatments: dict[str, Factor],
    classes: dict[str, Factor],
    nesting: stats.Nesting,
) -> FactorialModel:
    # Squares of extreme costs would overflow or vanish; no test depends on the unit.
    size = float(np.abs(values).max())
    unit = size if size > 1e100 or 0 < size < 1e-100 else 1.0
    table = values / unit
    of_blocks = {name: factor.codes for name, factor in classes.items()}
    of_columns = {name: factor.codes for name, factor in treatments.items()}
    model = stats.two_way_model(table, of_columns, of_blocks, nesting)
    within, selection = stats.anova(model, nesting), stepwise(model, nesting)
    unblocked = stats.anova_without_blocks(model, table, nesting)
    rows = _rows(within, "residual", unblocked, selection)
    if len(table) > 1:
        rows += _rows(stats.anova_between_blocks(table, of_blocks), "blocks")
    frame = pd.DataFrame(rows, columns=_COLUMNS)
    with np.errstate(over="ignore"):
        frame["sum of squares"] = frame["sum of squares"].to_numpy() * unit * unit
    residuals = model.residuals()
    checks = check_residuals(residuals) if within.residual_squares > 0 else None
    effects = sorted(within.effects, key=lambda effect: -effect.squares)
    steps = _steps(model, selection)
    return FactorialModel(
        values, treatments, classes, effects, frame, steps, residuals * unit, checks
    )


def _rows(
    anova: stats.Anova,
    rest: str,
    unblocked: stats.Anova | None = None,
    selection: Selection | None = None,
) -> list[tuple[object, ...]]:
    p_values = {e.term: e.p_value for e in unblocked.effects} if unblocked else {}
    rows: list[tuple[object, ...]] = []
    for term, *figures in anova.effects:
        kept = "" if selection is None else "yes" if term in selection.terms else "no"
        rows.append((term_name(term), *figures, p_values.get(term, np.nan), kept))
    return [*rows, (rest, anova.residual_degrees, anova.residual_squares, *[np.nan] * 5, "")]


def _steps(model: LinearModel, selection: Selection) -> pd.DataFrame:
    rows = [("start", f"all {len(model.terms)} terms", selection.first_aic)]
    rows += [("add" if s.added else "drop", term_name(s.term), s.aic) for s in selection.steps]
    return pd.DataFrame(rows, columns=["step", "term", "AIC"])
