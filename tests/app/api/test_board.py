import csv

from tests.app.api.test_access import sign_in
from tests.app.api.test_decisions import DAY, END, FARM, ORDER, RIVER, STARTS, approve, codes, override, post
from tests.harness import problem


def prepare(api):
    api.area()
    post(api, api.asset(), production_forecast=40)
    api.asset("bare")
    api.area("open", timezone="UTC", currency="EUR", price_floor=-500, price_cap=4000)
    api.asset("river", area="open", kind="hydro", river=RIVER)


def board(api, **params):
    return {item["asset"]: item for item in api.read("/v1/desk/next", **params)["items"]}


def test_the_worst_come_first_and_nothing_goes_on_record(api):
    items = board(api)
    assert [(name, item["status"], item["bid_mwh"]) for name, item in items.items()] == [
        ("bare", "blocked", None),
        ("river", "blocked", None),
        ("farm", "attention", 24 * 40),
    ]
    assert list(board(api, area="open")) == ["river"]
    assert api.read(f"{FARM}/issued")["items"] == []
    problem(api.get("/v1/desk/next", params={"area": "open", "market": "ida1"}), 422)
    problem(api.get("/v1/desk/next", params={"area": "DK2"}), 404)


def test_a_kept_row_follows_every_change(api):
    def state():
        farm = board(api)["farm"]
        return farm["status"], farm["approved"], farm["bid_mwh"]

    api.ok("POST", f"{ORDER}/approval", headers={"If-Match": board(api)["farm"]["version"]})
    assert state() == ("ready", True, 960)
    post(api, FARM, production_forecast=50)
    assert state() == ("attention", True, 960)
    post(api, FARM, STARTS[:1], available=0)
    assert state() == ("blocked", True, 960)
    override(api, {"start": STARTS[1], "end": END, "bid_mw": 4})
    approve(api, draft=True)
    assert state() == ("ready", True, 95)


def test_a_river_leaves_the_blocked_once_it_is_solved(api):
    assert board(api)["river"]["status"] == "blocked"
    api.ok("POST", "/v1/assets/river/bids/next", json={"paths": [{"spot_price": [40] * 24}]})
    api.run_jobs()
    assert board(api)["river"]["status"] != "blocked"


def test_all_orders_name_what_is_missing(api):
    reply = api.read(f"/v1/desk/{DAY}/orders")
    assert [item["periods"] for item in reply["items"]] == [api.read(ORDER)["periods"]]
    assert [(each["code"], each["assets"]) for each in reply["notices"]] == [
        ("order_missing", ["bare", "river"])
    ]
    approve(api)
    download = api.get("/v1/desk/next/orders", params={"format": "csv", "approved": True})
    rows = list(csv.DictReader(download.text.splitlines()))
    assert len(rows) == 96 * 4
    assert [*rows[3].values()] == [
        "farm",
        "day_ahead",
        "EUR",
        "true",
        "false",
        "curve",
        *STARTS[:2],
        "4000.0",
        "-40.0",
    ]
    assert download.headers["gatebid-notices"] == "order_not_approved;severity=warning"


def test_a_member_is_not_silently_sold_twice(api):
    api.ok("PUT", "/v1/assets/all", json={"kind": "portfolio", "area": "DK1", "members": ["farm"]})
    api.run_jobs()
    assert board(api)["farm"]["portfolios"] == ["all"]
    assert "sold_twice" in codes(api.read("/v1/desk/next/orders"))
    approve(api, f"/v1/assets/all/orders/{DAY}")
    assert "sold_twice" not in codes(api.read("/v1/desk/next/orders", approved=True))


def test_a_limited_key_sees_its_own_assets_and_signs_its_decisions(api):
    sign_in(api, "write", assets=["farm"])
    assert list(board(api)) == ["farm"]
    assert api.read("/v1/desk/next/orders")["notices"] == []
    problem(api.get("/v1/desk/next", params={"area": "open"}), 403)
    assert override(api, {"start": STARTS[0], "bid_mw": 1}).json()["author"] == "Kari (key write)"
    sign_in(api)
    assert f"{FARM}/overrides/{DAY}" in [entry["path"] for entry in api.read("/v1/audit")["items"]]
