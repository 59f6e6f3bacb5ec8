"""Each model is given simulated data with known parameters."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from services.errors import InvalidInput
from services.studies.balancing.models import PRICE_MODELS, BalancingHistory
from services.studies.balancing.models.state_chain import StateChain


def history(spot, up, down, volume, hours=0.25):
    start = np.datetime64("2025-01-01", "us") + np.arange(len(spot)) * np.timedelta64(int(hours * 60), "m")
    return BalancingHistory(start, hours, spot, spot + up, spot - down, volume)


def market(periods, last_noise=None):
    """Log premium = 2 + 0.01 x MW + (0.3 + 0.004 x MW) x AR(1) noise of 0.8, at spot prices about zero."""
    rng = np.random.default_rng(0)
    volume = np.repeat(rng.choice([-1, 0, 1], periods // 8), 8) * rng.uniform(1, 100, periods)
    noise = lfilter([0.6], [1, -0.8], rng.normal(size=periods))
    if last_noise is not None:
        noise[-4:], volume[-4:] = last_noise, 50
    premium = np.exp(2 + 0.01 * abs(volume) + (0.3 + 0.004 * abs(volume)) * noise)
    return history(rng.normal(0, 30, periods), premium * (volume > 0), premium * (volume < 0), volume)


def simulate(model, spot, volume, shape):
    volume = np.full(shape, volume) if model.needs_volume else None
    return model.simulate(np.full(shape, spot), volume, np.random.default_rng(0))


@pytest.mark.parametrize("name", PRICE_MODELS)
def test_prices_straddle_a_negative_spot_price_and_scale_with_the_currency(name):
    euros = market(640)
    euros.up_price[100:130] = euros.volume[200:230] = euros.spot_price[-3:] = np.nan
    prices = {series: 7.5 * getattr(euros, series) for series in ("spot_price", "up_price", "down_price")}
    model, in_kroner = (PRICE_MODELS[name].fit(each) for each in (euros, replace(euros, **prices)))
    up, down = simulate(model, -20.0, [50.0, 0, -50], (40, 3))
    assert up.min() == -20 == down.max()
    assert down.min() < -20 < up.max()
    assert np.array(simulate(in_kroner, -150.0, [50.0, 0, -50], (40, 3))) / 7.5 == pytest.approx(
        np.array([up, down]), abs=1e-3
    )
    json.dumps(model.parameters(), allow_nan=False)


@pytest.mark.parametrize("name", PRICE_MODELS)
@pytest.mark.parametrize("periods", [0, 40])
def test_too_little_data_is_refused(name, periods):
    with pytest.raises(InvalidInput, match="the model needs 30"):
        PRICE_MODELS[name].fit(market(80)[:periods])


def test_a_premium_that_never_varies_is_refused_by_sarima():
    up = np.arange(200) % 2 * 5.0
    with pytest.raises(InvalidInput, match="never varies"):
        PRICE_MODELS["sarima"].fit(history(np.zeros(200), up, 5 - up, up))


def test_rounding_is_not_regulation_and_a_missing_price_is_no_state():
    up, down = np.array([0.05, 9, 0, 9, np.nan]), np.array([-0.05, 0, 9, 9, 0])
    assert history(np.full(5, 300.0), up, down, up).states().tolist() == [0, 2, 1, 3, -1]


def test_the_volume_model_finds_its_quadratic_and_is_level_beyond_the_data():
    spot, volume = np.random.default_rng(0).uniform(-100, 100, (2, 300))
    up = (20 + 0.1 * spot + 0.001 * spot**2 + 0.5 * volume + 0.002 * volume**2) * (volume > 0)
    model = PRICE_MODELS["volume"].fit(history(spot, up, (3 - 0.2 * volume) * (volume < 0), volume))
    assert list(model.parameters()["up"].values())[:5] == pytest.approx([20, 0.1, 0.001, 0.5, 0.002])
    up, down = simulate(model, 10.0, [10, -10, volume.max(), 1e4], (1, 4))
    assert [*up[0, :2], *down[0, :2]] == pytest.approx([36.3, 10, 10, 5])
    assert up[0, 2] == up[0, 3]


def test_the_nonlinear_model_finds_mean_volatility_and_persistence():
    model = PRICE_MODELS["nonlinear"].fit(market(16000))
    assert model.parameters()["up"]["persistence"] == pytest.approx(0.8, abs=0.03)
    for volume, mean, volatility in [(10.0, 2.1, 0.34), (60.0, 2.6, 0.54)]:
        logs = np.log(simulate(model, 0.0, volume, (200, 192))[0][:, 96:])
        assert (logs.mean(), logs.std()) == pytest.approx((mean, volatility), abs=0.05)


@pytest.mark.parametrize("name", ["nonlinear", "volume"])
def test_prices_set_by_other_areas_keep_their_share_and_size(name):
    """Without a volume of its own, the area has an up premium of 3 in 60% of the periods."""
    own = market(6000)
    elsewhere = (own.volume == 0) & (np.random.default_rng(1).random(6000) < 0.6)
    coupled = replace(own, up_price=own.up_price + 3 * elsewhere)
    up, down = simulate(PRICE_MODELS[name].fit(coupled), 0.0, 0.0, (200, 48))
    assert (np.mean(up > 0), np.median(up[up > 0]), down.min()) == pytest.approx((0.6, 3, 0), abs=0.06)
    assert not simulate(PRICE_MODELS[f"{name}_thesis"].fit(coupled), 0.0, 0.0, (5, 48))[0].any()


@pytest.mark.parametrize("name", PRICE_MODELS)
def test_one_sentinel_does_not_set_the_size_of_spikes(name):
    past = market(800)
    usual = (past.up_price - past.spot_price).max()
    past.up_price[np.flatnonzero(past.volume > 0)[50]] = 999_999
    assert simulate(PRICE_MODELS[name].fit(past), 0.0, 50.0, (100, 48))[0].max() < 7 * usual


def test_sarima_finds_its_coefficients_through_the_gaps():
    rng = np.random.default_rng(0)
    ar, ma = np.convolve([1, -0.6], [1, 0, 0, 0, -0.7]), np.convolve([1, 0.3], [1, 0, 0, 0, -0.3])
    premium = np.exp(3 + 0.3 * lfilter(ma, ar, rng.normal(size=4000)))
    is_up = np.repeat(rng.random(200) < 0.6, 20)
    model = PRICE_MODELS["sarima"].fit(
        history(np.zeros(4000), premium * is_up, premium * ~is_up, 0 * premium)
    )
    found = model.parameters()["up"]
    assert list(found.values())[:4] == pytest.approx([0.6, 0.3, 0.7, -0.3], abs=0.08)
    up, _ = simulate(model, 0.0, None, (300, 200))
    assert np.log(up[up > 0]).std() == pytest.approx(np.log(premium).std(), rel=0.1)


@pytest.mark.parametrize("name", ["sarima", "nonlinear"])
def test_the_last_prices_condition_the_next(name):
    def next_premium(last_noise):
        up, _ = simulate(PRICE_MODELS[name].fit(market(800, last_noise=last_noise)), 0.0, 50.0, (300, 1))
        return np.median(up[up > 0])

    assert next_premium(2) > 2 * next_premium(-2)


def test_the_chain_remembers_how_long_a_state_has_lasted():
    states = np.tile([2, 2, 2, 1, 1], 2000)[:-3]
    drawn = StateChain.fit(states, 1.0).simulate(500, 6, np.random.default_rng(0))
    assert (drawn == [2, 1, 1, 2, 2, 2]).all(axis=1).mean() > 0.95
    after_a_gap = StateChain.fit(np.append(states, [-1, -1]), 1.0).simulate(500, 4, np.random.default_rng(0))
    assert (after_a_gap == [1, 2, 2, 2]).all(axis=1).mean() > 0.95
