import numpy as np
from scipy.optimize import minimize

from services.forecasting.models.estimators.lasso import OnlineLasso


def fitted(features, targets, strength):
    lasso = OnlineLasso.start(memories=[50.0], features=features.shape[1], targets=1, strength=strength)
    for row, target in zip(features.astype(np.float32), targets.astype(np.float32), strict=True):
        lasso.update(row[None, None], target.reshape(1, 1, 1))
        lasso.solve(8)
    lasso.solve(300)
    return lasso


def test_it_reaches_the_batch_solution():
    random = np.random.default_rng(1)
    features = random.uniform(-1, 1, (80, 5))
    # Bounded noise, so that no target is clipped.
    targets = features @ [0.5, -0.3, 0, 0, 0.1] + random.uniform(-0.1, 0.1, 80)
    lasso = fitted(features, targets, strength=1.0)
    weights = 0.98 ** np.arange(80)[::-1]
    penalty = lasso.error.item() * (1 + np.sqrt(weights @ features**2))

    def loss(parts):
        errors = targets - features @ (parts[:5] - parts[5:])
        return weights @ errors**2 / 2 + penalty @ (parts[:5] + parts[5:])

    best = minimize(loss, np.zeros(10), bounds=[(0, None)] * 10, tol=1e-12).x
    np.testing.assert_allclose(lasso.coefficients.ravel(), best[:5] - best[5:], atol=1e-3)
    assert not lasso.coefficients.ravel()[2:4].any()


def test_a_spike_and_a_missing_target_barely_move_it():
    targets = 1 + np.random.default_rng(2).normal(0, 0.1, 200)
    targets[-2:] = 1e6, np.nan
    assert abs(fitted(np.ones((200, 1)), targets, strength=0.1).coefficients.item() - 1) < 0.05
