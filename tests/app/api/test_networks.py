from datetime import date

import numpy as np
import pytest

from services import store
from services.market import Values
from services.operations import simulate
from services.studies.networks.leads import earlier_forecasts
from tests.harness import DK1, problem

PATH = "/v1/networks/north"
LINE = {"from_zone": "A", "to_zone": "B", "forward_mw": 300, "backward_mw": 300}
HYDRO = {"id": "B", "supply": {"points": [{"mw": 9000, "price": 5}]}}
NETWORK = {"zones": [{"id": "A"}, HYDRO], "lines": [LINE]}


def areas(api, *names):
    for name in names:
        api.area(name, preset="DK1", currency="EUR")


def fill(api, name, seed, *series):
    """Straight into the store: a post would also train the area's own models, which are not used here."""
    market = simulate(DK1, date(2026, 3, 20), date(2026, 6, 8), seed=seed).market
    with api.database.transaction() as connection:
        owner = store.find_owner(connection, "area", name)
        store.add_values(connection, owner.id, 1, {each: market[each] for each in series})
    return market


def run(api, **request):
    reply = api.post(
        f"{PATH}/simulations", json={"days": 2, "count": 20, "reduce_to": 4, "history_days": 70} | request
    )
    assert reply.status_code == 202, reply.text
    api.run_jobs()
    return api.read(reply.headers["location"])


def test_a_network_is_put_read_listed_and_deleted(api):
    areas(api, "A", "B")
    assert api.put(PATH, json=NETWORK).status_code == 201
    stored = api.read(PATH)
    assert api.put(PATH, json=stored).status_code == 200
    assert api.read("/v1/networks")["items"] == [stored]
    assert "POST" in problem(api.get(f"{PATH}/simulations/latest"), 404)["mend"]
    assert "north" in problem(api.get("/v1/networks/nort"), 404)["mend"]
    assert api.delete(PATH).status_code == 204
    problem(api.delete(PATH), 404)


def test_bad_networks_are_refused_with_their_field(api):
    areas(api, "A", "B")
    api.area("crowns", preset="DK1", currency="DKK")

    def supply(*points):
        return {
            "zones": [{"id": "A", "supply": {"points": [{"mw": mw, "price": p} for mw, p in points]}}],
            "lines": [],
        }

    closed = {"start": "2026-07-01T00:00:00Z", "backward_mw": -301}
    for change, field, words in [
        ({"lines": [LINE | {"to_zone": "C"}]}, "lines.0.to_zone", "not in this network"),
        ({"lines": [LINE | {"to_zone": "A"}]}, "lines.0", "does not join"),
        ({"lines": [LINE, LINE]}, "lines.1", "Two lines"),
        ({"lines": [LINE | {"forward_mw": -400}]}, "lines.0", "No flow"),
        ({"lines": [LINE | {"periods": [closed]}]}, "lines.0", "from 2026-07-01"),
        (supply((10, 30), (20, 29)), "zones.0.supply.points.1.price", "falls from 30 to 29"),
        (supply((10, 30), (5, 40)), "zones.0.supply.points.1.mw", "volumes"),
        (supply((10, 1e6)), "zones.0.supply.points.0.price", "outside the limits"),
        ({"zones": [{"id": "A"}, {"id": "C"}]}, "zones.1.id", "no area 'C'"),
        ({"neighbours": [{"id": "crowns"}]}, "neighbours.0.id", "one currency"),
        ({"neighbours": [{"id": "A"}]}, "zones", "repeated"),
        ({"price_cap": -9000}, "price_floor", "not below"),
    ]:
        refusal = problem(api.put(PATH, json=NETWORK | change), 422)
        assert (refusal["field"], words in refusal["detail"]) == (field, True), refusal


def test_bad_simulations_are_refused_before_or_in_their_job(api):
    areas(api, "A", "B")
    api.ok("PUT", PATH, json=NETWORK)
    outage, line = (
        {"kind": "outage", "zone": "A", "mw": 5},
        {"kind": "line", "from_zone": "B", "to_zone": "A"},
    )
    for request, field in [
        ({"days": 29}, "days"),
        ({"count": 5, "reduce_to": 6}, "reduce_to"),
        ({"days": 28, "count": 2000, "reduce_to": 2000}, "reduce_to"),
        ({"changes": [outage | {"zone": "C"}]}, "changes.0.zone"),
        ({"changes": [outage | {"end": "2020-01-01T00:00:00Z"}]}, "changes.0"),
        ({"changes": [line]}, "changes.0"),
        ({"changes": [line | {"forward_mw": -301}]}, "changes.0"),
        ({"changes": [line | {"to_zone": "C", "forward_mw": 1}]}, "changes.0"),
    ]:
        assert problem(api.post(f"{PATH}/simulations", json=request), 422)["field"] == field
    assert "has 0 recent hours" in run(api)["problem"]["detail"]
    problem(api.get(f"{PATH}/curves"), 422)


