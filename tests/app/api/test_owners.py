import pytest

from tests.harness import problem

ROW = [{"start": "2026-01-15T10:00:00Z", "spot_price": 7}]


def test_an_area_takes_the_preset_of_its_name(api):
    reply = api.put("/v1/areas/NO1", json={})
    area = reply.json()
    assert reply.status_code == 201
    assert (area["id"], area["preset"], area["currency"], area["up_to_date"]) == ("NO1", "NO1", "EUR", True)
    by_date = {entry["from"]: entry["rules"] for entry in area["timeline"]}
    assert (by_date[None]["settlement"], by_date["2021-11-01"]["imbalance_fee"]) == ("dual", 1.15)


def test_what_get_gives_can_be_put_back(api):
    area = api.area(preset="DK1", rule_changes=[{"from": "2027-01-01", "price_cap": 5000}])
    for owner in (area, api.asset()):
        before = api.read(owner)
        reply = api.put(owner, json=before)
        assert (reply.status_code, {name: reply.json()[name] for name in before}) == (200, before)
        assert api.put(owner, json=reply.json()).status_code == 200


def test_a_new_capacity_for_the_past_draws_a_warning(api):
    api.area()
    farm = api.asset()
    api.feed(farm, [{"start": "2026-01-15T10:00:00Z", "production": 7}])
    dated = api.read(farm) | {"capacity_changes": [{"from": "2026-03-01", "capacity_mw": 50}]}
    reply = api.ok("PUT", farm, json=dated)
    assert (reply["capacity_changes"], reply["notices"]) == (dated["capacity_changes"], [])
    reply = api.ok("PUT", farm, json=dated | {"capacity_mw": 50})
    assert [notice["code"] for notice in reply["notices"]] == ["capacity_rewrites_history"]


@pytest.mark.parametrize(
    ("path", "body", "field", "hint"),
    [
        ("areas/x", {"preset": "DK 1"}, "preset", "DK1"),
        ("areas/x", {}, "timezone", "preset"),
        ("areas/x", {"timezone": "Europe/Olso", "currency": "EUR"}, "timezone", "Europe/Oslo"),
        ("areas/DK1", {"curency": "DKK"}, "curency", "spelling"),
        ("areas/DK1", {"price_floor": 9000}, "price_floor", "price_cap"),
        ("areas/a b", {}, "area", "pattern"),
        ("assets/x", {"kind": "wind", "area": "DK9", "capacity_mw": 1}, "area", "PUT /v1/areas/DK9"),
        ("assets/x", {"kind": "wind", "area": "DK1", "capacity_mw": -1}, "capacity_mw", "greater"),
        ("assets/x", {"kind": "wind", "area": "SE3"}, "capacity_mw", "Give"),
    ],
)
def test_bad_settings_name_the_field_and_the_mend(api, path, body, field, hint):
    api.area("SE3")
    refusal = problem(api.put(f"/v1/{path}", json=body), 422)
    assert refusal["field"] == field
    assert hint in refusal["mend"]
    assert api.sql("SELECT count(*) FROM owners") == [(1,)]


def test_the_currency_is_fixed_once_there_is_data(api):
    area = api.area()
    api.area(currency="DKK")
    api.feed(area, ROW)
    assert problem(api.put(area, json={"currency": "EUR"}), 409)["field"] == "currency"


def test_changed_settings_replay_the_models(api):
    area = api.area()
    api.feed(area, [{"start": f"2025-01-15T{hour:02}:00:00+01:00", "spot_price": 900} for hour in range(24)])
    api.area(price_cap=500, resolution="PT15M")
    periods = api.read(f"{area}/forecasts/spot/2025-01-16", model="persistence")["periods"]
    assert [period["point"] for period in periods] == [500] * 96


def test_an_asset_moves_to_an_area_with_another_clock(api):
    api.area()
    api.area("tokyo", timezone="Asia/Tokyo", currency="JPY")
    rows = [{"start": f"2026-01-15T{hour:02}:00:00+09:00", "production_forecast": 30} for hour in range(24)]
    api.feed(api.asset(), rows, known_at="2026-01-14T00:00:00Z")
    periods = api.read(f"{api.asset(area='tokyo')}/bids/2026-01-15", strategy="point")["periods"]
    assert (periods[0]["start"], periods[0]["bid_mw"]) == ("2026-01-14T15:00:00Z", 30)


def test_deleting_leaves_nothing_but_waits_for_the_assets(api):
    area, asset = api.area(), api.asset()
    api.feed(area, ROW)
    assert "farm" in problem(api.delete(area), 409)["detail"]
    assert [api.delete(owner).status_code for owner in (asset, area, area)] == [204, 204, 404]
    for table in ("series_values", "checkpoints", "state_parts", "records", "arrivals"):
        assert api.sql(f"SELECT count(*) FROM {table}") == [(0,)]


def test_lists_come_in_pages(api):
    for name in ("c", "a", "b"):
        api.area(name)
    first = api.read("/v1/areas", limit=2)
    second = api.read(first["next"])
    assert [[item["id"] for item in page["items"]] for page in (first, second)] == [["a", "b"], ["c"]]
    assert second["next"] is None


def test_an_unknown_area_suggests_the_nearest(api):
    api.area()
    assert "'DK1'" in problem(api.get("/v1/areas/DK2/forecasts/spot/next"), 404)["mend"]
