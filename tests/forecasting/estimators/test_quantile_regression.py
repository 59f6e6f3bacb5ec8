import numpy as np
from pytest import approx
from scipy.optimize import linprog

from services.forecasting.models.estimators.quantile_regression import QuantileRegression

LEVELS = np.array([0.05, 0.5, 0.8])


def test_it_reaches_the_linear_programs_loss_on_the_window():
    random = np.random.default_rng(0)
    features = np.column_stack([np.ones(600), random.random(600)])
    targets = (1 + 2 * features[:, 1]) * random.normal(size=600) + 20 * (np.arange(600) < 200)
    regression = QuantileRegression.start(LEVELS, np.zeros((3, 2)), window=400, ridge=1e-6)
    for part in np.split(np.arange(600), 6):
        regression.update(features[part], targets[part], steps=200)

    x, y = features[200:], targets[200:]
    for level, found in zip(LEVELS, regression.coefficients, strict=True):
        cost = np.r_[0, 0, np.full(400, level), np.full(400, 1 - level)]
        bounds = [(None, None)] * 2 + [(0, None)] * 800
        best = linprog(cost, A_eq=np.hstack([x, np.eye(400), -np.eye(400)]), b_eq=y, bounds=bounds)
        errors = y - x @ found
        assert np.maximum(level * errors, (level - 1) * errors).sum() == approx(best.fun, rel=1e-3)


def test_crossing_lines_are_sorted():
    regression = QuantileRegression.start(LEVELS, np.array([[-1.0], [0.0], [2.0]]), window=9, ridge=1)
    assert regression.predict(np.array([[-1.0]])).tolist() == [[-2, 0, 1]]
