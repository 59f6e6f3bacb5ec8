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


def prepare(api):
    days = [DAY - timedelta(days=back) for back in range(5, 0, -1)]
    rows = [
        {"start": start, "spot_price": price}
        for day in days
        for start, price in zip(stamps(DK1.day(day).starts), PRICES, strict=True)
    ]
    api.feed(api.area(), rows)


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


def test_a_day_from_the_bid_to_the_track_record(api):
    store = battery(api, start_level_mwh=0, end_level_mwh=0)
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


def test_the_level_is_carried_through_todays_commitments(api):
    store = battery(api)
    assert "battery_level_unknown" in codes(api.read(f"{store}/bids/next"))
    api.feed(store, [{"start": "2026-06-01T06:00:00Z", "end": "2026-06-01T06:15:00Z", "level": 15}])
    api.feed(store, [{"start": "2026-06-01T16:00:00Z", "end": "2026-06-01T17:00:00Z", "commitment": 4}])
    assert api.read(f"{store}/bids/next")["start_level_mwh"] == 11


def test_without_a_worker_the_board_does_not_solve_and_the_desk_still_gets_its_bid(api):
    store = battery(api, start_level_mwh=0)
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


def test_an_override_or_an_approved_order_that_the_store_cannot_deliver_blocks(api):
    store = battery(api, end_level_mwh=0)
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


def test_bad_input_names_the_limit(api):
    store = battery(api, start_level_mwh=0)
    for wrong in ({"round_trip_efficiency": 85}, {"start_level_mwh": 21}, {"min_level_mwh": 20}):
        body = {"kind": "battery", "area": "DK1", "capacity_mw": 10, "battery": STORE | wrong}
        assert next(iter(wrong)) in problem(api.put(store, json=body), 422)["field"]
    for name, value in (("level", 25), ("reserved_up", 11), ("reserved_down", -1)):
        rows = [{"start": "2026-06-01T05:00:00Z", "end": "2026-06-01T06:00:00Z", name: value}]
        assert "2026-06-01T05:00:00Z" in problem(api.submit(store, rows), 422)["detail"]
    api.feed(store, quarters(0, 16, reserved_up=5))
    assert "battery_reserve_not_held" in codes(api.read(f"{store}/bids/next"))
    assert not api.read(f"{store}/readiness/next")["ready"]


def test_an_intraday_bid_buys_back_what_the_measured_level_lacks(api):
    store = battery(api, start_level_mwh=0, end_level_mwh=0)
    sold = column(api.read(f"{store}/bids/next"))
    api.now = datetime(2026, 6, 2, 7, 30, tzinfo=UTC)
    api.feed("/v1/areas/DK1", [{"start": s, "spot_price": p} for s, p in zip(STARTS, PRICES, strict=True)])
    api.feed(store, [{"start": s, "commitment": mw} for s, mw in zip(STARTS, sold, strict=True)])
    assert not column(api.read(f"{store}/bids/{DAY}", market="ida3")).any()
    api.feed(store, [{"start": STARTS[30], "end": STARTS[31], "level": 15}])
    trade = column(api.read(f"{store}/bids/{DAY}", market="ida3"))
    assert trade.sum() / 4 == pytest.approx(-5)
    assert not trade[24:32].any()  # It is cheaper to charge at 60 than to buy back at 120.


def sold(period, price):
    return -np.interp(price, *np.array([(point["price"], point["volume"]) for point in period["points"]]).T)


def after_the_auction(api, asset):
    """The day-ahead bid has cleared, and it is the morning of delivery."""
    bid = column(api.read(f"{asset}/bids/next"))
    api.now = datetime(2026, 6, 2, 7, 30, tzinfo=UTC)
    api.feed("/v1/areas/DK1", [{"start": s, "spot_price": p} for s, p in zip(STARTS, PRICES, strict=True)])
    api.feed(asset, [{"start": s, "commitment": mw} for s, mw in zip(STARTS, bid, strict=True)])


def test_an_evening_outage_moves_the_sale_and_shows_in_the_position(api):
    store = battery(api, start_level_mwh=0)
    after_the_auction(api, store)
    api.feed(store, quarters(72, 76, available=0))
    position, bid = api.read(f"{store}/positions/{DAY}"), api.read(f"{store}/bids/{DAY}", market="ida3")
    assert position["open_mwh"] == 10
    assert column(bid)[24:32].tolist() == [-10] * 4 + [0] * 4
    assert (column(bid).sum(), column(bid, "level_mwh")[-1]) == pytest.approx((0, 0))
    [notice] = [each for each in bid["notices"] if each["severity"] == "blocking"]
    assert (notice["code"], notice["periods"]) == ("battery_commitment_not_deliverable", STARTS[72:76])


