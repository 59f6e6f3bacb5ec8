from datetime import date, timedelta

import numpy as np
import pytest
from scipy.special import ndtri

from services.scenarios.models.scores import ScoreMoments, prior_correlation, sign_scores

DAY = date(2024, 1, 1)


def test_a_day_in_parts_and_out_of_order_counts_as_the_whole():
    first, second = np.random.default_rng(0).normal(size=(2, 96))
    moments = ScoreMoments.empty(4)
    moments.learn(DAY, np.where(np.arange(96) < 30, first, np.nan))
    moments.learn(DAY + timedelta(1), second)
    moments.learn(DAY, first)
    assert moments.products == pytest.approx(
        np.exp(-1 / 120) * np.outer(first, first) + np.outer(second, second)
    )


def test_the_correlations_behind_the_signs_are_recovered():
    truth = np.kron([[1, 0, 0, 0], [0, 1, 0, -0.5], [0, 0, 1, 0], [0, -0.5, 0, 1]], prior_correlation(1))
    moments = ScoreMoments.empty(4)
    for number, scores in enumerate(np.random.default_rng(1).multivariate_normal(np.zeros(96), truth, 400)):
        sign = 1.0 * (scores[72:] > ndtri(0.75)) - (scores[72:] < ndtri(0.35))
        scores[72:] = sign_scores(np.full(24, 0.35), np.full(24, 0.25), sign)
        moments.learn(DAY + timedelta(number), scores)
    found = moments.correlation(prior_correlation(4))
    assert found[24:48, 72:].diagonal().mean() == pytest.approx(-0.5, abs=0.05)
    # The correction is approximate for three bands, and errs low.
    assert found[72:, 72:].diagonal(1).mean() == pytest.approx(0.87, abs=0.05)
