"""A battery over HTTP, in an area whose prices are 20 at night, 120 in the evening and otherwise 60."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from services.market import stamps
from tests.harness import DK1, problem

DAY = date(2026, 6, 2)
STARTS = list(stamps(DK1.day(DAY).starts))
PRICES = [60] * 8 + [20] * 8 + [60] * 56 + [120] * 8 + [60] * 16
STORE = {"energy_mwh": 20, "round_trip_efficiency": 1, "cycles_per_day": 1, "wear_cost": 5}


@pytest.fixture
def market(api):
    days = [DAY - timedelta(days=back) for back in range(5, 0, -1)]
    rows = [
        {"start": start, "spot_price": price}
        for day in days
        for start, price in zip(stamps(DK1.day(day).starts), PRICES, strict=True)
    ]
    api.feed(api.area(), rows)
    return api


def battery(api, **settings):
    path = api.asset("store", kind="battery", capacity_mw=10, battery=STORE | settings)
    api.run_jobs()
    return path


def quarters(first, last, **values):
    return [{"start": STARTS[n], "end": STARTS[n + 1], **values} for n in range(first, last)]


def column(reply, name="bid_mw"):
    return np.array([period[name] for period in reply["periods"]])


def codes(reply):
    return {notice["code"] for notice in reply["notices"]}


def test_a_day_from_the_bid_to_the_track_record(market):
    api, store = market, battery(market, start_level_mwh=0, end_level_mwh=0)
    bid = api.read(f"{store}/bids/next")
    assert column(bid).tolist() == [0] * 8 + [-10] * 8 + [0] * 56 + [10] * 8 + [0] * 16
    assert column(bid, "level_mwh")[[15, 79]].tolist() == [20, 0]
    assert api.read(f"{store}/orders/next")["periods"][8]["points"] == [
        {"price": -600, "volume": 10},
        {"price": 4000, "volume": 10},
    ]
    assert api.read(f"{store}/readiness/next")["ready"]
    assert api.read(f"{store}/bids/next", strategy="cvar", scenarios=20)["cycles"] <= 1
    assert problem(api.get(f"{store}/bids/next?strategy=quantile"), 422)["field"] == "strategy"

    api.now = datetime(2026, 6, 3, 8, tzinfo=UTC)
    api.feed("/v1/areas/DK1", [{"start": s, "spot_price": p} for s, p in zip(STARTS, PRICES, strict=True)])
    assert api.read(f"{store}/track-record")["battery"]["revenue"] == 20 * (120 - 20)
    job = api.ok("POST", f"{store}/backtests", json={"from": str(DAY), "to": str(DAY)})["job"]
    api.run_jobs()
    result = api.read(f"/v1/jobs/{job['id']}")["result"]
    assert result["perfect_revenue"] == result["strategies"]["yesterday"]["revenue"] == 20 * (120 - 20 - 5)


def test_the_level_is_carried_through_todays_commitments(market):
    api, store = market, battery(market)
    assert "battery_level_unknown" in codes(api.read(f"{store}/bids/next"))
    api.feed(store, [{"start": "2026-06-01T06:00:00Z", "end": "2026-06-01T06:15:00Z", "level": 15}])
    api.feed(store, [{"start": "2026-06-01T16:00:00Z", "end": "2026-06-01T17:00:00Z", "commitment": 4}])
    assert api.read(f"{store}/bids/next")["start_level_mwh"] == 11


def test_without_a_worker_the_board_does_not_solve_and_the_desk_still_gets_its_bid(market):
    api, store = market, battery(market, start_level_mwh=0)
    api.desk.answers.solves = False

    def row():
        return api.read("/v1/desk/next")["items"][0]

    assert row()["status"] == "blocked"
    api.run_jobs()
    assert row()["status"] != "blocked"
    api.feed(store, quarters(8, 16, available=0))
    assert "battery_bid_stale" in codes(row())
    api.now += timedelta(seconds=1)
    assert not column(api.read(f"{store}/bids/next"))[8:16].any()
    assert "battery_bid_stale" not in codes(row())
    assert api.get(f"{store}/bids/next?strategy=point").status_code == 503


def test_an_override_or_an_approved_order_that_the_store_cannot_deliver_blocks(market):
    api, store = market, battery(market, end_level_mwh=0)
    override = {"periods": [{"start": STARTS[0], "bid_mw": 8}], "reason": "a customer's wish"}
    reading = {"start": "2026-06-01T06:00:00Z", "end": "2026-06-01T06:15:00Z"}
    api.feed(store, [reading | {"level": 0}])
    [notice] = api.ok("PUT", f"{store}/overrides/{DAY}", json=override)["notices"]
    assert (notice["code"], notice["periods"]) == ("battery_order_not_deliverable", STARTS[:1])
    assert "-2 MWh" in notice["message"]
    api.delete(f"{store}/overrides/{DAY}")
    seen = api.get(f"{store}/orders/{DAY}").headers["etag"]
    api.ok("POST", f"{store}/orders/{DAY}/approval", headers={"if-match": seen})
    assert api.read(f"{store}/readiness/{DAY}")["ready"]
    api.feed(store, [reading | {"level": 5}])
    assert "above the 20" in api.read(f"{store}/readiness/{DAY}")["reason"]


def test_bad_input_names_the_limit(market):
    api, store = market, battery(market, start_level_mwh=0)
    for wrong in ({"round_trip_efficiency": 85}, {"start_level_mwh": 21}, {"min_level_mwh": 20}):
        body = {"kind": "battery", "area": "DK1", "capacity_mw": 10, "battery": STORE | wrong}
        assert next(iter(wrong)) in problem(api.put(store, json=body), 422)["field"]
    for name, value in (("level", 25), ("reserved_up", 11), ("reserved_down", -1)):
        rows = [{"start": "2026-06-01T05:00:00Z", "end": "2026-06-01T06:00:00Z", name: value}]
        assert "2026-06-01T05:00:00Z" in problem(api.submit(store, rows), 422)["detail"]
    api.feed(store, quarters(0, 16, reserved_up=5))
    assert "battery_reserve_not_held" in codes(api.read(f"{store}/bids/next"))
    assert not api.read(f"{store}/readiness/next")["ready"]


def test_an_intraday_bid_buys_back_what_the_measured_level_lacks(market):
    api, store = market, battery(market, start_level_mwh=0, end_level_mwh=0)
    sold = column(api.read(f"{store}/bids/next"))
    api.now = datetime(2026, 6, 2, 7, 30, tzinfo=UTC)
    api.feed("/v1/areas/DK1", [{"start": s, "spot_price": p} for s, p in zip(STARTS, PRICES, strict=True)])
    api.feed(store, [{"start": s, "commitment": mw} for s, mw in zip(STARTS, sold, strict=True)])
    assert not column(api.read(f"{store}/bids/{DAY}", market="ida3")).any()
    api.feed(store, [{"start": STARTS[30], "end": STARTS[31], "level": 15}])
    trade = column(api.read(f"{store}/bids/{DAY}", market="ida3"))
    assert trade.sum() / 4 == pytest.approx(-5)
    assert not trade[24:32].any()  # It is cheaper to charge at 60 than to buy back at 120.
