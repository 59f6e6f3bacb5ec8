"""`ready` means that the order can be sent. The next gate is that of 2 June 2026."""

from datetime import UTC, datetime, timedelta

from tests.harness import problem

MIDNIGHT = datetime(2026, 6, 1, 22, tzinfo=UTC)


def hours(span, **series):
    return [{"start": (MIDNIGHT + timedelta(hours=n)).isoformat(), **series} for n in span]


def blocking(reply):
    return [notice for notice in reply["notices"] if notice["severity"] == "blocking"]


def test_a_bid_without_a_forecast_is_served_but_not_ready(api):
    api.area()
    farm = api.asset()
    api.feed(farm, [row | {"production": 40 + n % 5} for n, row in enumerate(hours(range(-120, -24)))])
    readiness = api.read(f"{farm}/readiness/next")
    assert (readiness["answered"], readiness["ready"]) == (True, False)
    assert api.read(f"{farm}/issued")["items"] == []
    assert blocking(readiness) == blocking(api.read(f"{farm}/bids/next")) != []
    api.feed(farm, hours(range(24), production_forecast=50))
    assert api.read(f"{farm}/readiness/next")["ready"]


def test_a_portfolio_with_a_member_left_out_is_not_ready(api):
    api.area()
    api.feed(api.asset("north"), hours(range(24), production_forecast=50))
    api.asset("south")
    both = api.asset("both", kind="portfolio", members=["north", "south"])
    api.run_jobs()
    readiness = api.read(f"{both}/readiness/next")
    assert not readiness["ready"]
    assert [notice["assets"] for notice in blocking(readiness)] == [["south"]]


def test_a_bid_that_makes_no_valid_order_is_not_ready(api):
    api.area("DK1", preset=None, timezone="Europe/Copenhagen", currency="EUR")
    farm = api.asset()
    api.feed(farm, hours(range(24), production_forecast=50))
    readiness = api.read(f"{farm}/readiness/next")
    assert [notice["code"] for notice in blocking(readiness)] == ["no_valid_order"]
    assert "`price_floor`" in readiness["reason"]


def test_a_parameter_with_two_values_is_refused_unless_it_is_a_list(api):
    area = api.area()
    farm = api.asset()
    api.feed(farm, hours(range(24), production_forecast=50))
    assert problem(api.get(f"{area}/scenarios/next?asset=farm&asset=other"), 422)["field"] == "asset"
    assert list(api.read(f"{farm}/forecasts/next?levels=0.1&levels=0.9")["periods"][0]["quantiles"]) == [
        "0.1",
        "0.9",
    ]
    assert api.get(f"{farm}/bids/next?strategy=point&strategy=point").status_code == 200
