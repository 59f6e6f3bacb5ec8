"""A post to an area replays only the assets that can have read it, and leaves a clean run's states."""

from datetime import date, timedelta

import pytest

from services.market import stamps
from services.operations import simulate
from tests.harness import DK1, known_between

DAY = date(2026, 6, 2)
SIMULATION = simulate(DK1, DAY - timedelta(days=5), DAY)
AREA = "/v1/areas/DK1"
COSTS = {"cheap": -500, "dear": -100}
MORNING = stamps(DK1.day(DAY - timedelta(days=1)).starts[:24])


def prepare(api):
    api.feed(api.area(), known_between(SIMULATION.market, until=DAY))
    for name, cost in COSTS.items():
        api.feed(api.asset(name, marginal_cost=cost), known_between(SIMULATION.farm, until=DAY))


def behind(api):
    return {name for name in COSTS if not api.read(f"/v1/assets/{name}")["up_to_date"]}


def last_state(api, name):
    owned = "owner_id = (SELECT id FROM owners WHERE name = :name)"
    return api.sql(
        f"SELECT model, parts FROM checkpoints WHERE {owned} AND step = :day ORDER BY model",
        name=name,
        day=DAY,
    )


@pytest.mark.parametrize("correct", [False, True])
def test_only_a_price_at_or_below_an_assets_cost_replays_it(api, correct):
    def post(price):
        api.submit(AREA, [{"start": start, "spot_price": price} for start in MORNING], correct=correct)
        replayed = behind(api)
        api.run_jobs()
        api.now += timedelta(minutes=1)
        for name, cost in COSTS.items():
            clean = api.asset("clean", marginal_cost=cost)
            api.feed(clean, known_between(SIMULATION.farm, until=DAY))
            assert last_state(api, name) == last_state(api, "clean")
            api.delete(clean)
        return replayed

    ordinary = last_state(api, "dear")
    assert post(61) == (set(COSTS) if correct else set())
    assert "dear" in post(-200)
    assert last_state(api, "dear") != ordinary
    assert "dear" in post(62)


def test_an_auctions_negative_prices_replay_no_asset(api):
    api.now += timedelta(hours=4)
    hours = stamps(DK1.day(DAY).starts)
    for name in COSTS:
        later = stamps(DK1.day(DAY + timedelta(days=1)).starts)
        api.feed(f"/v1/assets/{name}", [{"start": start, "production_forecast": 30} for start in later])
    api.submit(AREA, [{"start": start, "spot_price": -200} for start in hours])
    assert behind(api) == set()
