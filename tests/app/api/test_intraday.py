"""Positions and the intraday auctions over HTTP. An untrained farm's median is its posted forecast."""

from datetime import UTC, date, datetime

import numpy as np
import pytest

from services.bidding import start_due_runs
from services.market import stamps
from tests.harness import DK1, problem

DAY = date(2025, 6, 3)
HOURS = stamps(DK1.day(DAY).starts)
QUARTERS = stamps(DK1.day(DAY).edges[0] + np.arange(96) * np.timedelta64(15, "m"))
# The gates are at 10:00, 13:00 and 20:00 UTC on the 2nd, and at 08:00 UTC on the 3rd.
MORNING, AFTERNOON, EVENING = (datetime(2025, 6, 2, hour, tzinfo=UTC) for hour in (8, 12, 19))
NEXT_MORNING = datetime(2025, 6, 3, 7, 30, tzinfo=UTC)


def rows(starts=HOURS, **series):
    columns = {name: np.broadcast_to(values, len(starts)).tolist() for name, values in series.items()}
    return [
        {"start": start, **{name: each[n] for name, each in columns.items()}}
        for n, start in enumerate(starts)
    ]


def column(answer, name):
    return [period[name] for period in answer["periods"]]


def codes(answer):
    return {notice["code"]: notice["severity"] for notice in answer["notices"]}


def sold(period, price):
    return -np.interp(price, *np.array([(point["price"], point["volume"]) for point in period["points"]]).T)


def bid(api, asset, market, **query):
    return api.read(f"{asset}/bids/{DAY}", market=market, **query)


@pytest.fixture
def farm(api):
    """It has sold 50 MW day-ahead at 40, and has a marginal cost of 5."""
    api.now = MORNING
    area, farm = api.area(preset="DK1", imbalance_fee=2), api.asset(marginal_cost=5, deviation_band=0)
    api.feed(farm, rows(production_forecast=50))
    api.now = AFTERNOON
    api.feed(area, rows(spot_price=40))
    return farm


def test_a_newer_forecast_opens_the_position_and_the_auction_closes_it(api, farm):
    api.feed(farm, rows(production_forecast=30))
    position = api.read(f"{farm}/positions/{DAY}")
    first = position["periods"][0]
    assert (first["committed_mw"], first["expected_mw"], first["open_mw"]) == (50, 30, -20)
    assert position["open_mwh"] == 24 * 20
    assert codes(position)["commitment_from_order"] == "warning"
    # Only the fee of 2 is known to be at stake, on some 20 MWh.
    assert first["expected_cost"] == pytest.approx(2 * 20, rel=0.05)
    assert 40 < first["limit_price"] <= 42

    offered = bid(api, farm, "ida1")
    assert (column(offered, "bid_mw"), column(offered, "committed_mw")) == ([-20] * 96, [50] * 96)
    period = api.read(f"{farm}/orders/{DAY}", market="ida1")["periods"][0]
    assert [period["points"][end]["price"] for end in (0, -1)] == [-9999, 9999]
    # It buys everything back below its marginal cost, and nothing at a price that only a spike reaches.
    assert [sold(period, price) for price in (-50, 4.99, 5.01, 300, 5000)] == [-50, -50, -20, -20, 0]


def test_what_was_said_at_a_gate_stays_and_the_next_auction_builds_on_it(api, farm):
    api.feed(farm, rows(production_forecast=30))
    served = bid(api, farm, "ida1")
    api.now = EVENING
    api.feed(farm, rows(production_forecast=45))
    assert bid(api, farm, "ida1") == served
    assert bid(api, farm, "ida1", origin="replay")["periods"] == served["periods"]

    cancelled = bid(api, farm, "ida2")
    assert (column(cancelled, "bid_mw")[0], codes(cancelled)["auction_without_result"]) == (-5, "info")
    api.feed("/v1/areas/DK1", rows(QUARTERS, ida1_price=[0] + [42] * 95))
    assert column(bid(api, farm, "ida2"), "committed_mw")[:2] == [0, 30]
    api.asset(marginal_cost=5, deviation_band=0, intraday_auctions=["ida2"])
    api.run_jobs()
    assert column(bid(api, farm, "ida2"), "committed_mw")[:2] == [50, 50]
    api.feed(farm, rows(QUARTERS[:2], commitment_ida1=-10, commitment_continuous=[1, 2]))
    assert column(bid(api, farm, "ida2"), "bid_mw")[:3] == [4, 3, -5]
    position = api.read(f"{farm}/positions/{DAY}")
    assert column(position, "open_mw")[:3] == [4, 3, -5]
    assert position["periods"][1]["commitments"]["ida1"] == -10


