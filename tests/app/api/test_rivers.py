from datetime import UTC, date, datetime

import numpy as np
import pytest

from services.bidding.kinds.river.cutting import cut_to_available
from services.bidding.kinds.river.models import Limits
from services.engine import input_fingerprint, require
from services.market import River, stamps
from tests.harness import DK1, problem

DAY = date(2025, 6, 3)
STARTS = stamps(DK1.day(DAY).starts)
BIDS = f"/v1/assets/river/bids/{DAY}"
# 1 MW per m³/s and water worth 50: it should run flat out above 50, and stand still below.
LAKE = {
    "id": "lake",
    "capacity_mm3": 100,
    "level_mm3": 50,
    "water_value": [{"up_to_mm3": 100, "per_mwh": 50}],
}
PLANT = {"id": "mill", "reservoir": "lake", "curve": [{"discharge_m3s": 100, "power_mw": 100}]}
PRICES = [30.0] * 12 + [80.0] * 12
PATHS = {"paths": [{"spot_price": PRICES}]}


def put(api, *, reservoirs=(LAKE,), plants=(PLANT,), **more):
    river = {"reservoirs": reservoirs, "plants": plants, **more}
    return api.put("/v1/assets/river", json={"kind": "hydro", "area": "DK1", "river": river})


@pytest.fixture
def river(api):
    api.now = datetime(2025, 6, 2, 8, tzinfo=UTC)
    api.area()
    assert put(api).json()["capacity_mw"] == 100
    return "/v1/assets/river"


def solve(api, body=PATHS, **query):
    reply = api.post(BIDS, json=body, params=query)
    assert reply.status_code == 202, reply.text
    api.run_jobs()
    return api.read(reply.headers["location"])


def rows(name, values):
    return [{"start": start, name: value} for start, value in zip(STARTS, values, strict=True)]


def test_a_bid_is_solved_served_and_ordered(api, river):
    assert "POST" in problem(api.get(BIDS), 404)["mend"]
    job = solve(api)
    bid = api.read(BIDS)
    assert bid == job["result"]
    assert bid["origin"] == "live"
    assert [period["expected_sale_mw"] for period in bid["periods"]] == [0] * 12 + [100] * 12
    assert bid["expected_profit"] == pytest.approx(12 * 100 * (80 - 50), rel=1e-4)
    assert bid["reservoirs"][0]["level_mm3"]["0.5"][-1] == pytest.approx(50 - 1200 * 0.0036, abs=1e-3)
    assert bid["reservoirs"][0]["water_value_per_mwh"] == pytest.approx(50, rel=1e-3)
    order = api.read(f"{river}/orders/{DAY}")
    assert [period["points"] for period in order["periods"]] == [
        period["points"] for period in bid["periods"]
    ]
    assert api.get(f"{river}/orders/{DAY}?format=csv").text.startswith("start,end,price,volume")
    assert problem(api.get(BIDS, params={"strategy": "point"}), 422)["field"] == "strategy"


def test_what_was_solved_before_the_gate_stays_the_answer(api, river):
    live = solve(api)["result"]
    api.feed(river, [{"start": "2025-06-02T21:00:00Z", "level_lake": 40}])
    assert api.read(BIDS)["notices"][0]["code"] == "river_bid_stale"
    api.now = datetime(2025, 6, 2, 11, tzinfo=UTC)
    api.feed(river, [{"start": "2025-06-02T21:00:00Z", "level_lake": 10}])
    replay = solve(api)["result"]
    assert api.read(BIDS) == live
    assert api.read(BIDS, origin="replay") == replay
    # The level that was posted after the gate is not seen.
    assert replay["reservoirs"][0]["level_mm3"]["0.5"][0] == pytest.approx(40, abs=1e-3)


def blocking(reply):
    return {notice["code"] for notice in reply["notices"] if notice["severity"] == "blocking"}


def offered(reply):
    return [-period["points"][-1]["volume"] for period in reply["periods"]]


