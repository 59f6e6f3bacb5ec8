from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from services.forecasting.models import PriceResponse
from services.operations import simulate
from tests.forecasting.folding import DK1, after, fold, with_volumes

FIRST, LAST = date(2024, 1, 1), date(2024, 1, 20)
MARKET = {name: values for name, values in simulate(DK1, FIRST, LAST).market.items() if "volume" not in name}


def said(market, day=LAST):
    return fold([PriceResponse()], market)["price_response", day]


def test_it_agrees_with_a_weighted_batch_fit():
    market = with_volumes(MARKET)
    noise = np.random.default_rng(0).uniform(0, 80, len(market["up_volume"]))
    market["up_volume"] = replace(market["up_volume"], value=market["up_volume"].value + noise)
    known = market["up_volume"].known_at <= DK1.gate_closure(LAST)
    volume = (market["up_volume"].value - market["down_volume"].value)[known]
    penalty = (market["imbalance_price"].value - market["spot_price"].value)[known]
    weight = 0.5 ** (np.arange(len(volume))[::-1] / 2000)
    forecast = said(market)
    assert forecast.price_response == pytest.approx(
        np.polyfit(volume, penalty, 1, w=weight**0.5)[0], rel=0.005
    )
    assert forecast.regulation_spread_mw == pytest.approx(np.cov(volume, aweights=weight) ** 0.5, rel=0.005)


def test_it_needs_a_week_of_volumes_that_vary():
    assert said(with_volumes(MARKET), after(FIRST, 9)).estimated
    assert not said(with_volumes(MARKET), after(FIRST, 5)).estimated
    assert not said(with_volumes(MARKET, 0.0)).estimated
    assert not said(MARKET).estimated
