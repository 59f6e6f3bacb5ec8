from datetime import date, timedelta

import numpy as np
import pytest
from scipy.stats import norm

from services.engine.models import (
    Distribution,
    History,
    Member,
    PortfolioHistory,
    ProductionForecast,
    Step,
    View,
)
from services.forecasting.models.portfolio import Portfolio
from services.market import Values
from services.operations import simulate
from tests.harness import DK1, known_between, problem

DAY = date(2025, 2, 20)
LEVELS = np.linspace(0.0005, 0.9995, 400)


def normal_member(name, days, errors):
    """Forecasts of N(50, 10), and outcomes with these standardised errors."""
    quantiles = np.tile(norm.ppf(LEVELS, 50, 10), (24, 1))
    said = ProductionForecast(
        point=np.full(24, 50.0), supplied=np.full(24, 50.0), distribution=Distribution(LEVELS, quantiles)
    )
    start, end = (
        np.concatenate([getattr(DK1.day(day), edge) for day in days]) for edge in ("starts", "ends")
    )
    known_at = np.full(len(start), DK1.gate_closure(DAY))
    history = History({"production": Values(start, end, 50 + 10 * errors, known_at)})
    return Member(name, history, dict.fromkeys([*days, DAY], said))


@pytest.mark.parametrize("correlation", [-0.3, 0.2, 0.9])
def test_the_sum_of_two_normal_members_has_the_textbook_spread(correlation):
    days = [DAY - timedelta(back) for back in range(100, 1, -1)]
    errors = np.random.default_rng(1).multivariate_normal(
        [0, 0], [[1, correlation], [correlation, 1]], 24 * len(days)
    )
    members = tuple(normal_member(name, days, column) for name, column in zip("ab", errors.T, strict=True))
    history = PortfolioHistory([member.history for member in members])
    view = View(DK1, None, history, DAY, Step(DAY, tuple(days)).span, members=members)
    model = Portfolio()
    for day in days:
        model.learn(view, day)
    quantiles = Portfolio.load(model.save()).predict(view, DAY).distribution.at_levels([0.1, 0.5, 0.9])[0]
    assert quantiles == pytest.approx(
        norm.ppf([0.1, 0.5, 0.9], 100, 10 * np.sqrt(2 + 2 * correlation)), abs=1
    )


FARMS = {name: simulate(DK1, DAY - timedelta(20), DAY, seed=seed).farm for seed, name in enumerate("ab")}


def portfolio(api, name="both", members=("a", "b")):
    api.ok("PUT", f"/v1/assets/{name}", json={"kind": "portfolio", "area": "DK1", "members": members})
    return f"/v1/assets/{name}"


@pytest.fixture
def members(api):
    api.area()
    return {api.asset(name): series for name, series in FARMS.items()}


def test_a_portfolio_follows_its_members_whenever_it_was_made(api, members):
    early = portfolio(api)
    for after, until in ((None, DAY - timedelta(1)), (DAY - timedelta(1), DAY)):
        for member, series in members.items():
            api.submit(member, known_between(series, after, until))
            assert not api.read(early)["up_to_date"]
            api.run_jobs()
    late = portfolio(api, "late")
    api.run_jobs()
    assert (api.read(early)["up_to_date"], api.read(early)["capacity_mw"]) == (True, 200)
    assert api.read(f"{early}/bids/{DAY}") == api.read(f"{late}/bids/{DAY}")

    def width(asset):
        periods = api.read(f"{asset}/forecasts/{DAY}")["periods"]
        return sum(period["quantiles"]["0.9"] - period["quantiles"]["0.1"] for period in periods)

    assert width(early) < 0.9 * sum(map(width, members))
    points = [
        api.read(f"{asset}/bids/{DAY}")["periods"][0]["point_forecast_mw"] for asset in (early, *members)
    ]
    assert points[0] == pytest.approx(points[1] + points[2])


def test_a_member_without_a_forecast_is_left_out_with_a_warning(api, members):
    both = portfolio(api)
    api.feed("/v1/assets/a", known_between(FARMS["a"], until=DAY))
    notice = api.read(f"{both}/bids/{DAY}")["notices"][0]
    assert (notice["code"], notice["severity"], notice["assets"]) == ("member_left_out", "blocking", ["b"])


def test_members_stay_fit_for_their_portfolio(api, members):
    both = portfolio(api)
    api.asset("a", capacity_mw=30)
    assert api.read(both)["capacity_mw"] == 130
    api.area("DK2")
    problem(api.delete("/v1/assets/a"), 409)
    problem(api.put("/v1/assets/a", json={"kind": "wind", "area": "DK2", "capacity_mw": 30}), 409)
    problem(api.submit(both, FARMS["a"]), 422)
    for bad in (["a", "a"], ["a", "nobody"], ["both"], []):
        refusal = problem(
            api.put("/v1/assets/bad", json={"kind": "portfolio", "area": "DK1", "members": bad}), 422
        )
        assert refusal["field"] == "members"
