import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from services.evaluation import coverage, crps, diebold_mariano, pinball


def test_pinball_charges_each_side_by_its_level():
    losses = pinball(np.array([10.0, 0.0, np.nan]), np.tile([4.0, 12.0], (3, 1)), np.array([0.1, 0.9]))
    assert_allclose(losses, [[0.6, 0.2], [3.6, 1.2], [np.nan, np.nan]])


def test_crps_on_a_fine_grid_is_that_of_the_normal_distribution():
    levels = (np.arange(2000) + 0.5) / 2000
    exact = (math.sqrt(2) - 1) / math.sqrt(math.pi)
    assert crps(np.zeros(1), norm.ppf(levels)[None], levels) == pytest.approx([exact], abs=1e-4)


def test_coverage_includes_the_ends_and_skips_unknown_outcomes():
    assert coverage(np.array([1.0, 2.0, 3.0, np.nan]), np.ones(4), np.full(4, 2.0)) == pytest.approx(2 / 3)
    assert math.isnan(coverage(np.array([np.nan]), np.zeros(1), np.ones(1)))


@pytest.mark.parametrize(("lags", "variance"), [(0, 1.0), (1, 1.25)])
def test_diebold_mariano_by_hand(lags, variance):
    # Leads of 1, 1, 3, 3 have mean 2, variance 1, and a covariance of 1/4 with the day before.
    ours, rival = np.array([1.0, 1, np.nan, 1, 1]), np.array([2.0, 2, 9, 4, 4])
    result = diebold_mariano(ours, rival, lags=lags)
    assert result.statistic == pytest.approx(2 / math.sqrt(variance / 4))
    assert result.p_value == pytest.approx(math.erfc(result.statistic / math.sqrt(2)) / 2)
    assert diebold_mariano(rival, ours, lags=lags).p_value == pytest.approx(1 - result.p_value)


@pytest.mark.parametrize("days", [0, 1, 5])
def test_diebold_mariano_has_no_verdict_without_variation(days):
    assert math.isnan(diebold_mariano(np.ones(days), np.ones(days)).p_value)