def test_an_outage_cuts_a_solved_bid_until_it_is_solved_again(api, river):
    solve(api)
    api.feed("/v1/areas/DK1", [{"start": "2025-06-01T10:00:00Z", "spot_price": 40}])
    api.feed(river, [{"start": "2025-06-02T21:00:00Z", "level_lake": 50.01}])
    assert not blocking(api.read(BIDS))
    api.feed(river, rows("available_mill", [0] * 24)[:12] + rows("available", [60] * 24)[20:])
    available = [0] * 12 + [100] * 8 + [60] * 4
    order = api.read(f"{river}/orders/{DAY}")
    assert (offered(order), blocking(order)) == (available, {"river_bid_cut", "river_bid_stale"})
    solve(api)
    assert (offered(api.read(BIDS)), blocking(api.read(BIDS))) == (available, set())

    api.now = datetime(2025, 6, 2, 14, tzinfo=UTC)
    api.feed(river, rows("commitment", [80] * 24))
    plan = api.read(f"{river}/plans/{DAY}")
    assert plan["plants"][0]["power_mw"] == pytest.approx(np.minimum(available, 80))
    assert blocking(plan) == {"commitment_not_deliverable"}


def test_reserves_cut_a_solved_bid_and_are_kept_free_by_the_next(api, river):
    def extremes(reply):
        return [[-period["points"][end]["volume"] for end in (0, -1)] for period in reply["periods"]]

    solve(api)
    api.feed(river, rows("reserved_up", [30] * 24)[20:] + rows("reserved_down", [10.05] * 24)[:2])
    free = [[10.1, 100]] * 2 + [[0, 100]] * 18 + [[0, 70]] * 4
    order = api.read(f"{river}/orders/{DAY}")
    assert (extremes(order), blocking(order)) == (free, {"river_bid_cut", "river_bid_stale"})
    solve(api)
    assert (extremes(api.read(BIDS)), blocking(api.read(BIDS))) == (free, set())

    api.now = datetime(2025, 6, 2, 14, tzinfo=UTC)
    api.feed(river, rows("commitment", [80] * 24))
    (notice, *_) = api.read(f"{river}/plans/{DAY}")["notices"]
    assert (notice["code"], notice["periods"]) == ("river_reserve_not_held", STARTS[20:])
    assert problem(api.submit(river, rows("reserved_up", [101] * 24)), 422)["field"] == "reserved_up"


def test_balancing_steps_come_on_top_of_the_reserves(api, river):
    api.now = datetime(2025, 6, 3, 20, tzinfo=UTC)
    api.feed(river, rows("commitment", [40] * 24))
    api.feed("/v1/areas/DK1", rows("spot_price", [50] * 24))
    assert balancing_steps(solve_balancing(api, 1)) == {"up": -50, "down": 40}
    api.feed(river, [{"start": STARTS[-1], "reserved_up": 25, "reserved_down": 15}])
    assert balancing_steps(api.read(BIDS, market="balancing")) == {"up": -35, "down": 25}
    solved = solve_balancing(api, 1)
    assert (balancing_steps(solved), blocking(solved)) == ({"up": -35, "down": 25}, set())


def test_a_low_head_lowers_the_bid_and_takes_more_water_in_the_plan(api, river):
    head = [{"level_mm3": 0, "head_m": 60}, {"level_mm3": 100, "head_m": 100}]
    assert put(api, plants=[PLANT | {"head": head}]).json()["capacity_mw"] == 100
    assert offered(solve(api)["result"]) == [80] * 24
    api.feed(river, [{"start": "2025-06-02T21:00:00Z", "level_lake": 25}])
    assert blocking(api.read(BIDS)) == {"river_bid_stale"}
    assert offered(solve(api)["result"]) == [70] * 24

    api.now = datetime(2025, 6, 2, 14, tzinfo=UTC)
    api.feed(river, rows("commitment", [35] * 23 + [80]))
    plan = api.read(f"{river}/plans/{DAY}")
    assert plan["plants"][0]["discharge_m3s"] == pytest.approx([50] * 23 + [100])
    assert blocking(plan) == {"commitment_not_deliverable"}
    assert problem(put(api, plants=[PLANT | {"head": head[::-1]}]), 422)["field"] == "river.plants.0.head"


