"""Prices in a second currency, and an area that changes its own."""

import numpy as np
import pytest

from services.market import Area, AreaSettings, ExchangeRates
from tests.harness import problem

CHANGE = {"from": "2026-01-01", "former": "BGN", "rate": 1.95583}
BEFORE, AFTER = "2025-12-31T22:00:00Z", "2025-12-31T23:00:00Z"


def post(api, area, text):
    return api.post(f"{area}/data", content=text, headers={"content-type": "text/csv"})


def stored(api, area, name):
    return [row["value"] for row in api.read(f"{area}/series/{name}")["values"]]


def test_a_rate_holds_from_its_day_for_a_week():
    days = np.array(["2026-03-05", "2026-03-06", "2026-03-13", "2026-03-14"], dtype="datetime64[D]")
    rates = ExchangeRates(
        {"pln_per_eur": (days[1:2], np.array([4.0])), "czk_per_eur": (days[:1], np.array([24.0]))}
    )
    euros, koruny = (Area(AreaSettings(currency=code).completed("CZ")) for code in ("EUR", "CZK"))
    np.testing.assert_array_equal(rates.factors("PLN", euros, days), [np.nan, 0.25, 0.25, np.nan])
    np.testing.assert_array_equal(rates.factors("PLN", koruny, days), [np.nan, 6, np.nan, np.nan])


def test_a_table_is_converted_by_each_days_posted_rate(api):
    area = api.area("CZ")
    table = "start,imbalance_price (CZK/MWh)\n" + "".join(
        f"2026-03-0{day}T10:00Z,2400\n" for day in (1, 2, 3)
    )
    assert "`czk_per_eur`" in problem(post(api, area, table), 422)["mend"]
    problem(post(api, area, "start,czk_per_eur\n2026-03-02,0\n"), 422)
    assert post(api, area, "start,czk_per_eur\n2026-03-02,24\n2026-03-03,25\n").is_success
    notices = post(api, area, table).json()["notices"]
    assert [notice["code"] for notice in notices] == ["values_left_out", "currency_converted"]
    assert stored(api, area, "imbalance_price") == [100, 96]


def test_leva_need_no_posted_rate(api):
    area = api.area("BG")
    assert post(api, area, f"start,spot_price (BGN/MWh)\n{BEFORE},195.583\n").is_success
    assert stored(api, area, "spot_price") == [100]


def test_an_area_changes_its_currency_and_keeps_what_it_stored(api):
    area = api.area("BG", currency="BGN")
    hours = np.arange("2025-12-29T23", "2025-12-31T23", dtype="datetime64[h]")
    assert post(api, area, "start,spot_price\n" + "".join(f"{at}:00Z,195.583\n" for at in hours)).is_success
    problem(api.put(area, json={"currency": "EUR"}), 409)
    too_early = {"currency": "EUR", "currency_change": CHANGE | {"from": "2025-12-31"}}
    assert "stored in BGN from 2025-12-31" in problem(api.put(area, json=too_early), 409)["detail"]
    api.ok("PUT", area, json={"currency": "EUR", "currency_change": CHANGE})
    assert post(api, area, f"start,imbalance_price (EUR/MWh)\n{BEFORE},100\n{AFTER},100\n").is_success
    api.run_jobs()
    assert stored(api, area, "imbalance_price") == [195.583, 100]
    assert set(stored(api, area, "spot_price")) == {195.583}
    forecast = api.read(f"{area}/forecasts/spot/2026-01-01", model="persistence")
    assert (forecast["currency"], forecast["periods"][0]["point"]) == ("EUR", pytest.approx(100))
    problem(api.put(area, json={"currency": "EUR"}), 409)


def test_an_order_says_when_its_limits_are_assumed(api):
    def codes():
        api.run_jobs()
        return [notice["code"] for notice in api.read("/v1/assets/north/orders/next")["notices"]]

    api.area("NO1", currency="NOK")
    api.ok("PUT", "/v1/assets/north", json={"kind": "wind", "area": "NO1", "capacity_mw": 10})
    assert post(api, "/v1/assets/north", "start,production_forecast\n2026-06-02,5\n").is_success
    assert "price_limits_assumed" in codes()
    api.area("NO1", currency="NOK", price_floor=-7000, price_cap=46_000)
    assert "price_limits_assumed" not in codes()


def test_a_table_of_several_areas_is_converted_too(api):
    area = api.area("PL")
    assert post(api, area, "start,pln_per_eur\n2026-03-02,4\n").is_success
    assert post(api, "/v1", "area,start,imbalance_price (PLN/MWh)\nPL,2026-03-02T10:00Z,400\n").is_success
    assert stored(api, area, "imbalance_price") == [100]
