import numpy as np
from numpy.testing import assert_allclose

from services.engine.models import Distribution

TWO_PERIODS = Distribution(np.array([0.1, 0.5, 0.9]), np.array([[0.0, 10, 30], [5, 5, 9]]))


def test_quantiles_are_linear_between_levels_and_flat_beyond():
    assert_allclose(TWO_PERIODS.at_levels([0, 0.3, 0.7, 1]), [[0, 5, 20, 30], [5, 5, 7, 9]])
    assert_allclose(TWO_PERIODS.quantile(np.array([0.3, 0.7])), [5, 7])
    assert_allclose(TWO_PERIODS.quantile(0.5), [10, 5])


def test_level_inverts_quantile_and_takes_the_middle_of_a_tie():
    assert_allclose(
        TWO_PERIODS.level(np.array([[20, 7], [10, 5], [-9, 99]])), [[0.7, 0.7], [0.5, 0.3], [0.1, 0.9]]
    )


def test_the_mean_is_the_integral_of_the_quantiles():
    levels = (np.arange(1000) + 0.5) / 1000
    assert_allclose(TWO_PERIODS.mean(), TWO_PERIODS.at_levels(levels).mean(axis=1))
