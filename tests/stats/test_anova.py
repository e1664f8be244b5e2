import itertools
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.linalg import orth
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.anova import anova_lm

from tuner.stats.anova import anova, anova_between_blocks, anova_without_blocks, two_way_model
from tuner.stats.linear import Term
from tuner.stats.stepwise import stepwise

R_SCRIPT = """
options(digits = 15)
for (file in commandArgs(TRUE)) {
  d <- read.csv(file)
  for (name in setdiff(names(d), "y")) d[[name]] <- factor(d[[name]])
  whole <- lm(y ~ kind + size + block + (a + b + c)^2 + (a + b + c):(kind + size), d)
  chosen <- step(whole, list(lower = ~ kind + size + block, upper = formula(whole)), trace = 0)
  cat(extractAIC(whole)[2], extractAIC(chosen)[2], attr(terms(chosen), "term.labels"), "\n")
  split <- y ~ kind * size + (a + b + c)^2 + (a + b + c):(kind + size) + Error(block)
  strata <- summary(aov(split, d))
  for (stratum in strata) {
    rows <- head(stratum[[1]], -1)
    cat(paste0(trimws(rownames(rows)), "=", rows[["Pr(>F)"]]), "")
  }
  cat("\n")
}
"""


def experiment(seed, missing=(), blocks=12):
    """Three treatment factors and two of the blocks, with some real effects of each kind."""
    rng = np.random.default_rng(seed)
    cells = np.delete(list(itertools.product(range(3), range(2), range(3))), missing, axis=0)
    a, b, c = cells.T
    kind, size = np.arange(blocks) % 2, np.arange(blocks) // 2 % 3
    table = 0.4 * a + 0.3 * b * (a == 1) + 0.25 * np.outer(kind, c) + size[:, None]
    table = table + rng.normal(size=(blocks, 1)) + rng.normal(size=table.shape)
    return table, {"a": a, "b": b, "c": c}, {"kind": kind, "size": size}


def long_form(table, treatments, classes):
    rows, columns = np.indices(table.shape).reshape(2, -1)
    factors = {name: levels[columns] for name, levels in treatments.items()}
    factors |= {name: levels[rows] for name, levels in classes.items()}
    return pd.DataFrame({"y": table.ravel(), "block": rows, **factors})


def label(term):
    return frozenset((*term.treatments, *term.classes))


def as_text(frame):
    return frame.astype({name: str for name in frame if name != "y"})


CASES = [experiment(seed) for seed in range(4)]
CASES += [experiment(seed, missing=[0, 7, 8], blocks=11) for seed in range(4, 8)]


@pytest.fixture(scope="module")
def from_r(tmp_path_factory):
    """For each case: the output of `step`, and the p-values of `aov` with a stratum of blocks."""
    if not shutil.which("Rscript"):
        pytest.skip("needs R")
    folder = tmp_path_factory.mktemp("r")
    (folder / "script.R").write_text(R_SCRIPT)
    for number, case in enumerate(CASES):
        long_form(*case).to_csv(folder / f"{number}.csv", index=False)
    command = ["Rscript", "script.R", *(f"{number}.csv" for number in range(len(CASES)))]
    output = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    lines = [line.split() for line in output.splitlines()]
    return list(zip(lines[::2], lines[1::2], strict=True))


@pytest.mark.parametrize("case", range(len(CASES)))
def test_stepwise_selection_agrees_with_r(from_r, case):
    first, last, *terms = from_r[case][0]
    selection = stepwise(two_way_model(*CASES[case]))
    kept = {frozenset(term.split(":")) for term in terms if term not in ("kind", "size", "block")}
    assert set(map(label, selection.terms)) == kept
    assert selection.first_aic == pytest.approx(float(first))
    assert selection.steps[-1].aic == pytest.approx(float(last))


@pytest.mark.parametrize("case", range(4))
def test_both_strata_agree_with_r(from_r, case):
    table, treatments, classes = CASES[case]
    pairs = (entry.split("=") for entry in from_r[case][1])
    expected = {frozenset(term.split(":")): float(p) for term, p in pairs}
    effects = anova(two_way_model(table, treatments, classes)).effects
    effects += anova_between_blocks(table, classes).effects
    assert {label(e.term): e.p_value for e in effects} == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("case", [0, 4])
def test_type_two_tests_without_blocks_agree_with_statsmodels(case):
    table, treatments, classes = CASES[case]
    fitted = smf.ols("y ~ (a + b + c)**2", as_text(long_form(*CASES[case]))).fit()
    expected = anova_lm(fitted, typ=2)
    found = anova_without_blocks(two_way_model(table, treatments, classes), table)
    assert len(found.effects) == 6
    for effect in found.effects:
        row = expected.loc[":".join(effect.term.treatments)]
        figures = effect.squares, effect.degrees, effect.f, effect.p_value
        assert figures == pytest.approx(tuple(row), rel=1e-6)
        noise = expected.sum_sq["Residual"]
        assert effect.partial_eta_squared == pytest.approx(row.sum_sq / (row.sum_sq + noise))
        assert effect.eta_squared == pytest.approx(row.sum_sq / fitted.centered_tss)


def test_residuals_of_an_unbalanced_design_agree_with_statsmodels():
    formula = "y ~ block + (a + b + c)**2 + (a + b + c):(kind + size)"
    design = smf.ols(formula, as_text(long_form(*CASES[4])))
    # The blocks imply the classes, so some columns are redundant. With them, whether statsmodels
    # finds the least squares depends on the round-off of the linear algebra library.
    expected = OLS(design.endog, orth(design.exog, rcond=1e-10)).fit().resid
    assert two_way_model(*CASES[4]).residuals().ravel() == pytest.approx(expected, abs=1e-8)


def test_a_parent_keeps_its_effect_beside_a_factor_nested_in_it():
    parent, child = np.array([0, 0, 1]), np.array([0, 1, 2])
    table = np.random.default_rng(0).normal(size=(20, 3)) + 3 * parent
    nesting = {"child": ["parent"]}
    model = two_way_model(table, {"parent": parent, "child": child}, {}, nesting)
    found = {
        e.term.treatments: (e.degrees, e.p_value < 0.01) for e in anova(model, nesting).effects
    }
    assert found == {("parent",): (1, True), ("child",): (1, False)}
    assert stepwise(model, nesting).terms == [Term(("parent",))]


def test_false_alarms_stay_at_five_percent_despite_large_block_effects():
    rng = np.random.default_rng(1)
    _, treatments, classes = experiment(0)
    p_values = []
    for _ in range(150):
        table = 50 * rng.normal(size=(12, 1)) + rng.normal(size=(12, 18))
        effects = anova(two_way_model(table, treatments, classes)).effects
        p_values += [e.p_value for e in effects + anova_between_blocks(table, classes).effects]
    assert 0.035 < np.mean(np.array(p_values) < 0.05) < 0.065


def test_a_single_block_gives_up_the_interaction_to_keep_a_residual():
    a, b = np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1])
    result = anova(two_way_model(np.array([[1.0, 2, 4, 6]]), {"a": a, "b": b}, {}))
    assert [effect.term.treatments for effect in result.effects] == [("a",), ("b",)]
    assert result.residual_degrees == 1


def test_an_exact_fit_finds_only_the_real_effect():
    a, b = np.repeat([0, 1, 2], 2), np.tile([0, 1], 3)
    model = two_way_model(0.1 * a + np.arange(5)[:, None] / 3, {"a": a, "b": b}, {})
    assert [effect.p_value < 0.05 for effect in anova(model).effects] == [True, False, False]
    assert stepwise(model).terms == [Term(("a",))]
