import numpy as np
import pytest

from tests.harness import problem

QUANTILES = {"0.25": 20, "0.5": 50, "0.75": 60}
PENALTIES = {"expected_up_penalty": 1, "expected_down_penalty": 3}
MEMBERS = [10, 20, 30, 45, 80]


def post(api, **body):
    return api.post("/v1/bids", json={"capacity_mw": 100, **body})


def volumes(reply):
    assert reply.status_code == 200, reply.text
    return [period["bid_mw"] for period in reply.json()["periods"]]


def test_quantiles_and_penalties_give_the_bid_worked_by_hand_and_store_nothing(api):
    periods = [
        {"start": "2026-01-15T00:00:00+01:00", "quantiles": QUANTILES, **PENALTIES},
        {"quantiles": {"0.5": 40}, "expected_up_penalty": 9, "expected_down_penalty": 1},
    ]
    reply = post(api, periods=periods)
    assert volumes(reply) == [60, 8]
    assert reply.json()["periods"][0]["start"] == "2026-01-14T23:00:00Z"
    assert volumes(post(api, periods=periods, settlement="single")) == [55, 35]
    assert api.sql("SELECT (SELECT count(*) FROM owners) + (SELECT count(*) FROM issued)") == [(0,)]


def test_members_give_the_volume_that_brute_force_finds(api):
    grid = np.arange(0, 100.05, 0.1)[:, None]
    cost = (np.maximum(grid - MEMBERS, 0) + 3 * np.maximum(MEMBERS - grid, 0)).mean(axis=1)
    assert volumes(post(api, periods=[{"members": MEMBERS, **PENALTIES}])) == [
        pytest.approx(grid[cost.argmin(), 0])
    ]


def test_joint_scenarios_give_a_bid_with_its_risk(api):
    prices = {"spot_price": [50], "up_price": [60], "down_price": [45]}
    scenarios = [{"probability": p, "production": [mw], **prices} for p, mw in ((0.2, 10), (0.8, 40))]
    assert volumes(post(api, scenarios=scenarios)) == [40]
    # The worst case is least where 10 (b - 10) = 5 (40 - b).
    reply = post(api, scenarios=scenarios, strategy="cvar", risk_aversion=1, alpha=0.9)
    assert reply.json()["risk"]["alpha"] == 0.1
    assert volumes(reply) == [20]
    assert reply.json()["risk"]["expected_revenue"] == pytest.approx(50 * 34 - 100)


def test_a_forward_contract_promises_the_quantile_of_its_price_over_spot(api):
    reply = post(api, periods=[{"quantiles": {"0.5": 50}, "expected_spot_price": 80}], contract={"price": 20})
    assert volumes(reply) == [25]
    # Uniform on 0 to 100: 20 x 25, less 80 x the expected shortfall of 25² / 200.
    assert reply.json()["expected_income"] == pytest.approx(250, abs=0.1)


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({}, "periods"),
        ({"periods": [PENALTIES]}, "periods"),
        ({"periods": [{"members": MEMBERS}, {"members": MEMBERS[1:]}]}, "periods.1.members"),
        ({"periods": [{"members": [45000]}]}, "periods"),
        ({"periods": [{"quantiles": {"0.1": 30, "0.9": 20}}]}, "periods.0.quantiles"),
        ({"periods": [{"members": MEMBERS, "expected_up_penalty": 1}]}, "expected_down_penalty"),
        ({"periods": [{"members": MEMBERS}], "strategy": "cvar"}, "scenarios"),
        ({"periods": [{"members": MEMBERS}], "contract": {"price": 20}}, "expected_spot_price"),
        ({"scenarios": [{"probability": 0.4, "production": [1]}] * 2}, "scenarios"),
        ({"scenarios": [{"production": [1], "spot_price": [1, 2]}]}, "periods"),
        ({"scenarios": [{"production": [1], "spot_price": [1]}]}, "scenarios"),
    ],
)
def test_a_view_that_makes_no_sense_is_refused(api, body, field):
    assert problem(post(api, **body), 422)["field"] == field
