from datetime import UTC, date, datetime

import numpy as np
import pytest

from services.market import stamps
from tests.harness import DK1, problem

DAY = date(2026, 6, 2)
STARTS = list(stamps(DK1.day(DAY).starts))
END = "2026-06-02T22:00:00Z"
ENDS = dict(zip(STARTS, [*STARTS[1:], END], strict=True))
FARM = "/v1/assets/farm"
ORDER, OVERRIDE, APPROVAL = f"{FARM}/orders/{DAY}", f"{FARM}/overrides/{DAY}", f"{FARM}/orders/{DAY}/approval"
AFTER_GATE = datetime(2026, 6, 1, 10, 0, 1, tzinfo=UTC)
RIVER = {
    "reservoirs": [{"id": "lake", "capacity_mm3": 100, "level_mm3": 50}],
    "plants": [{"id": "mill", "reservoir": "lake", "curve": [{"discharge_m3s": 100, "power_mw": 100}]}],
}


def prepare(api):
    api.area()
    post(api, api.asset(marginal_cost=5), production_forecast=40)


def post(api, asset, starts=STARTS, **values):
    api.feed(asset, [{"start": start, "end": ENDS[start], **values} for start in starts])


def override(api, *periods, path=OVERRIDE, **params):
    return api.put(path, json={"periods": periods, "reason": "<b>crane</b>", "author": "Kari"}, params=params)


def approve(api, path=ORDER, force=False, **params):
    tag = api.get(path, params=params).headers["etag"]
    params.pop("draft", None)
    return api.post(f"{path}/approval", headers={"If-Match": tag}, params={**params, "force": force})


def sold(order, number, price=100):
    points = order["periods"][number]["points"]
    return -np.interp(price, [each["price"] for each in points], [each["volume"] for each in points])


def codes(reply, severity=None):
    return {notice["code"] for notice in reply["notices"] if severity in (None, notice["severity"])}


def test_an_override_replaces_its_periods_and_keeps_the_marginal_cost(api):
    before = api.read(ORDER)
    assert override(api, {"start": STARTS[8], "end": STARTS[10], "bid_mw": 12.3}).status_code == 201
    order = api.read(ORDER)
    assert [sold(order, 9, price) for price in (5, 5.01)] == [0, 12.3]
    assert order["overridden"] == STARTS[8:10]
    assert order["periods"][10:] == before["periods"][10:]
    assert api.read(ORDER, origin="replay")["periods"] == before["periods"]
    assert (api.read(OVERRIDE)["reason"], api.read(OVERRIDE)["author"]) == ("<b>crane</b>", "Kari")
    assert api.delete(OVERRIDE).status_code == 204
    assert api.read(ORDER) == before
    history = api.read(f"{ORDER}/history")["items"]
    assert [(each["subject"], each["withdrawn"]) for each in history] == [
        ("override", False),
        ("override", True),
    ]


def test_a_limit_price_sells_the_whole_volume_at_that_price(api):
    override(api, {"start": STARTS[0], "bid_mw": 20, "limit_price": 30})
    assert [sold(api.read(ORDER), 0, price) for price in (29.99, 30)] == [0, 20]


def test_an_override_that_breaks_a_rule_stores_nothing(api):
    post(api, FARM, STARTS[4:5], available=30)
    for field, period in (
        ("start", {"start": "2026-06-02T08:05:00Z", "bid_mw": 1}),
        ("start", {"start": END, "bid_mw": 1}),
        ("start", {"start": STARTS[0], "bid_mw": 1}),
        ("end", {"start": STARTS[3], "end": STARTS[2], "bid_mw": 1}),
        ("bid_mw", {"start": STARTS[1], "bid_mw": 12.34}),
        ("bid_mw", {"start": STARTS[1], "bid_mw": -1}),
        ("bid_mw", {"start": STARTS[4], "bid_mw": 30.1}),
        ("limit_price", {"start": STARTS[1], "bid_mw": 1, "limit_price": 4001}),
    ):
        refusal = problem(override(api, {"start": STARTS[0], "bid_mw": 100}, period), 422)
        assert (refusal["field"], refusal["row"]) == (field, 2)
    assert api.read(f"{ORDER}/history")["items"] == []


def test_a_later_outage_cuts_an_override(api):
    override(api, {"start": STARTS[4], "bid_mw": 80})
    post(api, FARM, STARTS[4:5], available=30.07)
    order = api.read(ORDER)
    assert (sold(order, 4), codes(order, "blocking")) == (30, {"override_cut"})


def test_an_hourly_order_takes_only_an_override_of_whole_hours(api):
    override(api, {"start": STARTS[0], "end": STARTS[5], "bid_mw": 7})
    order = api.read(ORDER, resolution="PT1H")
    assert (sold(order, 0), sold(order, 1), codes(order, "blocking")) == (7, 40, {"override_not_applied"})


@pytest.mark.parametrize("settings", [{}, {"kind": "hydro", "river": RIVER}])
def test_an_override_makes_an_order_where_there_is_no_bid(api, settings):
    asset = api.asset("bare", **settings)
    order, path = f"{asset}/orders/{DAY}", f"{asset}/overrides/{DAY}"
    override(api, {"start": STARTS[0], "bid_mw": 9}, path=path)
    assert codes(api.read(order), "blocking") == {"override_incomplete"}
    assert problem(approve(api, order), 409)["field"] == "force"
    assert codes(approve(api, order, force=True).json(), "blocking") == set()
    override(api, {"start": STARTS[0], "end": END, "bid_mw": 9}, path=path)
    assert (sold(api.read(order), 95), sold(approve(api, order, draft=True).json(), 95)) == (0, 9)


