import numpy as np
import pytest
from sklearn.ensemble import ExtraTreesRegressor

from tuner.stats.forest import Forest


def test_it_predicts_as_well_as_scikit_learns_ensemble():
    rng = np.random.default_rng(0)
    points, new = rng.random((300, 4)), rng.random((300, 4))

    def truth(x):
        return (x[:, 0] > 0.5) + x[:, 1]

    target = truth(points) + rng.normal(0, 0.3, 300)
    ours = Forest(points, target, np.ones(300), rng)
    theirs = ExtraTreesRegressor(32, min_samples_leaf=2, random_state=0).fit(points, target)
    errors = [np.std(model.predict(new) - truth(new)) for model in (ours, theirs)]
    assert errors[0] == pytest.approx(errors[1], rel=0.3)


def test_out_of_bag_predictions_do_not_know_their_own_noise():
    rng = np.random.default_rng(0)
    points, noise = rng.random((400, 3)), rng.normal(size=400)
    forest = Forest(points, noise, np.ones(400), rng)
    assert abs(np.corrcoef(forest.out_of_bag, noise)[0, 1]) < 0.15
    assert np.corrcoef(forest.predict(points), noise)[0, 1] > 0.5