def test_a_horizon_makes_room_for_a_flood_and_follows_the_desks_later_prices(api, river):
    def sold_mwh(**options):
        bid = solve(api, {"paths": [{"spot_price": [40.0] * 24}], **options})["result"]
        return sum(period["expected_sale_mw"] for period in bid["periods"])

    # At 40 the water is kept. But tomorrow brings 600 hours of 1 m³/s more than the lake and plant can take.
    put(api, reservoirs=[LAKE | {"level_mm3": 100}])
    api.feed(river, [{"start": "2025-06-03T22:00:00Z", "inflow_lake": 125}])
    assert sold_mwh() == 0
    assert sold_mwh(horizon_days=2) >= 600
    assert sold_mwh(horizon_days=2, later_prices=[45]) == pytest.approx(600, abs=2.4)
    # With the plant out until noon tomorrow, 1,200 more would be spilled.
    morning = stamps(DK1.day(date(2025, 6, 4)).starts[:12])
    api.feed(river, [{"start": start, "available_mill": 0} for start in morning])
    assert sold_mwh(horizon_days=2, later_prices=[45]) == pytest.approx(1800, abs=2.4)
    # If tomorrow pays nothing, it is better to sell today all that tomorrow's inflow replaces.
    assert sold_mwh(horizon_days=2, later_prices=[-5]) == pytest.approx(2400, abs=2.4)
    assert problem(api.post(BIDS, json=PATHS | {"later_prices": [50]}), 422)["field"] == "later_prices"


def test_a_level_just_over_the_top_is_taken_at_the_top(api, river):
    api.feed(river, [{"start": "2025-06-02T21:00:00Z", "level_lake": 100.1}])
    bid = solve(api)["result"]
    assert bid["reservoirs"][0]["level_mm3"]["0.5"][0] == pytest.approx(100)
    assert "reading_taken_at_limit" in [notice["code"] for notice in bid["notices"]]


def test_a_cancelled_job_leaves_no_bid(api, river):
    job = api.ok("POST", BIDS, json=PATHS)["job"]
    api.ok("POST", f"/v1/jobs/{job['id']}/cancel")
    api.run_jobs()
    problem(api.get(BIDS), 404)


def test_the_plan_follows_the_cleared_bid_or_the_commitment(api, river):
    solve(api)
    api.now = datetime(2025, 6, 2, 14, tzinfo=UTC)
    assert problem(api.get(f"{river}/plans/{DAY}"), 422)["field"] == "commitment"
    api.feed("/v1/areas/DK1", rows("spot_price", PRICES))
    plan = api.read(f"{river}/plans/{DAY}")
    assert plan["plants"][0]["power_mw"] == pytest.approx([0] * 12 + [100] * 12)
    api.feed(river, rows("commitment", [25] * 24))
    api.feed(river, [{"start": "2025-06-01", "inflow_lake": 25}], timezone="Europe/Copenhagen")
    plan = api.read(f"{river}/plans/{DAY}")
    assert plan["water_used_mwh"] == pytest.approx(600)
    assert plan["reservoirs"][0]["level_mm3"] == pytest.approx([50] * 24)


def test_balancing_bids_stay_within_the_commitment(api, river):
    api.now = datetime(2025, 6, 3, 18, 15, tzinfo=UTC)
    api.feed(river, rows("commitment", [20] * 24))
    paths = [{"up_price": [up] * 3, "down_price": [down] * 3} for up, down in ((90, 50), (50, 10))]
    assert problem(api.post(BIDS, json={"market": "balancing", "paths": paths}), 422)["field"] == "spot_price"
    api.feed("/v1/areas/DK1", rows("spot_price", [50] * 24))
    bid = solve(api, {"paths": paths}, market="balancing")["result"]
    assert [period["start"] for period in bid["periods"]] == STARTS[-3:]
    volumes = {point["direction"]: point["volume"] for point in bid["periods"][0]["points"]}
    assert volumes == {"up": -50, "down": 20}
    assert bid["expected_profit"] == pytest.approx(3 * (50 * 40 + 20 * 40) / 2)
    assert api.read(f"{river}/orders/{DAY}", market="balancing")["periods"][0]["points"]


def balancing_steps(bid):
    return {point["direction"]: point["volume"] for point in bid["periods"][0]["points"]}


def solve_balancing(api, periods):
    paths = [
        {"up_price": [up] * periods, "down_price": [down] * periods} for up, down in ((90, 50), (50, 10))
    ]
    return solve(api, {"paths": paths}, market="balancing")["result"]