def test_a_portfolios_override_is_shared_by_its_members_forecasts(api):
    post(api, api.asset("dear", marginal_cost=50), production_forecast=20)
    api.ok("PUT", "/v1/assets/both", json={"kind": "portfolio", "area": "DK1", "members": ["farm", "dear"]})
    api.run_jobs()
    override(api, {"start": STARTS[0], "bid_mw": 30}, path=f"/v1/assets/both/overrides/{DAY}")
    order = api.read(f"/v1/assets/both/orders/{DAY}")
    assert [sold(order, 0, price) for price in (0, 20, 60)] == pytest.approx([0, 20, 30], abs=0.3)


def test_an_approval_freezes_the_version_that_was_seen(api):
    old = api.get(ORDER).headers["etag"]
    post(api, FARM, production_forecast=50)
    problem(api.post(APPROVAL, headers={"If-Match": old}), 412)
    problem(api.post(APPROVAL, headers={"If-Match": "*"}), 428)
    seen, as_csv = api.read(ORDER), api.get(ORDER, params={"format": "csv"})
    assert api.post(APPROVAL, headers={"If-Match": as_csv.headers["etag"]}).status_code == 200
    assert "approved_order_stale" not in codes(api.read(ORDER))

    post(api, FARM, production_forecast=20)
    assert api.post(APPROVAL, headers={"If-Match": as_csv.headers["etag"]}).status_code == 200
    frozen = api.read(ORDER)
    assert frozen["periods"] == seen["periods"]
    assert any("96 of 96 periods, by up to 30 MW" in warning for warning in frozen["warnings"])
    assert sold(api.read(ORDER, draft=True), 0) == 20
    assert api.delete(APPROVAL).status_code == 204
    assert sold(api.read(ORDER), 0) == 20


def test_an_order_with_other_options_can_be_approved(api):
    approve(api, resolution="PT1H")
    order = api.read(ORDER)
    assert (len(order["periods"]), "approved_order_stale" in codes(order)) == (24, False)


def test_an_outage_blocks_an_approved_order_but_does_not_change_it(api):
    approve(api)
    post(api, FARM, STARTS[4:5], available=0)
    order = api.read(ORDER)
    assert (sold(order, 4), codes(order, "blocking")) == (40, {"approved_order_not_deliverable"})


def test_nothing_is_decided_after_the_gate(api):
    override(api, {"start": STARTS[0], "bid_mw": 80})
    tag = approve(api).headers["etag"]
    api.now = AFTER_GATE
    api.asset(marginal_cost=99)
    for reply in (
        api.post(APPROVAL, headers={"If-Match": tag}),
        api.delete(APPROVAL),
        api.delete(OVERRIDE),
        override(api, {"start": STARTS[0], "bid_mw": 1}),
    ):
        assert problem(reply, 409)["field"] == "day"
    assert sold(api.read(ORDER), 0, price=6) == 80


def test_an_unchanged_order_is_not_sent_again(api):
    assert api.get(ORDER, headers={"If-None-Match": api.get(ORDER).headers["etag"]}).status_code == 304


def test_an_intraday_override_trades_on_top_of_the_position(api):
    api.now = datetime(2026, 6, 1, 12, tzinfo=UTC)
    post(api, FARM, commitment=70)
    for too_much in (30.1, -70.1):
        problem(override(api, {"start": STARTS[0], "bid_mw": too_much}, market="ida1"), 422)
    problem(override(api, {"start": STARTS[0], "bid_mw": 1}, market="ida3"), 422)
    override(api, {"start": STARTS[0], "bid_mw": -25, "limit_price": 80}, market="ida1")
    order = approve(api, market="ida1").json()
    assert [sold(order, 0, price) for price in (80, 80.01)] == [-25, 0]
    row = api.read("/v1/desk/next", market="ida1")["items"][0]
    assert (row["approved"], row["status"], row["bid_mwh"]) == (True, "ready", (-25 - 95 * 30) / 4)
    assert "approval" not in api.read(ORDER, market="ida2")


@pytest.mark.parametrize("approved", [True, False])
def test_a_days_money_and_what_its_override_gained(api, approved):
    """40 MW are sold at 50, but 10 MW in the first hour, when 10 MW come. A deficit costs 80 and the fee."""
    api.read(ORDER)
    override(api, {"start": STARTS[0], "end": STARTS[4], "bid_mw": 10})
    if approved:
        approve(api)
    api.now = datetime(2026, 6, 4, tzinfo=UTC)
    post(api, "/v1/areas/DK1", spot_price=50, imbalance_price=80)
    assert api.read(f"{FARM}/track-record")["decisions"]["day_ahead"]["overrides"][0]["gain"] is None
    post(api, FARM, STARTS[:4], production=10)
    post(api, FARM, STARTS[4:], production=38)
    fee, record = DK1.rules(DAY).imbalance_fee, api.read(f"{FARM}/track-record")
    (row,) = record["decisions"]["day_ahead"]["overrides"]
    assert (row["changed_mwh"], row["gain"]) == pytest.approx((-30, 30 * (80 - 50 + fee)))
    result = api.read(f"{FARM}/results/{DAY}")
    assert result["markets"] == {"day_ahead": {"sold_mwh": 930, "revenue": 930 * 50}}
    assert result["revenue"] == pytest.approx(930 * 50 - 46 * (80 + fee))
    assert record["strategies"].get("approved", {}).get("revenue") == (
        pytest.approx(result["revenue"]) if approved else None
    )
