"""No look-ahead, the same answer from the same data, and an update with every post."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest

from services.engine.checkpoints import RECENT_STEPS, surplus
from services.engine.models import replay
from services.forecasting.models import MODELS
from services.operations import simulate
from tests.harness import DK1, known_between, problem

DAY = date(2025, 4, 10)
MARKET = simulate(DK1, date(2025, 2, 20), date(2025, 4, 14)).market
FARM = simulate(DK1, date(2025, 2, 20), date(2025, 4, 14)).farm


def ago(days):
    return DAY - timedelta(days)


def spot(api, area, day=DAY):
    return api.read(f"{area}/forecasts/spot/{day}")["periods"]


def state(api, area):
    """Every record, and the last states, as stored."""
    own = "owner_id = (SELECT id FROM owners WHERE kind = 'area' AND name = :name)"
    last = f"step = (SELECT max(step) FROM checkpoints WHERE {own})"
    name = area.rpartition("/")[2]
    return (
        api.sql(f"SELECT day, model, md5(forecast) FROM records WHERE {own} ORDER BY 1, 2", name=name),
        api.sql(f"SELECT step, model, parts FROM checkpoints WHERE {own} AND {last} ORDER BY 2", name=name),
    )


def prepare(api):
    api.feed(api.area(), known_between(MARKET, until=DAY))


@pytest.fixture
def clean():
    return "/v1/areas/DK1"


def test_the_stored_fold_equals_one_in_memory_that_has_later_data_too(api, clean):
    outputs = {
        key: said
        for step in replay([kind() for kind in MODELS["area"]], DK1, MARKET)
        for key, said in step.items()
    }
    for day in (ago(30), ago(11), DAY):
        reply = api.read(f"{clean}/forecasts/spot/{day}")
        points = [period["point"] for period in reply["periods"]]
        np.testing.assert_allclose(points, outputs[reply["model"], day].point, atol=1e-4)


def test_batches_order_and_repeats_do_not_matter(api, clean):
    area = api.area("pieces")
    for after, until in ((20, 3), (None, 40), (2, 0), (40, 20), (3, 2), (20, 3)):
        api.feed(area, known_between(MARKET, after and ago(after), ago(until)))
    assert state(api, area) == state(api, clean)


def test_concurrent_writers_give_the_clean_result(api, clean):
    area = api.area("busy")
    api.feed(area, known_between(MARKET, until=ago(6)))
    parts = [known_between(MARKET, ago(n + 2), ago(n)) for n in range(5)]
    with ThreadPoolExecutor(5) as pool:
        assert [reply.status_code for reply in pool.map(lambda part: api.submit(area, part), parts)] == [
            200
        ] * 5
    assert state(api, area) == state(api, clean)


def test_seven_steps_run_in_the_post_and_eight_in_a_job(api):
    area = api.area("late")
    api.feed(area, known_between(MARKET, until=ago(15)))
    assert api.submit(area, known_between(MARKET, ago(15), ago(8))).status_code == 200
    assert api.read(area)["up_to_date"]
    reply = api.submit(area, known_between(MARKET, ago(8), DAY))
    assert reply.status_code == 202
    assert not api.read(area)["up_to_date"]
    problem(api.get(f"{area}/forecasts/spot/{DAY}"), 409)
    api.run_jobs()
    assert api.read(reply.headers["location"])["result"] == {"steps": 8}
    assert api.read(area)["up_to_date"]


def test_a_correction_changes_the_past_and_a_revision_does_not(api, clean):
    before, prices = state(api, clean), known_between(MARKET, ago(30), ago(29))["spot_price"]
    wrong = {"spot_price": replace(prices, value=prices.value + 50)}
    assert api.submit(clean, wrong).status_code == 200
    assert state(api, clean) == before

    area = api.area("mended")
    api.feed(area, wrong)
    api.feed(area, known_between(MARKET, until=DAY) | {"spot_price": prices[:0]})
    api.feed(area, known_between({"spot_price": MARKET["spot_price"]}, until=ago(30)))
    api.feed(area, known_between({"spot_price": MARKET["spot_price"]}, ago(29), DAY))
    assert spot(api, area) != spot(api, clean)
    api.feed(area, {"spot_price": prices}, correct=True)
    assert state(api, area) == before


def test_history_that_is_known_only_today_is_learnt_today(api):
    area, known_at = api.area("today"), f"{ago(1)}T08:00:00Z"
    reply = api.submit(area, known_between(MARKET, until=DAY), known_at=known_at)
    assert reply.status_code == 202
    api.run_jobs()
    assert len(spot(api, area)) == 24
    problem(api.get(f"{area}/forecasts/spot/{ago(1)}"), 422)


def test_an_asset_follows_its_area_and_serves_its_last_bid_meanwhile(api, clean):
    asset = api.asset()
    api.feed(asset, known_between(FARM, until=DAY))
    before = api.read(f"{asset}/bids/{DAY}")
    prices = known_between(MARKET, ago(30), ago(29))["imbalance_price"]
    assert (
        api.submit(
            clean, {"imbalance_price": replace(prices, value=prices.value + 9)}, correct=True
        ).status_code
        == 202
    )
    assert not api.read(asset)["up_to_date"]
    meanwhile = api.read(f"{asset}/bids/{DAY}")
    assert meanwhile["periods"] == before["periods"]
    assert "catching up" in meanwhile["warnings"][0]
    api.run_jobs()
    assert api.read(asset)["up_to_date"]
    assert api.read(f"{asset}/bids/{DAY}")["periods"] != before["periods"]


def test_a_damaged_state_is_rebuilt(api, clean):
    area = api.area("damaged")
    api.feed(area, known_between(MARKET, until=ago(1)))
    flip = "set_byte(content, 0, 255 - get_byte(content, 0))"
    api.sql(f"UPDATE state_parts SET content = {flip} WHERE owner_id = (SELECT max(id) FROM owners)")
    assert api.feed(area, known_between(MARKET, ago(1), DAY))["job"] is not None
    assert state(api, area) == state(api, clean)
    assert api.submit(area, known_between(MARKET, DAY, ago(-1))).status_code == 200
    used = "SELECT DISTINCT owner_id, unnest(parts) FROM checkpoints"
    assert sorted(api.sql(used)) == sorted(api.sql("SELECT owner_id, digest FROM state_parts"))


def test_states_of_an_older_version_are_rebuilt_at_start(api, clean):
    before = state(api, clean)
    api.desk.rebuild_outdated()
    assert api.read(clean)["up_to_date"]
    api.sql("UPDATE checkpoints SET version = 0 WHERE model = 'two_step'")
    api.sql("DELETE FROM records")
    api.desk.rebuild_outdated()
    api.run_jobs()
    assert state(api, clean) == before


def test_ten_years_keep_few_checkpoints_and_bound_every_replay():
    kept = []
    for step in (date(2015, 1, 1) + timedelta(n) for n in range(3650)):
        kept.append(step)
        kept = sorted(set(kept) - set(surplus(kept)))
    assert len(kept) < 35
    assert (kept[-1] - kept[-RECENT_STEPS]).days == RECENT_STEPS - 1
    for earlier, later in pairwise(kept):
        assert (later - earlier).days <= 16 + 8 * (kept[-1] - later).days
