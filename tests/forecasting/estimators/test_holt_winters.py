import numpy as np
from numpy.testing import assert_allclose

from services.forecasting.models.estimators.holt_winters import HoltWinters

HOURS = np.arange(24)


def test_the_level_alone_is_a_mean_and_then_an_exponentially_weighted_one():
    values = np.random.default_rng(0).normal(5, 1, 48)
    smoother = HoltWinters.start(level_rate=0.1, daily_rate=0)
    for day in values.reshape(2, 24):
        smoother.update(day, HOURS)
    assert_allclose(
        smoother.level, 0.9**38 * values[:10].mean() + 0.1 * 0.9 ** np.arange(38)[::-1] @ values[10:]
    )


def test_each_point_takes_its_weight_of_the_clipped_error():
    smoother = HoltWinters.start(3, level_rate=0.5, daily_rate=0.2, weekly_rate=0.1)
    smoother.update(np.full(24, 10.0), HOURS)
    weights = np.array([[1], [0.5], [0]])
    errors = smoother.update(np.array([np.nan, 110]), HOURS[:2], 3, weights=weights, cutoff=10)
    assert_allclose(errors, [[np.nan, 100]] * 3)
    assert_allclose(smoother.predict(HOURS[:2], 3), [[15, 18], [12.5, 14], [10, 10]])
    assert_allclose(smoother.predict(HOURS[:2], 4), [[15, 17], [12.5, 13.5], [10, 10]])


def test_it_converges_on_a_daily_and_weekly_pattern():
    pattern = 30 + np.sin(HOURS) + 4 * (np.arange(7)[:, None] > 4)
    smoother = HoltWinters.start(level_rate=0.01, daily_rate=0.1, weekly_rate=0.4)
    for day in range(30 * 7):
        smoother.update(pattern[day % 7], HOURS, day % 7)
    assert_allclose([smoother.predict(HOURS, weekday)[0] for weekday in range(7)], pattern, atol=0.01)
