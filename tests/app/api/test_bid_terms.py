"""What a bid's reply says about trust, the band and the fee."""

from datetime import date, timedelta

import pytest

from services.market import stamps
from tests.harness import DK1

DAY = date(2026, 6, 2)


def rows(day, **values):
    return [{"start": start, **values} for start in stamps(DK1.day(day).starts)]


@pytest.mark.parametrize(("settlement", "band", "band_mw"), [("single", 0.05, 5), ("dual", None, None)])
def test_a_week_of_being_right_earns_the_model_little_trust(api, settlement, band, band_mw):
    area = api.area(settlement=settlement, imbalance_fee=1.5)
    farm = api.asset(capacity_mw=100)
    api.feed(farm, rows(DAY, production_forecast=40))
    reply = api.read(f"{farm}/bids/{DAY}")
    terms = ("model", "trust", "settlement", "imbalance_fee", "deviation_band", "deviation_band_mw")
    assert [reply[name] for name in terms] == ["ridge", 0, settlement, 1.5, band, band_mw]
    assert reply["periods"][0]["bid_mw"] == 40

    long = {"spot_price": 50, "up_price": 50, "down_price": 30, "imbalance_price": 30}
    api.feed(area, [row for back in range(8, 1, -1) for row in rows(DAY - timedelta(back), **long)])
    for model in ("ridge", "holt_winters"):
        reply = api.read(f"{farm}/bids/{DAY}", model=model)
        assert reply["model"] == model and 0 < reply["trust"] < 0.05
        assert 40 <= reply["periods"][0]["bid_mw"] <= 40 + reply["trust"] * (band_mw or 60)
        assert "trust_being_earned" in [notice["code"] for notice in reply["notices"]]
        assert api.read(f"{farm}/bids/{DAY}", model=model, strategy="quantile")["periods"][0]["bid_mw"] > 42
    assert api.read(f"{area}/forecasts/imbalance/{DAY}")["model"] == "ridge"
