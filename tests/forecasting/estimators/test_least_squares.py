import numpy as np
from numpy.testing import assert_allclose

from services.forecasting.models.estimators.least_squares import RecursiveLeastSquares, huber_weights

RIDGE, PRIOR = np.array([0.5, 2.0, 1.0]), np.array([1.0, 0.0, -1.0])


def test_uneven_batches_with_gaps_give_the_batch_solution():
    random = np.random.default_rng(0)
    features, targets = random.normal(size=(2, 60, 3)), random.normal(size=(2, 60))
    weights = random.random((2, 60))
    targets[0, 10:20], weights[1, 30:35] = np.nan, 0
    fits = RecursiveLeastSquares.start(2, forgetting=0.95, ridge=RIDGE, prior=PRIOR)
    for part in np.split(np.arange(60), [1, 12, 15, 40]):
        fits.update(features[:, part], targets[:, part], weights[:, part])

    for x, y, w, found in zip(features, targets, weights, fits.coefficients, strict=True):
        used = ~np.isnan(y) & (w > 0)
        root = np.sqrt(w[used] * 0.95 ** np.arange(used.sum())[::-1])
        design = np.vstack([x[used] * root[:, None], np.diag(np.sqrt(RIDGE))])
        assert_allclose(found, np.linalg.lstsq(design, np.r_[y[used] * root, np.sqrt(RIDGE) * PRIOR])[0])


def test_a_feature_that_is_always_zero_keeps_its_prior():
    fits = RecursiveLeastSquares.start(1, forgetting=0.5, ridge=RIDGE, prior=PRIOR)
    fits.update(np.tile([1.0, 1.0, 0.0], (1, 5000, 1)), np.full(5000, 4.0), np.ones(5000))
    assert fits.coefficients[0, 2] == -1


def test_huber_weights():
    assert_allclose(huber_weights(np.array([0, -2, 8, -20]), 2), [1, 1, 0.25, 0.1])
