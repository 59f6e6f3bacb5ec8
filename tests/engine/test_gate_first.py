"""Rule: nothing delays the next gate's bids. The clock stands two hours before the gate of 2 June 2026."""

import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
from fastapi.testclient import TestClient

from app.api import create_app, delegation
from services import store
from services.bidding import start_due_runs
from services.bidding.kinds.plant import PlantKind
from services.desk import Desk
from services.engine import update_if_quick
from services.engine.answers import MOST_RECORDED
from services.market import stamps
from services.optimisation import Program, interruptible
from services.store.queues import Presence
from tests.harness import DK1, problem

DAY = date(2026, 6, 2)
FARM, RIVER = "/v1/assets/farm", "/v1/assets/river"
PATHS = {"paths": [{"spot_price": [30.0] * 48 + [80.0] * 48}], "water_value_per_mwh": 50}
T_MINUS_30, T_MINUS_5 = (datetime(2026, 6, 1, 9, minute, tzinfo=UTC) for minute in (30, 55))


def forecast(mw, day=DAY):
    return [{"start": start, "production_forecast": mw} for start in stamps(DK1.day(day).starts)]


def history(days):
    return [row for back in range(1, days + 1) for row in forecast(40 + back, DAY - timedelta(back))]


def prepare(api):
    api.area()
    api.feed(api.asset(), forecast(50))
    lake = {"id": "lake", "capacity_mm3": 400, "level_mm3": 200}
    plant = {"id": "fall", "reservoir": "lake", "curve": [{"discharge_m3s": 100, "power_mw": 90}]}
    api.asset("river", kind="hydro", river={"reservoirs": [lake], "plants": [plant]})


def queued(api):
    return api.sql("SELECT kind, queue FROM jobs WHERE status = 'queued' ORDER BY created_at")


def run_before_the_gate(api, now):
    api.now = now
    start_due_runs(api.database, now)
    api.run_jobs()
    return api.sql("SELECT result FROM jobs WHERE kind = 'issue' ORDER BY created_at DESC")[0][0]


def codes(reply):
    return [notice["code"] for notice in reply["notices"]]


@pytest.fixture
def gateway(api):
    """A gateway that leaves heavy work to workers, as `gatebid serve` runs it."""
    with TestClient(
        create_app(Desk(api.database, api.desk.clock, delegates=True)), base_url="http://localhost"
    ) as client:
        yield client


@pytest.fixture
def workers(api):
    """Every queue seems to have a worker, but its jobs wait for `api.run_jobs()`."""
    presence = Presence(api.database, store.QUEUE_BY_NAME)
    presence.keep()
    return presence


def until_queued(api, count=1):
    for _ in range(3000):
        if len(queued(api)) >= count:
            return
        threading.Event().wait(0.01)
    raise AssertionError("Nothing was queued.")


def test_seven_posts_queue_one_catch_up_and_the_newest_forecast_is_bid_meanwhile(api):
    jobs = {api.submit(FARM, history(10)).json()["job"]["id"]}
    jobs |= {api.submit(FARM, forecast(mw)).json()["job"]["id"] for mw in range(20, 26)}
    assert len(jobs) == 1
    bid = api.read(f"{FARM}/bids/next", strategy="point")
    assert {period["bid_mw"] for period in bid["periods"]} == {25}
    assert {"catching_up", "untrained_model"} <= set(codes(bid))


def test_a_portfolio_follows_a_post_in_the_quick_queue_and_leaves_long_work_to_the_other(api):
    both = api.asset("both", kind="portfolio", members=["farm"])
    api.run_jobs()
    api.submit(FARM, forecast(20))
    assert queued(api) == [("update", "pipeline.updates")]
    api.run_jobs()
    assert api.read(both)["up_to_date"]
    api.submit(FARM, history(20))
    assert update_if_quick(api.database, api.desk.owners.get("asset", "both")) == 0
    assert queued(api) == [("catch_up", "pipeline")]


def test_only_the_solve_for_the_next_gate_has_the_gates_queue(api):
    for day in ("2026-05-30", "next", "next", "2026-06-05"):
        api.ok("POST", f"{RIVER}/bids/{day}", json=PATHS)
    assert [queue for _, queue in queued(api)] == ["bidding", "bidding.gate", "bidding"]


def test_the_run_solves_a_stale_river_again_with_the_desks_options(api):
    api.ok("POST", f"{RIVER}/bids/next", json=PATHS)
    api.run_jobs()
    solves = "SELECT parameters FROM jobs WHERE kind = 'river_bid'"
    run_before_the_gate(api, T_MINUS_30)
    assert len(api.sql(solves)) == 1
    api.ok("POST", f"{RIVER}/outages", json={"from": str(DAY), "to": str(DAY), "available_mw": 40})
    assert not api.read(f"{RIVER}/readiness/next")["ready"]
    run_before_the_gate(api, T_MINUS_5)
    first, second = api.sql(solves)
    assert first == second
    assert api.read(f"{RIVER}/readiness/next")["ready"]


