from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.signal import lfilter

from services.errors import InvalidInput
from services.studies.balancing.models import MarketModel, adjust_history, simulate_added_wind, timeline_of
from services.studies.balancing.models.spot_from_demand import SpotFromDemand
from tests.harness import DK1


def timeline(days, first=date(2023, 4, 3)):
    return timeline_of(DK1, [DK1.day(first + timedelta(days=n)) for n in range(days)], {})


def market(days=60):
    """Spot rises by 0.02 a MW of net demand, premiums by 0.1 a MW, and half of a wind error is balanced."""
    rng, past = np.random.default_rng(0), timeline(days)
    size = len(past)
    load = 2000 + lfilter([1], [1, -0.8], rng.normal(0, 300, size))
    forecast, error = 500 * np.exp(lfilter([1], [1, -0.8], rng.normal(0, 0.2, size))), rng.normal(0, 40, size)
    spot = 0.02 * (load - forecast) + rng.normal(0, 0.5, size)
    net = rng.normal(0, 10, size) - 0.5 * error
    up, down = net.clip(0), (-net).clip(0)
    series = {"spot_price": spot, "up_price": spot + 0.1 * up, "down_price": spot - 0.1 * down, "load": load}
    series |= {"up_volume": up, "down_volume": down, "wind": forecast + error, "wind_forecast": forecast}
    return replace(past, series=series)


def fitted(past, demand_model="resampled", price_model="volume"):
    return MarketModel.fit(
        past, spot_model="demand", demand_model=demand_model, price_model=price_model, with_wind=True
    )


def test_the_spot_model_recovers_its_curve_memory_and_volatility_across_zero():
    rng, past = np.random.default_rng(1), timeline(200)
    demand = rng.uniform(1000, 3000, len(past))
    shocks = (0.5 + demand / 2000) * rng.standard_normal(len(past))
    price = 0.02 * (demand - 1800) + lfilter([1], [1, -0.6], shocks)
    model = SpotFromDemand.fit(replace(past, series={"spot_price": price}), demand)
    assert model.memory.mean(axis=0) == pytest.approx([0.6, 0], abs=0.12)
    for level in (1500, 2400):
        paths = model.simulate(past.clock[:48], np.full((300, 48), level), rng)[:, 24:]
        assert paths.mean() == pytest.approx(0.02 * (level - 1800), abs=1.2)
        assert paths.std() == pytest.approx((0.5 + level / 2000) / 0.8, rel=0.35)


def test_a_trending_price_does_not_explode_or_fall_with_demand():
    rng, past = np.random.default_rng(2), timeline(30)
    demand = rng.uniform(1000, 3000, len(past))
    price = np.exp(np.arange(len(past)) / 150) - demand / 1000
    model = SpotFromDemand.fit(replace(past, series={"spot_price": price}), demand)
    low, high = (model.shifted(price, past.clock, demand, demand + change) for change in (-300, 300))
    assert (low <= high + 1e-9).all()
    assert model.simulate(past.clock[:336], np.full((20, 336), 2000), rng).max() < 2 * price.max()


def test_a_constant_price_is_refused():
    past = timeline(20)
    with pytest.raises(InvalidInput, match="`spot_price` never varies"):
        SpotFromDemand.fit(replace(past, series={"spot_price": np.ones(len(past))}), past.clock)


def test_history_is_adjusted_by_the_known_slopes():
    past = market()
    effect = adjust_history(fitted(past), 24, growth=0.4)
    before, after = effect.before, effect.after
    assert before["spot_price"].ravel() == pytest.approx(past.get("spot_price"))
    fall = (before["spot_price"] - after["spot_price"]).mean()
    assert fall == pytest.approx(0.02 * 0.4 * past.get("wind_forecast").mean(), rel=0.12)
    net = after["up_volume"] - after["down_volume"]
    moved = net - before["up_volume"] + before["down_volume"]
    assert moved.ravel() == pytest.approx(-0.2 * (past.get("wind") - past.get("wind_forecast")), rel=0.04)
    usual = np.abs(net) < 50
    assert (after["up_price"] - after["spot_price"])[usual] == pytest.approx(
        0.1 * net.clip(0)[usual], abs=0.02
    )
    assert (after["spot_price"] - after["down_price"])[usual] == pytest.approx(
        0.1 * (-net).clip(0)[usual], abs=0.02
    )


def test_no_added_wind_changes_nothing_and_more_changes_more():
    model, future = fitted(market(), "continuous"), timeline(1, date(2023, 6, 2))
    none, some, much = (simulate_added_wind(model, future, 50, 7, growth) for growth in (0, 0.5, 4))
    for effect in (none, adjust_history(fitted(market()), 24, growth=0)):
        for name, values in effect.before.items():
            assert effect.after[name] == pytest.approx(values)
    volumes = [(each.after["up_volume"] + each.after["down_volume"]).mean() for each in (none, some, much)]
    assert volumes[0] < volumes[1] < volumes[2]
    assert (some.after["spot_price"] < none.after["spot_price"]).mean() > 0.95
    assert none.share_below_seen == 0 < 0.2 < much.share_below_seen


def test_known_forecasts_drive_the_first_day():
    future = timeline(2, date(2023, 6, 2))
    future = replace(
        future, series={"load": np.r_[[2500.0] * 24, [np.nan] * 24], "wind_forecast": np.full(48, 400.0)}
    )
    demand = fitted(market()).net_demand(future, 30, 0, wind_growth=0.5)
    assert (demand[:, :24] == 1900).all()
    assert (demand[:, 24:].std(axis=0) > 100).all()


def test_premiums_without_volume_are_warned_of():
    past = market()
    assert fitted(past).warnings(0.07) == []
    elsewhere = {name: past.get(name) * (past.clock < 12) for name in ("up_volume", "down_volume")}
    coupled = replace(past, series={**past.series, **elsewhere})
    assert fitted(coupled).warnings(0.07) == []
    (warning,) = fitted(coupled, price_model="volume_thesis").warnings(0.07)
    assert int(warning.split("%")[0].split()[-1]) == pytest.approx(50, abs=3)
