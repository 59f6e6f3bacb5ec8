"""The intraday models on made-up data whose truth is known."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from services.engine import records
from services.engine.models import History, Step, View, replay
from services.forecasting.models import IntradayOutput, IntradayPrices, OutputRule, Production
from services.market import HOUR, INTRADAY_AUCTIONS, MINUTE, AssetSettings, Values, usual_publication
from tests.forecasting.folding import DK1, after, changed, during, joined

FIRST, DAYS = date(2025, 1, 1), 30
LAST = after(FIRST, DAYS - 1)
FARM = AssetSettings(kind="wind", area="DK1", capacity_mw=100)
IDA1, IDA2, IDA3 = INTRADAY_AUCTIONS
SAWTOOTH = np.tile([6.0, 2.0, -2.0, -6.0], 24)


def series(name, values, minutes=60):
    start = DK1.day(FIRST).edges[0] + np.arange(len(values)) * minutes * MINUTE
    end = start + minutes * MINUTE
    return Values(start, end, np.asarray(values, dtype=float), usual_publication(DK1, name, start, end))


def folded(models, posted, asset=None):
    return {key: said for outputs in replay(models, DK1, posted, asset) for key, said in outputs.items()}


def market():
    """IDA1 is the spot price, a sawtooth and noise of size 1. IDA2 adds noise to IDA1."""
    random = np.random.default_rng(0)
    spot = random.normal(50, 10, 24 * DAYS)
    first = spot.repeat(4) + np.tile(SAWTOOTH, DAYS) + random.normal(0, 1, 96 * DAYS)
    second = first + random.normal(0, 1, 96 * DAYS)
    quarters = {
        name: series(name, each, 15) for name, each in (("ida1_price", first), ("ida2_price", second))
    }
    return {"spot_price": series("spot_price", spot), **quarters}


def price_forecast(posted, auction, results=np.nan):
    rule = folded([IntradayPrices()], posted)["intraday_prices", LAST]
    return rule.forecast(auction, IDA1.day(DK1, LAST), np.full(96, 50.0), lambda _: np.full(96, results))


def width(forecast):
    return np.diff(forecast.distribution.at_levels(np.array([0.1, 0.9]))).mean()


def test_a_spread_that_comes_every_day_is_learnt_and_a_spike_is_not():
    posted = market()
    prices = posted["ida1_price"]
    spiked = changed(prices, during(prices, after(LAST, -1)) & (np.arange(len(prices)) % 96 < 4), 5000.0)
    for each, most in ((prices, 1.0), (spiked, 2.0)):
        point = price_forecast(posted | {"ida1_price": each}, IDA1).point
        assert np.abs(point - 50 - SAWTOOTH).max() < most


def test_after_a_cancelled_auction_the_next_rests_on_its_forecast_and_is_wider():
    held, cancelled = price_forecast(market(), IDA2, 50 + SAWTOOTH), price_forecast(market(), IDA2)
    assert np.abs(cancelled.point - held.point).max() < 1
    assert width(cancelled) / width(held) == pytest.approx(np.sqrt(2), rel=0.25)


def test_without_intraday_data_the_models_learn_and_record_nothing():
    farm = {name: series(name, 50 + np.arange(24 * 5) % 7) for name in ("production", "production_forecast")}
    cases = (
        ([IntradayPrices()], {"spot_price": market()["spot_price"]}, None),
        ([IntradayOutput()], farm, FARM),
    )
    for models, posted, asset in cases:
        assert records.encode(folded(models, posted, asset)) == []
        assert models[0] == type(models[0])()


def test_a_plant_learns_that_its_morning_forecast_runs_high():
    random = np.random.default_rng(0)
    real = random.uniform(30, 70, 24 * DAYS)
    old = series("production_forecast", real + random.normal(0, 8, len(real)))
    new = replace(old, value=real + 5, known_at=old.known_at + 21 * HOUR)
    posted = {"production": series("production", real), "production_forecast": joined(old, new)}
    said = folded([Production(), IntradayOutput()], posted, FARM)
    view, gate = View(DK1, FARM, History(posted), LAST, Step(LAST).span), IDA3.gate_closure(DK1, LAST)
    learnt, default = (
        rule.update(view, gate, said["production", LAST])
        for rule in (said["intraday_output", LAST], OutputRule())
    )
    assert (
        np.abs(learnt.point - real[-24:])[12:].mean() < 0.6 * np.abs(default.point - real[-24:])[12:].mean()
    )
    assert width(learnt) < 0.6 * width(default)


def test_a_curtailed_morning_does_not_lower_the_afternoon():
    hours = np.arange(24)
    posted = {
        "production_forecast": series("production_forecast", np.full(24, 60)),
        "production": series("production", 10 + hours % 2),
    }

    def noon(posted):
        view = View(DK1, FARM, History(posted), FIRST, Step(FIRST).span)
        return OutputRule().update(view, IDA3.gate_closure(DK1, FIRST), None).point[12]

    assert noon(posted) < 50
    assert noon(posted | {"curtailed": series("curtailed", np.full(24, 50))}) == pytest.approx(60)