def test_balancing_bids_are_whole_mw_for_the_first_open_gate(api, river):
    api.now = datetime(2025, 6, 3, 18, 16, tzinfo=UTC)
    api.feed(river, rows("commitment", [70.4] * 24))
    api.feed("/v1/areas/DK1", rows("spot_price", [50] * 24))
    bid = solve_balancing(api, 2)
    assert (bid["periods"][0]["start"], bid["origin"]) == ("2025-06-03T20:00:00Z", "live")
    assert balancing_steps(bid) == {"up": -29, "down": 50}
    api.now = datetime(2025, 6, 3, 20, 16, tzinfo=UTC)
    assert "2025-06-04" in problem(api.post(BIDS, json={"market": "balancing"}), 422)["mend"]


def test_an_outage_cuts_balancing_steps_and_none_is_under_norways_least(api):
    api.now = datetime(2025, 6, 3, 20, tzinfo=UTC)
    api.ok("PUT", "/v1/areas/NO1", json={})
    lakes = {"kind": "hydro", "area": "NO1", "river": {"reservoirs": [LAKE], "plants": [PLANT]}}
    api.ok("PUT", "/v1/assets/river", json=lakes)
    api.feed("/v1/assets/river", rows("commitment", [20] * 24))
    api.feed("/v1/areas/NO1", rows("spot_price", [50] * 24))
    assert balancing_steps(solve_balancing(api, 1)) == {"up": -50, "down": 20}
    for available, steps in ((35.5, {"up": -15, "down": 20}), (29, {"down": 20})):
        api.feed("/v1/assets/river", rows("available_mill", [available] * 24)[-1:])
        cut = api.read(BIDS, market="balancing")
        assert (balancing_steps(cut), blocking(cut)) == (steps, {"river_bid_cut", "river_bid_stale"})
        solved = solve_balancing(api, 1)
        assert (balancing_steps(solved), blocking(solved)) == (steps, set())


def test_a_block_that_no_longer_fits_is_dropped_whole(api, river):
    bid = solve(api)["result"]
    blocks = [
        {"start": STARTS[0], "end": STARTS[4], "price": 40, "volume": -30},
        {"start": STARTS[2], "end": STARTS[6], "price": 45, "volume": -50},
    ]
    for period in bid["periods"][:6]:
        period["points"] = [{"price": -500, "volume": 0}, {"price": 4000, "volume": -20}]
    available = np.r_[100, 100, 100, 60, 100, 15, [100] * 18]
    limits = Limits.of(River(reservoirs=[LAKE], plants=[PLANT]), 24, {"available": available})
    cut = cut_to_available(bid | {"blocks": blocks}, limits, 0.1)
    assert cut["blocks"] == blocks[:1]
    assert offered(cut)[:6] == [20, 20, 20, 20, 20, 15]
    assert cut["notices"][0]["periods"] == [STARTS[3], STARTS[5]]


def test_a_bid_of_the_first_release_goes_stale_with_the_rivers_data(api, river):
    solve(api)
    with api.database.transaction() as connection:
        basis = input_fingerprint(connection, require(connection, "asset", "river"))
    api.sql(f"UPDATE solved SET basis = '{basis}' RETURNING 1")
    assert not blocking(api.read(BIDS))
    api.feed("/v1/areas/DK1", [{"start": "2025-06-01T10:00:00Z", "spot_price": 40}])
    api.run_jobs()
    assert [notice["code"] for notice in api.read(BIDS)["notices"]][:1] == ["river_bid_has_newer_data"]
    api.feed(river, [{"start": "2025-06-02T21:00:00Z", "level_lake": 40}])
    assert blocking(api.read(BIDS)) == {"river_bid_stale"}


@pytest.mark.parametrize(("earlier", "worth"), [(-3, 1), (36, 36)])
def test_a_week_below_zero_still_gets_a_bid_that_keeps_its_water(api, river, earlier, worth):
    put(api, reservoirs=[LAKE | {"water_value": []}])
    api.feed("/v1/areas/DK1", [{"start": "2025-05-10T10:00:00Z", "spot_price": earlier}])
    bid = solve(api, {"paths": [{"spot_price": [-5.0] * 23 + [0.5]}]})["result"]
    assert [period["expected_sale_mw"] for period in bid["periods"]] == [0] * 24
    assert bid["reservoirs"][0]["water_value_per_mwh"] == pytest.approx(worth, rel=0.02)
    assert "water_value_ignores_extremes" in [notice["code"] for notice in bid["notices"]]


