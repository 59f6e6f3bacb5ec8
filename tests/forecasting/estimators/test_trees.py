import numpy as np
from numpy.testing import assert_allclose

from services.forecasting.models.estimators.trees import OnlineTrees


def test_trees_learn_an_interaction_despite_outliers_and_forget_old_rows():
    random, trees = np.random.default_rng(0), OnlineTrees.start(capacity=1500, features=2)
    corners = np.array([[0.7, 0.7], [0.7, -0.7], [-0.7, 0.7], [-0.7, -0.7]])
    for sign in (1, -1):
        features = random.uniform(-1, 1, (1500, 2))
        trees.add(features, sign * (features > 0).all(axis=1) + 1e4 * (random.random(1500) < 0.02))
        for _ in range(90):
            trees.grow()
        assert_allclose(trees.predict(corners), [sign, 0, 0, 0], atol=0.25)
    assert_allclose(trees.fitted, trees.predict(features), atol=0.02)
