from datetime import date

import numpy as np
import pytest

from services import store
from services.engine import handlers
from services.market import HOUR, stamps
from tests.harness import DK1, problem

PATH = "/v1/areas/DK1/wind-effect"
# Across the spring clock change, and the turn of three months.
STARTS = np.arange(DK1.day(date(2024, 2, 1)).edges[0], DK1.day(date(2024, 4, 15)).edges[0], HOUR)
WIND = np.random.default_rng(0).uniform(0, 2400, len(STARTS)).round()
PRICE, LOAD = 100 - WIND / 20, np.full(len(STARTS), 2000.0)


def stocked(api, *, simulated=False, **series):
    """The forecasting models' catch-up stays queued: a study does not need it."""
    rows = [
        {"start": start, "end": end, **{name: values[row] for name, values in series.items()}}
        for row, (start, end) in enumerate(zip(stamps(STARTS), stamps(STARTS + HOUR), strict=True))
    ]
    assert api.submit(api.area(preset="DK1", simulated=simulated), rows).is_success


def finished(api, body=None):
    reply = api.post(PATH, json=body)
    assert reply.status_code == 202, reply.text
    job_id = reply.json()["job"]["id"]
    store.run_job(api.database, handlers(api.database, api.desk.clock), job_id, lambda: False)
    return api.read(reply.headers["Location"])


def test_a_study_recovers_a_known_effect_and_is_kept(api):
    series = {"wind_forecast": WIND, "wind": WIND + 100, "load_forecast": LOAD, "flow_no2": WIND - 900}
    stocked(api, simulated=True, spot_price=PRICE, **series)
    assert "POST" in problem(api.get(PATH), 404)["mend"]
    job = finished(api)
    found = api.read(PATH)
    assert found == job["result"]
    assert (found["from"], found["to"], found["hours"]) == ("2024-02-01", "2024-04-14", 74 * 24 - 1)
    shares = np.array(found["surface"]["wind_shares"])
    assert found["surface"]["price"][2][2:-2] == pytest.approx(100 - 100 * shares[2:-2])
    assert found["bands"][0]["mean"] == pytest.approx(PRICE[WIND < 100].mean())
    assert found["bands"][-1]["negative_probability"] == (WIND > 2000).sum() / (WIND >= 2000).sum()
    assert found["capture"]["overall"]["capture_price"] == pytest.approx(
        np.average(PRICE, weights=WIND + 100)
    )
    assert [month["hours"] for month in found["capture"]["months"]] == [29 * 24, 31 * 24 - 1, 14 * 24]
    assert found["flows"]["borders"][0]["export_mw"] == pytest.approx(2000 * shares - 900)
    quarters = found["variation"]["quarters"]
    assert [(each["period"], each["change_per_10_points"]) for each in quarters] == [
        ("Q1", pytest.approx(-10))
    ]
    assert "not a causal effect" in found["caveat"]
    assert "simulated" in found["warnings"][-1]
    assert not found["outdated"]

    assert api.submit("/v1/areas/DK1", [{"start": "2024-04-20T10:00:00Z", "spot_price": 30}]).is_success
    assert api.read(PATH)["outdated"]
    finished(api, {"from": "2024-02-05", "to": "2024-04-09", "share_edges": [0.5]})
    again = api.read(PATH)
    assert (again["hours"], len(again["bands"]), again["outdated"]) == (65 * 24 - 1, 2, False)


def test_stand_ins_and_faulty_hours_are_warned_of(api):
    stocked(api, spot_price=PRICE, wind_forecast=WIND, load=np.where(np.arange(len(LOAD)) < 3, 0, LOAD))
    found = finished(api)["result"]
    assert (found["flows"], found["capture"]["weighted_by"]) == (None, "wind_forecast")
    for words in ("flow_<neighbour>", "implausible in 3 of", "actual load", "weighted by its forecast"):
        assert words in " ".join(found["warnings"])

    for body in ({"to": "2024-03-01"}, {"to": "2020-01-01"}, {"from": "2025-01-01"}):
        failed = finished(api, body)
        assert (failed["status"], failed["problem"]["field"]) == ("failed", "from")
    assert api.read(PATH) == found


def test_a_sentinel_a_spike_and_a_mistyped_year_leave_the_surface_standing(api):
    price = np.r_[PRICE[:100], 999_999, [4000] * 5, PRICE[106:]]
    stocked(api, spot_price=price, wind_forecast=WIND, load_forecast=LOAD)
    api.submit("/v1/areas/DK1", [{"start": "2062-04-20T10:00:00Z", "spot_price": 30}])
    found = finished(api)["result"]
    shares = np.array(found["surface"]["wind_shares"])
    assert np.nanmean(np.array(found["surface"]["price"], float), axis=0) == pytest.approx(
        100 - 100 * shares, abs=3
    )
    assert found["capture"]["overall"]["baseload_price"] == pytest.approx(np.delete(price, 100).mean())
    assert {"implausible_history", "spikes_limited"} <= {notice["code"] for notice in found["notices"]}


def test_bad_requests_name_their_field(api):
    problem(api.post(PATH), 404)
    problem(api.get(PATH), 404)
    assert api.submit(api.area(), [{"start": "2024-04-20T10:00:00Z", "spot_price": 30}]).is_success
    for body, field in (
        ({}, "wind_forecast"),
        ({"from": "2024-06-01", "to": "2024-01-01"}, "from"),
        ({"from": "2004-01-01", "to": "2024-01-01"}, "from"),
        ({"to": "9999-12-31"}, "to"),
        ({"from": 0}, "from"),
        ({"share_edges": [0.5, 0.5]}, "share_edges"),
        ({"share_edges": []}, "share_edges"),
    ):
        assert problem(api.post(PATH, json=body), 422)["field"] == field