def test_the_run_survives_one_assets_error_and_names_all_that_it_missed(api, monkeypatch):
    api.feed(api.asset("broken"), forecast(50))
    sound = PlantKind.scheduled_work

    def scheduled_work(kind, answers, asked, defaults):
        return 1 / 0 if asked.name == "broken" else sound(kind, answers, asked, defaults)

    monkeypatch.setattr(PlantKind, "scheduled_work", scheduled_work)
    missed = run_before_the_gate(api, T_MINUS_5)["missed"]
    assert {name.split()[0] for name in missed} == {"broken", "river", "DK1"}  # The area has no prices.
    assert "ZeroDivisionError" in missed["broken answers"]
    assert len(api.read(f"{FARM}/issued")["items"]) == 4


def test_a_missing_worker_and_a_missed_run_show_in_readiness_and_the_metrics(api, gateway):
    api.now = T_MINUS_30 + timedelta(minutes=4)
    assert {"no_worker", "scheduled_run_missed"} <= set(codes(gateway.get(f"{FARM}/readiness/next").json()))
    metrics = gateway.get("/metrics").text
    assert 'gatebid_worker_up{queue="pipeline.gate"} 0.0' in metrics
    assert 'gatebid_scheduled_run_missed{area="DK1"} 1.0' in metrics

    presence = Presence(api.database, store.queues_of(["forecasting", "bidding"]))
    presence.keep()
    run_before_the_gate(api, api.now)
    assert not {"no_worker", "scheduled_run_missed"} & set(
        codes(gateway.get(f"{FARM}/readiness/next").json())
    )
    metrics = gateway.get("/metrics").text
    assert 'gatebid_worker_up{queue="pipeline.gate"} 1.0' in metrics
    assert 'gatebid_scheduled_run_missed{area="DK1"} 0.0' in metrics


@pytest.mark.parametrize(
    "path",
    [
        f"{FARM}/bids/next?strategy=cvar&origin=replay",
        f"{FARM}/orders/next?risk=true&origin=replay",
        f"{FARM}/frontier/next",
        f"{RIVER}/plans/next",
        "/v1/areas/DK1/scenarios/next?asset=farm&count=600&format=csv&summary=true",
    ],
)
def test_a_worker_gives_the_same_reply_or_error_and_without_one_it_is_refused_at_once(api, gateway, path):
    assert problem(gateway.get(path), 503)["type"].endswith("no-worker")
    assert gateway.get(f"{FARM}/orders/next").status_code == 200
    presence = Presence(api.database, store.QUEUE_BY_NAME)
    presence.keep()
    with ThreadPoolExecutor(1) as thread:
        waiting = thread.submit(gateway.get, path)
        until_queued(api)
        api.run_jobs()
    delegated, inline = waiting.result(), api.get(path)
    assert (delegated.status_code, delegated.content) == (inline.status_code, inline.content)
    assert api.sql("SELECT count(*) FROM jobs WHERE kind LIKE '%read'") == [(0,)]


def test_heavy_reads_past_the_limit_are_refused_and_bids_go_on(api, gateway, workers, monkeypatch):
    monkeypatch.setattr(delegation, "MOST_WAITING", 2)
    with ThreadPoolExecutor(2) as threads:
        waiting = [threads.submit(gateway.get, f"{FARM}/bids/next?risk=true&seed={n}") for n in range(2)]
        until_queued(api, 2)
        refused = gateway.get(f"{FARM}/frontier/next")
        assert problem(refused, 503)["type"].endswith("busy")
        assert refused.headers["retry-after"]
        assert gateway.get(f"{FARM}/bids/next").status_code == 200
        api.run_jobs()
    assert [reply.result().status_code for reply in waiting] == [200, 200]


def test_a_solver_stops_when_its_check_raises():
    with interruptible(lambda: 1 / 0):
        program = Program(np.ones(1), low=0, high=1)
    with pytest.raises(ZeroDivisionError):
        program.solve(time_limit=1)


def test_the_record_of_exploratory_parameters_is_bounded_and_the_default_still_goes_on_it(api):
    tried = [api.read(f"{FARM}/bids/next", strategy="constrained", value_band=n / 100) for n in range(1, 16)]
    assert [bid["origin"] for bid in tried] == ["live"] * MOST_RECORDED + ["replay"] * (15 - MOST_RECORDED)
    assert "not_on_record" in codes(tried[-1])
    assert api.read(f"{FARM}/bids/next")["origin"] == "live"
    assert len(api.read(f"{FARM}/issued")["items"]) == MOST_RECORDED + 1
