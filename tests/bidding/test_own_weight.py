"""The recommended bid of an asset that moves the one imbalance price."""

from dataclasses import replace

import numpy as np
import pytest

from tests.bidding.test_bid import DUAL, QUARTERS, SINGLE, bid

LARGE = {"price_response": 0.5, "deviation_band": 1}
SKEWED = (0, 20, 100)
"""Its median is 20 and its mean 35."""


@pytest.mark.parametrize(("trust", "volume"), [(0, 35), (0.5, 40), (1, 45)])
def test_the_mean_moves_by_the_trusted_spread_over_twice_the_response(trust, volume):
    result = bid(SKEWED, penalties=(2, 12), trust=trust, rules=SINGLE, plant=LARGE)
    assert (result.bid_mw[0], result.price_response) == (volume, 0.5)


def test_an_hour_of_quarters_takes_their_means():
    options = {"trust": 1, "rules": SINGLE, "day": QUARTERS, "plant": LARGE, "resolution": "PT1H"}
    assert bid([(0, 20), (0, 100)], penalties=(0, (0, 0, 0, 20)), **options).bid_mw[0] == 35


@pytest.mark.parametrize(
    ("quantiles", "trust", "volume"), [((0, 100), 1, 55), ((0, 100), 0.2, 51), (SKEWED, 0, 25)]
)
def test_the_band_about_the_median_holds(quantiles, trust, volume):
    result = bid(quantiles, penalties=(0, 40), trust=trust, rules=SINGLE, plant={"price_response": 0.01})
    assert result.bid_mw[0] == volume


@pytest.mark.parametrize("fee", [1, 8, 100])
@pytest.mark.parametrize("spread", [-20, 10, 60])
def test_with_a_fee_it_is_the_least_cost_by_brute_force(spread, fee):
    output = np.interp((np.arange(1000) + 0.5) / 1000, [0, 0.5, 1], SKEWED)
    volumes = np.arange(1001) / 10
    deficit = volumes[:, None] - output
    best = volumes[(deficit * (0.5 * deficit - spread) + fee * np.abs(deficit)).mean(axis=1).argmin()]
    rules, penalties = replace(SINGLE, imbalance_fee=fee), (max(-spread, 0), max(spread, 0))
    result = bid(SKEWED, penalties=penalties, trust=1, rules=rules, plant=LARGE)
    assert result.bid_mw[0] == pytest.approx(best, abs=0.11)


def test_under_two_prices_the_response_changes_nothing():
    assert bid(penalties=(1, 3), trust=1, rules=DUAL, plant=LARGE).bid_mw[0] == 75