def test_a_reading_in_the_day_is_enough_for_an_intraday_bid(api):
    store = battery(api, end_level_mwh=0)
    after_the_auction(api, store)
    api.feed(store, quarters(30, 31, level=20))
    bid = api.read(f"{store}/bids/{DAY}", market="ida3")
    assert not column(bid).any()
    assert not any(code.startswith("battery") for code in codes(bid))


def test_a_level_that_contradicts_the_fixed_start_blocks_and_then_counts_intraday(api):
    store = battery(api, start_level_mwh=0)
    api.feed(store, [{"start": "2026-06-01T06:00:00Z", "end": "2026-06-01T06:15:00Z", "level": 5}])
    bid = api.read(f"{store}/bids/next")
    assert (bid["start_level_mwh"], "battery_start_level_differs" in codes(bid)) == (0, True)
    api.now = datetime(2026, 6, 1, 12, tzinfo=UTC)
    api.feed("/v1/areas/DK1", [{"start": s, "spot_price": p} for s, p in zip(STARTS, PRICES, strict=True)])
    assert column(api.read(f"{store}/bids/{DAY}", market="ida1")).sum() / 4 == pytest.approx(5)


def test_an_override_stands_in_for_a_commitment_when_the_level_is_carried(api):
    store = battery(api, end_level_mwh=0)
    api.feed(store, [{"start": "2026-06-01T06:00:00Z", "end": "2026-06-01T06:15:00Z", "level": 0}])
    api.read(f"{store}/bids/{DAY}")
    kept = {"periods": [{"start": STARTS[72], "end": STARTS[74], "bid_mw": 0}], "reason": "keep some"}
    api.ok("PUT", f"{store}/overrides/{DAY}", json=kept)
    api.now += timedelta(days=1)
    bid = api.read(f"{store}/bids/next")
    assert (bid["start_level_mwh"], "battery_level_from_plan" in codes(bid)) == (5, True)


def test_a_spread_clears_whole_or_not_at_all(api):
    store = battery(api, start_level_mwh=0, spread_blocks=2)
    order = api.read(f"{store}/orders/next")
    purchase, sale = order["blocks"]
    assert (purchase["start"], purchase["volume"], sale["start"], sale["volume"]) == (
        STARTS[8],
        10,
        STARTS[72],
        -10,
    )
    assert sale["price"] - purchase["price"] == pytest.approx(5, abs=0.011)
    assert all(point["volume"] == 0 for period in order["periods"] for point in period["points"])
    api.now = datetime(2026, 6, 1, 12, tzinfo=UTC)
    api.feed("/v1/areas/DK1", [{"start": start, "spot_price": 50} for start in STARTS])
    assert not column(api.read(f"{store}/positions/{DAY}"), "committed_mw").any()


def test_a_reserve_is_priced_at_the_profit_that_it_displaces(api):
    store = battery(api, start_level_mwh=0)
    price = column(api.read(f"{store}/bids/next"), "expected_price")
    offers = api.read(f"{store}/reserves/next", steps=2)
    steps = {(STARTS.index(each["start"]), each["direction"]): each["steps"] for each in offers["blocks"]}
    assert (len(steps), "activation_not_simulated" in codes(offers)) == (12, True)
    assert steps[0, "up"] == []  # The store is empty at midnight.
    assert steps[32, "up"] == [{"volume_mw": 5, "price": 0}] * 2  # It is full and idle all morning.
    # Each MW in the evening's block moves two MWh from the peak to an ordinary price.
    moved = 2 * (price[72:80].mean() - price[80:].max()) / 4
    assert steps[64, "up"][0]["price"] == pytest.approx(moved, rel=0.05)
    api.feed(store, quarters(64, 80, reserved_up=4))
    assert column(api.read(f"{store}/bids/next"))[64:80].max() == 6
    assert problem(api.get(f"{store}/reserves/next?product=fcr"), 422)["field"] == "product"
    assert problem(api.get(f"{api.asset()}/reserves/next"), 422)["field"] == "asset"


