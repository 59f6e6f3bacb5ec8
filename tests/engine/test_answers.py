"""What was served stays on record, and the desk always gets a bid."""

from datetime import UTC, date, datetime, timedelta

import pytest

from services.market import stamps
from services.operations import simulate
from tests.harness import DK1, known_between, problem

DAY = date(2026, 6, 2)
GATE = datetime(2026, 6, 1, 10, tzinfo=UTC)


def forecast(megawatts, day=DAY):
    return [{"start": start, "production_forecast": megawatts} for start in stamps(DK1.day(day).starts)]


def bid(api, day=DAY, **params):
    reply = api.read(f"/v1/assets/farm/bids/{day}", strategy="point", **params)
    return reply["origin"], reply["periods"][0]["bid_mw"]


@pytest.fixture
def farm(api):
    api.area()
    return api.asset()


def test_a_forecast_alone_gives_a_bid(api, farm):
    assert api.submit(farm, forecast(40)).status_code == 200
    reply = api.read(f"{farm}/bids/next")
    assert (reply["day"], reply["strategy"], len(reply["periods"])) == ("2026-06-02", "recommended", 96)
    assert [period["bid_mw"] for period in reply["periods"]] == pytest.approx([40] * 96, abs=2)
    assert reply["warnings"]


def test_next_moves_on_when_the_gate_closes(api, farm):
    api.feed(farm, forecast(40) + forecast(50, DAY + timedelta(1)))
    api.now = GATE
    assert bid(api, "next") == ("live", 40)
    api.now = GATE + timedelta(seconds=1)
    assert bid(api, "next") == ("live", 50)


def test_each_distinct_answer_is_recorded_once_and_the_last_one_stands(api, farm):
    for megawatts in (40, 40, 45, 40):
        api.now += timedelta(minutes=1)
        api.feed(farm, forecast(megawatts))
        assert bid(api) == ("live", megawatts)
    record = api.read(f"{farm}/issued", day=str(DAY))["items"]
    assert [entry["answer"]["periods"][0]["bid_mw"] for entry in record] == [40, 45]
    assert record[0]["parameters"] == {"strategy": "point", "model": "ridge"}
    assert "production" in record[0]["model_versions"]

    api.now = GATE + timedelta(hours=1)
    api.feed(farm, forecast(60), correct=True)
    assert bid(api) == ("live", 40)
    assert bid(api, origin="replay") == ("replay", 60)
    assert api.read(f"{farm}/bids/{DAY}")["origin"] == "replay"
    problem(api.get(f"{farm}/bids/{DAY}", params={"origin": "live"}), 404)
    assert len(api.read(f"{farm}/issued")["items"]) == 2


def test_a_replay_before_the_gate_is_not_recorded(api, farm):
    api.feed(farm, forecast(40))
    assert bid(api, origin="replay") == ("replay", 40)
    assert api.read(f"{farm}/issued")["items"] == []


def test_a_revision_after_the_gate_does_not_reach_that_day(api, farm):
    api.feed(farm, forecast(40))
    api.now = GATE + timedelta(seconds=1)
    api.feed(farm, forecast(60))
    assert bid(api) == ("replay", 40)


def test_the_bid_does_not_wait_for_the_first_catch_up(api, farm):
    history = simulate(DK1, DAY - timedelta(20), DAY - timedelta(2)).farm
    assert api.submit(farm, history).status_code == 202
    api.submit(farm, forecast(40))
    assert bid(api) == ("live", 40)
    assert any("posted values alone" in warning for warning in api.read(f"{farm}/bids/next")["warnings"])


def test_a_day_too_far_ahead_names_the_last_that_is_not(api, farm):
    api.feed(farm, forecast(40, date(2026, 3, 1)))
    assert "2026-03-07" in problem(api.get(f"{farm}/bids/2026-04-01"), 422)["detail"]
    assert "2026-06-08" in problem(api.get(f"{farm}/bids/2027-01-01"), 422)["detail"]


def test_too_little_price_history_says_how_much_is_needed(api):
    area, url = api.area(), f"/v1/areas/DK1/forecasts/spot/{DAY}?model=two_step"
    assert "days" in problem(api.get(url), 422)["detail"]
    api.feed(area, known_between(simulate(DK1, DAY - timedelta(3), DAY).market, until=DAY))
    assert " 3" in problem(api.get(url), 422)["detail"]
    assert api.read(f"{area}/forecasts/spot/{DAY}", model="persistence")["model"] == "persistence"


def test_simulated_data_is_labelled(api):
    api.area(preset="DK1", simulated=True)
    api.feed(api.asset(), forecast(40))
    assert "simulated" in api.read("/v1/assets/farm/bids/next")["warnings"][0]
