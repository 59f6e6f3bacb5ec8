import numpy as np
from numpy.testing import assert_allclose

from services.forecasting.models.estimators.histogram import Histograms


def test_updates_in_pieces_equal_one_weighted_histogram():
    rng = np.random.default_rng(0)
    values, weights = rng.normal(size=300), rng.uniform(size=(300, 3))
    edges, prior = np.linspace(-2, 2, 9), rng.uniform(size=(3, 8))
    histograms = Histograms.starting_from(edges, prior.copy(), memory=40.0)
    for piece in np.split(np.arange(300), [1, 1, 25, 190]):
        histograms.update(values[piece], weights[piece])

    for point, weight in enumerate(weights.T):
        kept = [weight[row] * np.exp(-weight[row + 1 :].sum() / 40) for row in range(300)]
        batch = np.histogram(values.clip(-2, 2), edges, weights=kept)[0]
        assert_allclose(histograms.counts[point], batch + prior[point] * np.exp(-weight.sum() / 40))
    assert_allclose(histograms.seen, weights.sum(axis=0))


def test_quantiles_with_an_atom_an_empty_bin_and_an_unvisited_point():
    histograms = Histograms.starting_from(np.array([0.0, 0, 1, 2, 4]), np.zeros((2, 4)), memory=np.inf)
    histograms.update(np.array([0.0, 0.0, 0.3, 3.0]), np.tile([1.0, 0.0], (4, 1)))
    visited, unvisited = histograms.quantiles(np.array([0.1, 0.49, 0.625, 0.875]))
    assert_allclose(visited, [0, 0, 0.5, 3])
    assert np.isnan(unvisited).all()