@pytest.fixture
def site(api):
    """A solar park whose 14 MW from noon to two pass the connection's 10, with the store behind it."""
    battery(api, start_level_mwh=0)
    output = [14 * (48 <= n < 56) for n in range(96)]
    park = api.asset("park", kind="solar", capacity_mw=20)
    api.feed(park, [{"start": s, "production_forecast": mw} for s, mw in zip(STARTS, output, strict=True)])
    settings = {"members": ["park", "store"], "grid_limit_mw": 10, "charge_from_grid": False}
    api.ok("PUT", "/v1/assets/site", json={"kind": "portfolio", "area": "DK1", **settings})
    api.run_jobs()
    return "/v1/assets/site"


def test_a_hybrid_stores_its_plants_output_and_keeps_to_the_connection(api, site):
    bid = api.read(f"{site}/bids/next")
    assert column(bid).min() == 0
    assert column(bid)[72:80].tolist() == [10] * 8
    assert column(bid)[48:56].tolist() == [4] * 8
    assert not column(bid, "curtailed_mw").any()
    noon = api.read(f"{site}/orders/next")["periods"][50]
    assert (sold(noon, -5), sold(noon, 5)) == (0, 4)
    assert api.read(f"{site}/forecasts/next")["periods"][50]["point"] == pytest.approx(14, abs=0.1)
    assert api.read(f"{site}/readiness/next")["ready"]
    too_much = {"periods": [{"start": STARTS[50], "bid_mw": 11}], "reason": "hope"}
    assert "0 to 10 MW" in problem(api.put(f"{site}/overrides/{DAY}", json=too_much), 422)["mend"]
    api.feed("/v1/assets/store", quarters(0, 95, available=0))
    assert column(api.read(f"{site}/bids/next"), "curtailed_mw")[48:56].tolist() == [4] * 8


def test_a_hybrid_trades_a_new_forecast_and_is_settled_on_its_meters(api, site):
    after_the_auction(api, site)
    assert not column(api.read(f"{site}/bids/{DAY}", market="ida3")).any()
    api.feed("/v1/assets/store", quarters(30, 31, level=2))
    assert column(api.read(f"{site}/bids/{DAY}", market="ida3")).sum() / 4 == pytest.approx(2)
    assert api.read(f"{site}/positions/{DAY}")["periods"][75]["expected_mw"] == 10
    api.now = datetime(2026, 6, 3, 8, tzinfo=UTC)
    output = [{"start": start, "production": 14 * (48 <= n < 56)} for n, start in enumerate(STARTS)]
    api.feed("/v1/assets/park", output)
    earned = 8 * 60 + 20 * 120
    assert api.read(f"{site}/results/{DAY}")["revenue"] == earned
    assert api.read(f"{site}/track-record")["battery"]["revenue"] == earned
    job = api.ok("POST", f"{site}/backtests", json={"from": str(DAY), "to": str(DAY)})["job"]
    api.run_jobs()
    result = api.read(f"/v1/jobs/{job['id']}")["result"]
    assert result["perfect_revenue"] == result["strategies"]["recommended"]["revenue"] == earned - 20 * 5


def test_a_hybrids_settings_are_checked(api, site):
    def refused(path, **settings):
        return problem(api.put(path, json={"area": "DK1", **settings}), 422)

    assert "grid_limit_mw" in refused(site, kind="portfolio", members=["park", "store"])["mend"]
    assert refused(site, kind="portfolio", members=["park"], grid_limit_mw=5)["field"] == "members"
    assert refused("/v1/assets/farm", kind="wind", capacity_mw=5, grid_limit_mw=5)["field"] == "grid_limit_mw"
    spreads = {"kind": "battery", "capacity_mw": 10, "battery": STORE | {"spread_blocks": 1}}
    assert "spread_blocks" in refused("/v1/assets/store", **spreads)["mend"]
    api.ok("PUT", site, json={"kind": "portfolio", "area": "DK1", "members": ["park"]})
    assert "level_mwh" not in api.read(f"{site}/bids/next")["periods"][0]


def test_without_prices_there_is_no_bid_but_an_override_makes_an_order(api):
    api.area("SE3", preset="SE3", currency="EUR")
    store = api.asset("new", "SE3", kind="battery", capacity_mw=10, battery=STORE | {"start_level_mwh": 0})
    assert "spot_price" in api.get(f"{store}/bids/next").json()["detail"]
    assert not api.read(f"{store}/readiness/next")["ready"]
    own = [{"start": STARTS[8], "bid_mw": -10}, {"start": STARTS[72], "bid_mw": 10}]
    api.ok("PUT", f"{store}/overrides/{DAY}", json={"periods": own, "reason": "no history yet"})
    order = api.read(f"{store}/orders/next")
    assert column(order)[[8, 72]].tolist() == [-10, 10]
    assert "battery_order_not_deliverable" not in codes(order)
