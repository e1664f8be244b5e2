import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import expit

from tuner.stats.logistic import forward_logistic


def test_the_column_that_matters_gets_the_slope_of_statsmodels():
    rng = np.random.default_rng(0)
    columns = rng.normal(2, 3, size=(3000, 12))
    happened = rng.random(3000) < expit(-4 + 0.5 * columns[:, 7])
    fit = forward_logistic(columns, happened)
    expected = sm.Logit(happened, sm.add_constant(columns[:, 7])).fit(disp=0).params
    assert np.flatnonzero(fit.slopes).tolist() == [7]
    assert (fit.intercept, fit.slopes[7]) == pytest.approx(tuple(expected), rel=0.01)


def test_useless_columns_are_rarely_taken():
    rng = np.random.default_rng(0)
    fits = [forward_logistic(rng.normal(size=(300, 12)), rng.random(300) < 0.1) for _ in range(100)]
    assert sum(fit is not None for fit in fits) <= 15
