from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np
import pytest

from services.bidding import Bidding, NordPoolAuction, Order, nord_pool_forms, points
from services.bidding.models import stepped_curve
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


def auction_object(minutes=15, **changes):
    edges = stamps(replace(DK1.day(date(2026, 6, 2)), minutes=minutes).edges)
    contracts = [
        {"id": f"c{n}", "deliveryStart": start, "deliveryEnd": end}
        for n, (start, end) in enumerate(pairwise(edges))
    ]
    return {
        "id": "A1",
        "state": "Open",
        "closeForBidding": "2026-06-01T10:00:00Z",
        "currencies": [{"currencyCode": "EUR", "minPrice": -500, "maxPrice": 5000}],
        "contracts": [
            {"areaCode": "DK2", "contracts": []},
            {"areaCode": "DK1", "contracts": contracts[::-1]},
        ],
        "portfolios": [{"name": "Desk", "currency": "EUR"}, {"name": "Kroner", "currency": "DKK"}],
        **changes,
    }


def hand_over(api, auction, portfolio="Desk", **params):
    body = {"auction": auction, "portfolio": portfolio, "area_code": "DK1"}
    return api.post(f"{ORDER}/nordpool", json=body, params=params)


@pytest.mark.parametrize("resolution", ["PT15M", "PT1H"])
def test_the_auction_object_gives_the_contracts_and_the_limits(api, resolution):
    reply = hand_over(api, auction_object(), strategy="point", resolution=resolution).json()
    wanted = [{"price": p, "volume": v} for p, v in ((-500, 0), (-20, 0), (-19.99, -40), (5000, -40))]
    assert reply["curve_order"]["curves"] == [
        {"contractId": f"c{n}", "curvePoints": wanted} for n in range(96)
    ]
    assert reply["block_order"] is None


def test_an_auction_that_does_not_fit_is_refused(api):
    for field, reply in (
        ("auction.contracts", hand_over(api, auction_object(minutes=60))),
        ("market", hand_over(api, auction_object(closeForBidding="2026-06-01T13:00:00Z"))),
        ("portfolio", hand_over(api, auction_object(), portfolio="Kroner")),
    ):
        assert problem(reply, 422)["field"] == field


def test_a_block_is_all_or_nothing_on_each_of_its_contracts(api):
    block = {"start": "2026-06-01T23:00:00Z", "end": "2026-06-01T23:30:00Z", "price": 55.0, "volume": -40.0}
    order = Order.read(api.read(ORDER) | {"blocks": [block]})
    given = NordPoolAuction.model_validate(auction_object())
    assert nord_pool_forms(order, given, DK1, area_code="DK1", portfolio="Desk").blocks == [
        {
            "name": "Block1",
            "price": 55,
            "minimumAcceptanceRatio": 1,
            "periods": [{"contractId": "c4", "volume": -40}, {"contractId": "c5", "volume": -40}],
            "linkedTo": None,
            "exclusiveGroup": None,
            "isSpreadBlock": False,
        }
    ]


def test_a_days_curves_are_those_that_are_checked_one_by_one(api):
    random, farm, bid = (
        np.random.default_rng(0),
        api.desk.owners.get("asset", "farm"),
        api.read("/v1/assets/farm/bids/next"),
    )
    for _ in range(30):
        costs = np.unique(random.choice([-700, -600, -20.005, 0, 0.01, 0.015, 35, 3999.99, 4000], 4))
        steps = random.integers(0, 3, (4, len(costs))) * 12.3
        periods = [
            period | {"steps_mw": own} for period, own in zip(bid["periods"], steps.tolist(), strict=False)
        ]
        order = Bidding.order_of(
            farm, bid | {"steps": [{"marginal_cost": cost} for cost in costs], "periods": periods}
        )
        rules = DK1.rules(date(2026, 6, 2))
        assert [period.points for period in order.periods] == [
            points(stepped_curve(own, costs, rules)) for own in steps
        ]


def test_a_spread_clears_is_dropped_and_is_linked_as_one(api):
    starts = stamps(DK1.day(date(2026, 6, 2)).starts)
    buy = {"start": starts[0], "end": starts[2], "price": 10.0, "volume": 5.0, "spread": 1}
    sell = {"start": starts[2], "end": starts[3], "price": 50.0, "volume": -8.0, "spread": 1}
    plain = Order.read(api.read(ORDER))
    order = replace(plain, blocks=[buy, sell])
    # Buying 2 x 5 at 4 above the limit loses 40, which selling 8 at 5 above its own just makes up.
    for price, taken in ((55, [-5, -5, 8]), (54.9, [0, 0, 0])):
        prices = np.r_[14, 14, np.full(94, price)]
        assert (order.sold_mw(prices) - plain.sold_mw(prices))[:3] == pytest.approx(taken)
    assert order.without_blocks_in(starts[2:3]).blocks == []
    given = NordPoolAuction.model_validate(auction_object())
    blocks = nord_pool_forms(order, given, DK1, area_code="DK1", portfolio="Desk").blocks
    assert [(each["linkedTo"], each["isSpreadBlock"]) for each in blocks] == [
        ("Block2", True),
        ("Block1", True),
    ]
