from datetime import date, timedelta

from services.operations import simulate
from tests.harness import DK1, known_between, problem

DAY = date(2025, 2, 20)
OWN, OTHER = (simulate(DK1, DAY - timedelta(20), DAY + timedelta(3), seed=seed).market for seed in (0, 1))
OTHER = {"spot_price": OTHER["spot_price"]}


def test_a_neighbours_prices_count_up_to_the_gate_whenever_they_were_posted(api):
    def points(area):
        assert api.read(area)["up_to_date"]
        return [period["point"] for period in api.read(f"{area}/forecasts/spot/{DAY}")["periods"]]

    first = api.area("first", preset="DK1", neighbours=["other"])
    api.feed(first, known_between(OWN, until=DAY))
    alone = points(first)
    other = api.area("other", preset="DK2")
    api.feed(other, known_between(OTHER, until=DAY))
    together = points(first)
    assert together != alone

    api.feed(other, known_between(OTHER, after=DAY))
    second = api.area("second", preset="DK1", neighbours=["other"])
    api.feed(second, known_between(OWN, until=DAY))
    assert points(first) == points(second) == together

    api.delete(other)
    api.run_jobs()
    assert points(first) == alone


def test_an_area_is_not_its_own_neighbour(api):
    assert problem(api.put("/v1/areas/DK1", json={"neighbours": ["DK1"]}), 422)["field"] == "neighbours"
