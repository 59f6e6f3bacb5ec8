import numpy as np
from numpy.testing import assert_allclose

from services.forecasting.models.estimators.gaussian_process import Fading, GaussianProcess

RANDOM = np.random.default_rng(0)
FEATURES, HOURS = RANDOM.normal(size=(40, 2)).astype(np.float32), 5 * np.arange(40)
TARGETS = (np.tanh(2 * FEATURES[:, 0]) + RANDOM.normal(0, 0.1, 40)).astype(np.float32)


def process():
    fading = Fading(0.4, 0.3, 20, 0.05, 1, 0.03, 0.2, 0.02, 50, 1, 0.04)
    return GaussianProcess.start(np.array([0.5, 0.5]), np.array([0.3, 0.1]), fading)


def kernel(settings):
    """Cell by cell, in double precision."""
    values = np.exp(settings)
    lengths, slopes, f = values[:2], values[2:4], Fading(*values[4:])

    def cell(i, j):
        r, hours = np.linalg.norm((FEATURES[i] - FEATURES[j]) * lengths), abs(HOURS[i] - HOURS[j])
        t, around = hours / 24, min(hours % 24, 24 - hours % 24)
        curve = (1 + r) * np.exp(-r) * (f.lasting_curve + f.fading_curve * np.exp(-t / f.curve_days))
        left = 0.3 + f.level * np.exp(-t / f.level_days) + f.ripple * np.exp(-t / f.ripple_days)
        left += f.habit * np.exp(-t / f.habit_days - around / f.habit_hours) + (i == j) * (f.noise + 0.002)
        return curve + (FEATURES[i] * slopes) @ (FEATURES[j] * slopes) + left

    return np.array([[cell(i, j) for j in range(40)] for i in range(40)])


def test_the_mean_is_that_of_the_textbook():
    whole = kernel(process().settings)
    expected = whole[30:, :30] @ np.linalg.solve(whole[:30, :30], TARGETS[:30])
    posterior = process().fit(FEATURES[:30], HOURS[:30], TARGETS[:30], until=HOURS.max())
    assert_allclose(posterior.mean(FEATURES[30:], HOURS[30:]), expected, atol=2e-3)


def test_the_gradient_is_that_of_finite_differences():
    def loss(settings):
        whole = kernel(settings)
        return np.log(TARGETS @ np.linalg.solve(whole, TARGETS)) + np.linalg.slogdet(whole)[1] / 40

    start = process().settings
    expected = [(loss(start + 1e-5 * step) - loss(start)) / 1e-5 for step in np.eye(len(start))]
    assert_allclose(process().gradient(FEATURES, HOURS, TARGETS), expected, rtol=0.03, atol=2e-3)


def test_it_learns_which_feature_matters():
    adapted = process()
    for _ in range(30):
        adapted.adapt(FEATURES, HOURS, TARGETS)
    lengths = adapted.unpacked()[0]
    assert lengths[0] > 3 * lengths[1]
