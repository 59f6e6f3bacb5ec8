from datetime import date

import pytest

from services.market import stamps
from tests.harness import DK1, problem

ORDER = "/v1/assets/farm/orders/next"
AUCTION = {
    "auction_id": "A1",
    "portfolio": "Desk",
    "area_code": "DK1",
    "strategy": "point",
    "resolution": "PT1H",
}
CONTRACTS = [f"c{hour}" for hour in range(24)]
POINTS = [{"price": p, "volume": v} for p, v in ((-600, 0), (-20, 0), (-19.99, -40), (4000, -40))]


@pytest.fixture(autouse=True)
def farm(api):
    api.area()
    rows = [
        {"start": start, "production_forecast": 40.04} for start in stamps(DK1.day(date(2026, 6, 2)).starts)
    ]
    api.feed(api.asset(marginal_cost=-20), rows)


def test_an_order_as_json_and_as_csv(api):
    periods = api.read(ORDER, strategy="point")["periods"]
    assert [period["points"] for period in periods] == [POINTS] * 96
    lines = api.get(ORDER, params={"strategy": "point", "format": "csv"}).text.splitlines()
    assert (len(lines), lines[0]) == (1 + 4 * 96, "start,end,price,volume")
    assert lines[3] == "2026-06-01T22:00:00Z,2026-06-01T22:15:00Z,-19.99,-40.0"
    assert [entry["product"] for entry in api.read("/v1/assets/farm/issued")["items"]] == ["bid"]


def test_the_nord_pool_body_has_the_callers_ids(api):
    reply = api.get(f"{ORDER}/nordpool", params={**AUCTION, "contract_ids": ",".join(CONTRACTS)})
    curves = [{"contractId": contract, "curvePoints": POINTS} for contract in CONTRACTS]
    assert reply.json() == {
        "auctionId": "A1",
        "portfolio": "Desk",
        "areaCode": "DK1",
        "comment": None,
        "curves": curves,
    }
    assert reply.headers["gatebid-origin"] == "live"


@pytest.mark.parametrize("contracts", [CONTRACTS[1:], ["c1", *CONTRACTS[1:]]])
def test_contract_ids_must_match_the_periods(api, contracts):
    refusal = problem(api.get(f"{ORDER}/nordpool", params={**AUCTION, "contract_ids": contracts}), 422)
    assert refusal["field"] == "contract_ids"


def test_an_order_needs_price_limits_on_ticks(api):
    api.area(preset="DK1", price_cap=4000.005)
    api.run_jobs()
    assert "limit" in problem(api.get(ORDER), 422)["detail"]
    api.area("open", timezone="Europe/Brussels", currency="EUR")
    api.asset(area="open")
    assert problem(api.get(ORDER), 422)["field"] == "price_floor"
