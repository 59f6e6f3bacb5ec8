"""Whatever was asked before, an answer is the one that a gateway with nothing in memory gives."""

import random
from datetime import UTC, date, datetime

import pytest

from app.api.bids import BidQuery
from app.api.risk import FrontierQuery
from app.api.scenarios import ScenarioQuery
from services.bidding.models import cvar
from services.bidding.models.bands import Band
from services.operations import FARM_CAPACITY_MW, simulate
from tests.harness import DK1, known_between

DAY = date(2024, 1, 22)
AREA, FARM = "/v1/areas/DK1", "/v1/assets/farm"
MODEL = {"model": ["ridge", "holt_winters"]}
LEVELS = {"levels": ["0.1,0.9", "0.2,0.8"]}
RISK = {
    **MODEL,
    "alpha": [0.1, 0.3],
    "objective": ["cost", "revenue"],
    "cvar_of": ["day", "period"],
    "price_maker": [False, True],
    "scenarios": [10, 12],
    "seed": [0, 1],
}
FORMAT = {"format": ["json", "csv"]}
BID = {
    **MODEL,
    **FORMAT,
    "strategy": ["recommended", "point", "quantile"],
    "production_model": [None, "persistence"],
    "at": [None, "2024-01-22T10:00:00Z"],
}
ROUTES = [
    (f"{AREA}/forecasts/spot", {"model": ["two_step", "persistence"], "explain": [False, True], **LEVELS}),
    (f"{AREA}/forecasts/imbalance", MODEL | FORMAT),
    (f"{FARM}/forecasts", {"model": [None, "persistence"], **LEVELS}),
    (f"{FARM}/bids", BID),
    (f"{FARM}/orders", BID),
    (f"{FARM}/bids", {"strategy": ["constrained"], "value_band": [0.01, 0.2]}),
    (f"{FARM}/bids", {"strategy": ["constrained"], "probability_band": [0.01, 0.2]}),
    (f"{FARM}/bids", {"risk": [False, True], "alpha": [0.1, 0.3], "scenarios": [10, 12], "seed": [0, 1]}),
    (f"{FARM}/bids", {"strategy": ["cvar"], "risk_aversion": [0.2, 0.9], **RISK}),
    (f"{FARM}/frontier", {"points": [2, 3], **RISK}),
    (
        f"{AREA}/scenarios",
        {
            "count": [6, 8],
            "seed": [0, 1],
            "days": [1, 2],
            "asset": [None, "farm"],
            "reduce_to": [2, 3],
            "reduction": ["forward", "quantiles"],
            "summary": [False, True],
            **FORMAT,
        },
    ),
]


def prepare(api):
    api.now = datetime(2024, 1, 21, 11, 0, tzinfo=UTC)
    simulation = simulate(DK1, date(2024, 1, 1), DAY)
    api.feed(api.area(), known_between(simulation.market, until=DAY))
    api.asset(capacity_mw=FARM_CAPACITY_MW, price_response=0.1)
    api.feed(FARM, known_between(simulation.farm, until=DAY))


def neighbours(choices, rng):
    """A random request, and those that differ from it in one parameter."""
    base = {name: rng.choice(values) for name, values in choices.items()}
    others = [
        base | {name: value} for name, values in choices.items() for value in values if value != base[name]
    ]
    return [{name: value for name, value in each.items() if value is not None} for each in (base, *others)]


@pytest.mark.parametrize(("route", "choices"), ROUTES)
def test_answers_to_different_parameters_are_never_confused(api, route, choices, monkeypatch):
    # Three weeks earn no trust, and without any all `cvar` bids would be alike.
    monkeypatch.setattr("services.bidding.models.bid.trusted_band", lambda *_: Band(0.0, FARM_CAPACITY_MW))
    api.now, path = datetime(2024, 1, 21, 11, 0, tzinfo=UTC), f"{route}/{DAY}"
    requests, fresh = neighbours(choices, random.Random(route)), []
    for parameters in requests:
        cvar._solved.clear()
        api.desk.answers._kept.clear()
        fresh.append(api.get(path, params=parameters))
        assert fresh[-1].status_code == 200, fresh[-1].text
    for now in (api.now, datetime(2024, 1, 21, 12, tzinfo=UTC)):  # From memory, and then from the record.
        api.now = now
        for parameters, expected in zip(requests, fresh, strict=True):
            others = ", ".join(each.headers["ETag"] for each in fresh if each.content != expected.content)
            reply = api.get(path, params=parameters, headers={"If-None-Match": others})
            assert (reply.status_code, reply.content) == (200, expected.content), parameters


@pytest.mark.parametrize(
    ("query", "route"), [(BidQuery, "bids"), (FrontierQuery, "frontier"), (ScenarioQuery, "scenarios")]
)
def test_every_parameter_is_tried(query, route):
    tried = {name for path, choices in ROUTES if path.endswith(route) for name in choices}
    # These have one valid value here, or change an answer only by the clock.
    assert query.model_fields.keys() - tried <= {"market", "origin", "resolution", "time_limit"}