def test_an_infeasible_river_names_the_limit(api, river):
    put(api, reservoirs=[LAKE | {"level_mm3": 1, "min_flow_m3s": 100}])
    job = solve(api)
    assert job["status"] == "failed"
    assert "lake" in job["problem"]["detail"]
    assert STARTS[2] in job["problem"]["detail"]


def test_bad_rivers_are_refused(api, river):
    convex = [{"discharge_m3s": 50, "power_mw": 10}, {"discharge_m3s": 100, "power_mw": 100}]
    rising = [{"up_to_mm3": 50, "per_mwh": 10}, {"up_to_mm3": 100, "per_mwh": 20}]
    free = {"id": "up", "from_reservoir": None, "to_reservoir": "lake", "max_flow_m3s": 5, "mw_per_m3s": 0.9}
    for parts, words in [
        ({"plants": [PLANT | {"discharge_to": "lake"}]}, "circle"),
        ({"plants": [PLANT | {"reservoir": "lakes"}]}, "Did you mean"),
        ({"plants": [PLANT | {"curve": convex}]}, "not concave"),
        ({"plants": [PLANT, PLANT]}, "repeated"),
        ({"reservoirs": [LAKE | {"level_mm3": 101}]}, "outside"),
        ({"reservoirs": [LAKE | {"water_value": rising}]}, "not concave"),
        ({"pumps": [free]}, "draw more"),
    ]:
        assert words in problem(put(api, **parts), 422)["detail"]


def test_bad_series_and_requests_are_refused_before_any_job(api, river):
    for name, value in [
        ("level_lake", 110),
        ("available_mil", 1),
        ("available_mill", -1),
        ("level_pond", 1),
        ("production_forecast", 1),
        ("commitment", 900),
    ]:
        assert problem(api.submit(river, [{"start": STARTS[0], name: value}]), 422)["field"] == name
    assert problem(api.submit(api.asset(), [{"start": STARTS[0], "level_lake": 1}]), 422)
    assert problem(api.post(f"/v1/assets/farm/bids/{DAY}"), 422)["field"] == "asset"
    for body, field in [
        ({"paths": [{"spot_price": PRICES[1:]}]}, "paths.0.spot_price"),
        ({"paths": [{"spot_price": [None] * 24}]}, "paths.0.spot_price.0"),
        ({"risk": 1}, "risk"),
        (None, "day"),
    ]:
        assert problem(api.post(BIDS, json=body), 422)["field"] == field
    put(api, reservoirs=[{"id": "lake", "capacity_mm3": 100}])
    assert problem(api.post(BIDS, json=PATHS), 422)["field"] == "level_lake"
    assert not api.sql("SELECT 1 FROM jobs WHERE kind = 'river_bid'")


def test_a_table_of_plants_becomes_a_river(api, river):
    table = (
        "Plant;Discharge to;max_power_mw;max_discharge_m3s;segment1_max_discharge_m3s;segment1_mw_per_m3s;"
        "reservoir_max_he\nÖvre;Nedre;90;100;50;1,0;1000\nNedre;;20;100;;;500\n"
    )
    asset = api.ok("PUT", f"{river}/river?area=DK1", content=table.encode("cp1252"))
    assert asset["capacity_mw"] == 110
    upper = asset["river"]["reservoirs"][0]
    assert (upper["id"], upper["capacity_mm3"], upper["spill_to"]) == ("ovre", 3.6, "nedre")
    assert np.array([list(point.values()) for point in asset["river"]["plants"][0]["curve"]]).tolist() == [
        [50, 50],
        [100, 90],
    ]
    assert api.ok("PUT", river, json=asset) == asset | {"warnings": [], "notices": []}
    # The table's decimal comma makes a point a separator of thousands, and never a second decimal mark.
    larger = api.ok("PUT", f"{river}/river?area=DK1", content=table.replace("500", "1.500"))
    assert larger["river"]["reservoirs"][1]["capacity_mm3"] == 5.4
    assert problem(api.put(f"{river}/river?area=DK1", content=table.replace("500", "1.5")), 422)["row"] == 2