def test_the_meter_moves_and_narrows_the_next_hours_and_an_outage_wins(api, farm):
    api.now = NEXT_MORNING
    api.feed(farm, rows(HOURS[:9], production=40 + np.arange(9) % 2))
    api.feed(farm, rows(HOURS[-2:], available=10), known_at="2025-06-03T07:00:00Z")
    periods = api.read(f"{farm}/positions/{DAY}")["periods"]
    expected = [period["expected_mw"] for period in periods]
    widths = [period["quantiles"]["0.95"] - period["quantiles"]["0.05"] for period in periods]
    assert (expected[8], widths[8], periods[8]["limit_price"]) == (40, 0, None)
    assert 40 < expected[9] < expected[12] < expected[21] < 50
    assert 0 < widths[9] < widths[12] < widths[21]
    last = bid(api, farm, "ida3")
    assert column(last, "start") == QUARTERS[48:]
    assert column(last, "bid_mw")[-8:] == [-40] * 8


def test_an_outage_that_is_lifted_after_the_gate_is_sold(api):
    api.now = MORNING
    area, farm = api.area(), api.asset()
    api.feed(farm, rows(production_forecast=50, available=[0] * 12 + [100] * 12))
    api.now = AFTERNOON
    api.feed(area, rows(spot_price=40))
    api.feed(farm, rows(available=100))
    assert column(bid(api, farm, "ida1"), "bid_mw") == [50] * 48 + [0] * 48


def test_a_forecast_that_falls_under_an_outage_leaves_the_capped_volume(api):
    api.now = MORNING
    area, farm = api.area(), api.asset()
    api.feed(farm, rows(production_forecast=50, available=10))
    api.now = AFTERNOON
    api.feed(area, rows(spot_price=40))
    api.feed(farm, rows(production_forecast=[30] * 12 + [4] * 12))
    assert column(bid(api, farm, "ida1"), "bid_mw") == [0] * 48 + [-6] * 48


def test_a_portfolio_has_its_own_commitments_and_buys_back_step_by_step(api, farm):
    api.feed(api.asset("dear", marginal_cost=20), rows(production_forecast=10))
    api.ok("PUT", "/v1/assets/both", json={"kind": "portfolio", "area": "DK1", "members": ["farm", "dear"]})
    api.feed("/v1/assets/both", rows(commitment=55))
    problem(api.submit("/v1/assets/both", rows(production_forecast=1)), 422)
    period = bid(api, "/v1/assets/both", "ida1")["periods"][0]
    assert [sold(period, price) for price in (0, 10, 30)] == [-55, -5, 5]
    assert api.read(f"/v1/assets/both/positions/{DAY}")["periods"][0]["open_mw"] == 5


def test_a_river_trades_around_its_commitments_at_its_water_value(api, farm):
    lake = {
        "id": "lake",
        "capacity_mm3": 100,
        "level_mm3": 50,
        "water_value": [{"up_to_mm3": 100, "per_mwh": 40}],
    }
    mill = {"id": "mill", "reservoir": "lake", "curve": [{"discharge_m3s": 100, "power_mw": 100}]}
    river = "/v1/assets/river"
    api.ok(
        "PUT", river, json={"kind": "hydro", "area": "DK1", "river": {"reservoirs": [lake], "plants": [mill]}}
    )
    api.feed(river, rows(commitment=60))
    api.feed(river, rows(HOURS[-2:], available_mill=25))
    assert column(api.read(f"{river}/positions/{DAY}"), "open_mw") == [0] * 22 + [-35] * 2
    for market, quarters in (("ida1", 96), ("ida3", 48)):
        offered = bid(api, river, market)
        assert column(offered, "bid_mw") == [0] * (quarters - 8) + [-35] * 8
        assert [sold(offered["periods"][0], price) for price in (20, 40, 60)] == [-60, 0, 40]
    api.feed(river, rows(HOURS[-2:], commitment_continuous=-35))
    assert column(api.read(f"{river}/plans/{DAY}"), "production_mw") == [60] * 22 + [25] * 2


def test_a_spilling_river_sells_nothing_below_zero(api, farm):
    lake = {"id": "lake", "capacity_mm3": 1, "level_mm3": 1, "inflow_m3s": 500}
    mill = {"id": "mill", "reservoir": "lake", "curve": [{"discharge_m3s": 100, "power_mw": 100}]}
    river = "/v1/assets/river"
    api.ok(
        "PUT", river, json={"kind": "hydro", "area": "DK1", "river": {"reservoirs": [lake], "plants": [mill]}}
    )
    api.feed(river, rows(commitment=60))
    period = bid(api, river, "ida2")["periods"][40]
    assert [sold(period, price) for price in (-2, 0, 2)] == [-60, 0, 40]