@pytest.fixture
def north(api):
    areas(api, "A", "B")
    fill(api, "A", 1, "spot_price", "load", "wind", "load_forecast", "wind_forecast")
    fill(api, "B", 2, "load", "load_forecast")
    api.ok("PUT", PATH, json=NETWORK)
    return api


def test_a_simulation_gives_fans_and_stays_as_the_latest(north):
    job = run(north, days=10, reduce_to=20, calibration=True, supply_error=False)
    result = north.read(f"{PATH}/simulations/latest")
    assert result == job["result"]
    assert (result["starts"][0], len(result["starts"])) == ("2026-06-01T22:00:00Z", 240)
    fan = np.array(list(result["zones"]["A"]["fan"].values()))
    assert (np.diff(fan, axis=0) >= 0).all() and (fan[-1] > fan[0]).any()
    assert result["zones"]["B"]["mean_price"] == result["system"]["mean_price"] == 5
    rent = 300 * 240 * (result["zones"]["A"]["mean_price"] - 5)
    assert result["lines"]["A>B"]["congestion_rent"] == pytest.approx(rent, rel=0.01)
    assert result["calibration"]
    north.ok("PUT", PATH, json=NETWORK | {"lines": []})
    assert "study_outdated" in [each["code"] for each in north.read(f"{PATH}/simulations/latest")["notices"]]


def test_a_sentinel_in_the_load_is_named_and_changes_little(north):
    clean = run(north, reduce_to=20)["result"]["zones"]["A"]["mean_price"]
    north.sql(
        "UPDATE series_values SET value = 99999 WHERE period_start = '2026-05-31T12:00:00Z' "
        "AND series_id IN (SELECT id FROM series WHERE name = 'load')"
    )
    found = run(north, reduce_to=20)["result"]
    assert found["zones"]["A"]["mean_price"] == pytest.approx(clean, rel=0.05)
    assert ["2026-05-31T12:00:00Z"] in [notice.get("periods") for notice in found["notices"]]


def test_what_if_cases_run_on_the_paths_of_the_base_case(north):
    base = run(north)["result"]

    def difference(**change):
        result = run(north, changes=[change])["result"]
        assert result["zones"] == base["zones"]
        return result["what_if"]["difference"]["zones"]["A"]["mean_price"]

    # The simulated price rises by 0.028 a MW.
    outage = difference(kind="outage", zone="A", mw=300)
    assert outage == pytest.approx(8.4, abs=3)
    assert difference(kind="line", from_zone="B", to_zone="A", forward_mw=0) == pytest.approx(outage, abs=0.3)
    assert difference(kind="wind", zone="A", added_mw=1000) < -1
    calm = run(north, changes=[{"kind": "wind", "zone": "B", "added_mw": 10}])
    assert "no wind to scale" in calm["problem"]["detail"]


def test_curves_come_from_the_data_known_at_the_gate(north):
    now, earlier = (north.read(f"{PATH}/curves", day=day)["zones"] for day in ("next", "2026-05-01"))
    assert (now["A"]["basis"], now["B"]["basis"]) == ("load - wind", "given")
    assert now["A"]["points"] != earlier["A"]["points"]
    north.sql("DELETE FROM series_values WHERE known_at > '2026-04-30T10:00:00Z'")
    assert north.read(f"{PATH}/curves", day="2026-05-01")["zones"] == earlier


def test_a_neighbour_that_is_an_area_takes_the_median_of_its_last_three_weeks(north):
    areas(north, "N")
    spot = fill(north, "N", 3, "spot_price")["spot_price"]
    wide = {"from_zone": "A", "to_zone": "N", "forward_mw": 1e5, "backward_mw": 1e5}
    north.ok("PUT", PATH, json={"zones": [{"id": "A"}], "neighbours": [{"id": "N"}], "lines": [wide]})
    hourly = (
        spot.value[spot.start >= np.datetime64("2026-05-11T22:00")][: 4 * 504].reshape(3, 168, 4).mean(axis=2)
    )
    found = run(north, supply_error=False)["result"]["zones"]["A"]["mean"]
    assert found == pytest.approx(np.median(hourly, axis=0)[:48], abs=0.01)


def test_earlier_forecasts_are_read_as_they_stood_at_earlier_gates(api):
    areas(api, "A")
    day = DK1.day(date(2026, 3, 20)).hourly
    with api.database.transaction() as connection:
        owner = store.find_owner(connection, "area", "A")
        for write, (lead, mw) in enumerate([(4, 400.0), (2, 200.0), (1, 100.0)], 1):
            known = np.full(24, DK1.gate_closure(date(2026, 3, 21 - lead)))
            store.add_values(
                connection,
                owner.id,
                write,
                {"wind_forecast": Values(day.starts, day.ends, np.full(24, mw), known)},
            )
        found = earlier_forecasts(connection, owner, DK1, [day])
    np.testing.assert_array_equal(found["wind"][:4, 0], [200, 400, 400, np.nan])
