import numpy as np
from pytest import approx

from services.forecasting.models.estimators.scale import RunningScale


def after(*batches):
    scale = RunningScale(0.99)
    for batch in batches:
        scale.update(np.array(batch, float))
    return scale


def test_it_is_the_weighted_mean_of_ordinary_errors():
    expected = np.average([1, 2, 3, 2, 1], weights=0.99 ** np.arange(5)[::-1])
    assert after([1, -2], [np.nan], [3, np.nan, -2, 1]).value == approx(expected)


def test_a_spike_counts_as_four_scales():
    assert after([1] * 24, [15_000]).value == approx(after([1] * 24, [4]).value)


def test_two_large_batches_in_a_row_are_a_new_regime():
    assert after([1e-9] * 24, [100] * 24).value < 1e-8
    assert after([1e-9] * 24, [100] * 24, [100] * 24).value > 30


def test_there_is_no_threshold_without_a_scale():
    assert after([0, 0]).threshold(3) == np.inf
    assert after([2, 2]).threshold(3) == approx(6)
