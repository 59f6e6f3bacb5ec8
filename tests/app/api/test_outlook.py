from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from services.market import HOUR, Values
from services.operations import simulate_weeks
from services.studies.outlook.inputs import by_week
from tests.harness import DK1, problem

LAST, WEEKS = date(2026, 5, 25), 260
SERIES = simulate_weeks(LAST, WEEKS)
MONDAYS = [LAST - timedelta(weeks=back) for back in reversed(range(WEEKS))]
OUTLOOK = "/v1/areas/DK1/outlook"


def table(first=0):
    rows = zip(MONDAYS, SERIES["spot_price"], SERIES["reservoir_gwh"], strict=True)
    lines = [f"{monday},{price:.2f},{level:.1f}" for monday, price, level in rows]
    return "\n".join(["start,system_price,Reservoir (GWh)", *lines[first:]])


def run(api, **settings):
    job = api.ok("POST", OUTLOOK, json={"count": 200, "weeks": 32, **settings})["job"]
    api.run_jobs()
    return api.read(f"/v1/jobs/{job['id']}")


def test_an_outlook_follows_the_forward_curve_and_values_a_rivers_water(api):
    assert api.post(f"{api.area()}/data", content=table()).status_code == 200
    assert problem(api.post(OUTLOOK, json={"forward_curve": True}), 422)["field"] == "forward_curve"
    api.feed(
        "/v1/areas/DK1", [{"start": str(LAST + timedelta(weeks=n)), "forward_price": 90} for n in range(1, 9)]
    )
    result = run(api, forward_curve=True)["result"]
    outlook = api.read(OUTLOOK)
    assert outlook["weeks"] == result["weeks"]
    assert (outlook["weeks"][0]["start"], outlook["weeks"][30]["week"]) == ("2026-06-01", "2026-W53")
    assert [week["spot_price"]["mean"] for week in outlook["weeks"][:8]] == pytest.approx([90] * 8, rel=0.01)

    lake = {"id": "lake", "capacity_mm3": 1000, "level_mm3": 500}
    plant = {"id": "mill", "reservoir": "lake", "curve": [{"discharge_m3s": 10, "power_mw": 10}]}
    river = api.asset("river", kind="hydro", river={"reservoirs": [lake], "plants": [plant]})
    body = {"paths": [{"spot_price": [60] * 48 + [120] * 48}], "outlook_weeks": 8}
    api.ok("POST", f"{river}/bids/next", json=body)
    api.run_jobs()
    sales = [period["expected_sale_mw"] for period in api.read(f"{river}/bids/next")["periods"]]
    assert sales == [0] * 48 + [10] * 48
    # It is too short for this, and was not known at an earlier gate.
    assert problem(api.post(f"{river}/bids/next", json=body | {"outlook_weeks": 40}), 422)
    assert problem(api.post(f"{river}/bids/2026-06-01", json=body), 422)["field"] == "outlook_weeks"


def test_a_past_outlook_starts_from_what_was_known_then(api):
    api.post(f"{api.area()}/data", content=table())
    api.now = datetime(2026, 9, 1, tzinfo=UTC)
    assert run(api, day="2026-03-05")["result"]["weeks"][0]["start"] == "2026-03-02"


def test_mistyped_years_are_left_out(api):
    api.post(f"{api.area()}/data", content=table())
    clean = run(api)["result"]
    for start in ("1991-05-27", "2062-05-22"):
        api.post("/v1/areas/DK1/data", content=f"start,system_price\n{start},50")
    found = run(api)["result"]
    assert found["weeks"] == clean["weeks"]
    assert "implausible_history" in [notice["code"] for notice in found["notices"]]


def test_what_is_lacking_is_named(api):
    area = api.area()
    problem(api.get(OUTLOOK), 404)
    assert problem(api.post(OUTLOOK), 422)["field"] == "system_price"
    assert problem(api.post(f"{area}/data", content="start,Reservoir_GWh (TWh)\n2026-01-05,1"), 422)
    assert problem(api.post(f"{area}/data", content="start,Wind (GWh)\n2026-01-05T10:00Z,1"), 422)
    api.post(f"{area}/data", content=table(first=-20))
    assert problem(api.post(OUTLOOK, json={"weeks": 157}), 422)["field"] == "weeks"
    assert "weeks" in run(api)["problem"]["detail"]


def test_days_become_weeks_across_a_clock_change():
    edges = DK1.instants(np.arange("2026-03-23", "2026-04-05", dtype="datetime64[D]"))
    days = Values(edges[:-1], edges[1:], np.arange(12.0), edges[1:] + HOUR)
    monday = np.array(["2026-03-23", "2026-03-30"], dtype="datetime64[D]")
    np.testing.assert_allclose(by_week(DK1, "inflow_gwh", days, monday), [21, np.nan])
    np.testing.assert_allclose(by_week(DK1, "snow_gwh", days, monday), [6, np.nan])
    np.testing.assert_allclose(by_week(DK1, "gas_price", days, monday), [(15 * 24 + 6 * 23) / 167, np.nan])
