from datetime import date

import pytest

from services.bidding.models.bands import Band
from services.operations import FARM_CAPACITY_MW, simulate
from tests.forecasting.folding import with_volumes
from tests.harness import DK1

DAY = date(2024, 2, 5)
SIMULATION = simulate(DK1, date(2024, 1, 1), DAY)


def test_risk_the_frontier_and_the_price_maker(api, monkeypatch):
    api.feed(api.area(), with_volumes(SIMULATION.market))
    farm = api.asset(capacity_mw=FARM_CAPACITY_MW)
    api.feed(farm, SIMULATION.farm)
    bids, frontier = f"{farm}/bids/{DAY}", f"{farm}/frontier/{DAY}"

    untrusted = api.read(frontier, points=2, scenarios=20)
    assert untrusted["points"][0]["bid_mw"] == untrusted["points"][1]["bid_mw"]
    assert "cvar_without_trust" in [notice["code"] for notice in untrusted["notices"]]
    # Five weeks earn no trust, and without any the bids below could not differ.
    monkeypatch.setattr("services.bidding.models.bid.trusted_band", lambda *_: Band(0.0, FARM_CAPACITY_MW))
    points = api.read(frontier, points=3, scenarios=100, seed=3)["points"]
    neutral, middle, averse = (point["risk"] for point in points)
    assert neutral["expected_imbalance_cost"] < averse["expected_imbalance_cost"]
    bid = api.read(bids, strategy="cvar", scenarios=100, seed=3)
    assert (bid["risk"], bid["solver"]["status"]) == (middle, "optimal")
    assert [period["bid_mw"] for period in bid["periods"]] == points[1]["bid_mw"]
    assert api.read(bids, strategy="cvar", scenarios=100, seed=4)["risk"] != middle

    plain, assessed = api.read(bids), api.read(bids, risk=True, scenarios=100, seed=3)
    assert "risk" not in plain
    assert assessed["periods"] == plain["periods"]
    assert assessed["risk"]["cost_cvar"] > assessed["risk"]["expected_imbalance_cost"]
    assert api.get(frontier, headers={"If-None-Match": api.get(frontier).headers["ETag"]}).status_code == 304

    maker = api.read(bids, strategy="cvar", scenarios=100, seed=3, price_maker=True)
    assert maker["price_response"] == pytest.approx(0.1, rel=0.02)
    assert maker["periods"] != bid["periods"]
    api.asset(capacity_mw=FARM_CAPACITY_MW, price_response=0.5)
    assert api.read(bids, strategy="cvar", price_maker=True)["price_response"] == 0.5


def test_an_area_without_prices(api):
    api.area()
    farm = api.asset(capacity_mw=FARM_CAPACITY_MW)
    api.feed(farm, SIMULATION.farm)
    bid = api.read(f"{farm}/bids/{DAY}", strategy="cvar")
    assert bid["risk"] is None
    assert any("aims at the median" in warning for warning in bid["warnings"])
    assert "no scenarios" in api.get(f"{farm}/frontier/{DAY}").json()["detail"]
    for name, value in {"price_maker": True, "alpha": 1, "scenarios": 2001, "risk_aversion": 2}.items():
        refused = api.get(f"{farm}/bids/{DAY}", params={"strategy": "cvar", name: value})
        assert refused.status_code == 422
        assert name in refused.text