def test_a_bid_without_the_day_ahead_result_is_blocked(api):
    api.now = MORNING
    area, farm = api.area(), api.asset()
    api.feed(farm, rows(production_forecast=50))
    api.now = AFTERNOON
    assert codes(bid(api, farm, "ida1"))["commitment_unknown"] == "blocking"
    assert not api.read(f"{farm}/readiness/next", market="ida1")["ready"]
    api.feed(area, rows(spot_price=40))
    ready = api.read(f"{farm}/readiness/next", market="ida1")
    assert (ready["ready"], ready["day"], ready["gate_closure"]) == (True, str(DAY), "2025-06-02T13:00:00Z")
    assert {each["series"]: each["status"] for each in ready["inputs"]}["commitment"] == "missing"


def test_the_price_forecast_starts_from_the_last_auction(api, farm):
    path = f"/v1/areas/DK1/forecasts/spot/{DAY}"
    assert column(api.read(path, market="ida1"), "point") == [40] * 96
    api.now = EVENING
    api.feed("/v1/areas/DK1", rows(QUARTERS, ida1_price=46))
    assert column(api.read(path, market="ida3"), "point") == [46] * 48
    assert column(api.read(path, market="ida1", origin="replay"), "point") == [40] * 96
    assert problem(api.get(path, params={"market": "ida1", "model": "two_step"}), 422)["field"] == "model"


def test_an_auction_has_scheduled_runs_once_its_prices_come(api, farm):
    def run_at(now):
        api.now = now
        start_due_runs(api.database, now)
        api.run_jobs()
        return [each["parameters"]["market"] for each in api.read(f"{farm}/issued")["items"]]

    assert run_at(datetime(2025, 6, 2, 12, 35, tzinfo=UTC)) == []
    api.feed(
        "/v1/areas/DK1", [{"start": "2025-06-01T10:00:00Z", "end": "2025-06-01T10:15:00Z", "ida1_price": 30}]
    )
    assert run_at(datetime(2025, 6, 2, 12, 56, tzinfo=UTC)) == ["ida1"]


def test_bad_requests_are_problems(api, farm):
    api.area("own", timezone="UTC", currency="EUR")
    for path in (
        f"/v1/areas/own/forecasts/spot/{DAY}",
        f"/v1/areas/own/readiness/{DAY}",
        f"{api.asset('far', 'own')}/orders/{DAY}",
        f"{farm}/bids/2024-06-01",
    ):
        assert problem(api.get(path, params={"market": "ida1"}), 422)["field"] == "market"
    asked = {"market": "ida1", "strategy": "cvar"}
    assert problem(api.get(f"{farm}/bids/{DAY}", params=asked), 422)["field"] == "strategy"
    assert problem(api.submit(farm, rows(commitment_ida1=50_000)), 422)["field"] == "commitment_ida1"


def test_the_track_record_and_a_backtest_show_what_an_auction_added(api, farm):
    api.feed(farm, rows(production_forecast=30))
    bid(api, farm, "ida1")
    api.read(f"/v1/areas/DK1/forecasts/spot/{DAY}", market="ida1")
    api.now = datetime(2025, 6, 4, 8, tzinfo=UTC)
    api.feed("/v1/areas/DK1", rows(ida1_price=45, imbalance_price=70))
    api.feed(farm, rows(production=32))
    # Without it 18 MW are short at 70 and a fee of 2. With it 20 are bought at 45, and 2 are over.
    added = 24 * (18 * 72 - 20 * 45 + 2 * 68)
    expected = {
        "days": 1,
        "traded_mwh": 480,
        "imbalance_mwh_before": 432,
        "imbalance_mwh": 48,
        "added": added,
    }
    assert api.read(f"{farm}/track-record")["markets"]["ida1"].items() >= expected.items()
    assert api.read("/v1/areas/DK1/track-record")["forecasts"]["ida1"]["mae"] == 5

    asked = {"from": str(DAY), "to": str(DAY), "markets": ["day_ahead", "ida1"]}
    job = api.post(f"{farm}/backtests", json=asked).headers["location"]
    api.run_jobs()
    assert api.read(job)["result"]["markets"]["ida1"].items() >= expected.items()
    assert (
        "ida2_price"
        in problem(api.post(f"{farm}/backtests", json=asked | {"markets": ["ida2"]}), 422)["detail"]
    )
