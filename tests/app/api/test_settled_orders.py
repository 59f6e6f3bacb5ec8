"""Orders from the gate to their settlement, with sums worked out by hand."""

from datetime import UTC, date, datetime

import numpy as np
import pytest

from services.evaluation.backtest.ledger import Ledger
from services.market import stamps
from services.notices import Notice
from tests.harness import DK1

DAY = date(2024, 6, 3)
BEFORE, AFTER = datetime(2024, 6, 2, 8, tzinfo=UTC), datetime(2024, 6, 5, 8, tzinfo=UTC)
AREA, BOTH = "/v1/areas/DK1", "/v1/assets/both"
FIGURES = ("imbalance_mwh", "imbalance_cost", "revenue", "profit")


def rows(**values):
    """Each series is one value, or one for each third of the day."""
    columns = {name: np.repeat(value, 24 // np.size(value)).tolist() for name, value in values.items()}
    starts = enumerate(stamps(DK1.day(DAY).starts))
    return [{"start": start, **{name: columns[name][hour] for name in values}} for hour, start in starts]


def prepare(api):
    api.now = BEFORE
    api.area()
    for name, cost, forecast in (("dear", 20, 30), ("subsidised", -30, 10)):
        api.feed(api.asset(name, marginal_cost=cost), rows(production_forecast=forecast))
    api.ok("PUT", BOTH, json={"kind": "portfolio", "area": "DK1", "members": ["dear", "subsidised"]})
    api.run_jobs()


def sold(api, asset=BOTH):
    points = api.read(f"{asset}/orders/{DAY}", strategy="point")["periods"][0]["points"]
    curve = np.array([(point["price"], -point["volume"]) for point in points]).T
    return np.interp([-40, -10, 10, 30], *curve).tolist()


def backtest(api, asset):
    days = {"from": str(DAY), "to": str(DAY), "strategies": ["point"]}
    job = api.ok("POST", f"{asset}/backtests", json=days)["job"]
    api.run_jobs()
    return api.read(f"/v1/jobs/{job['id']}")["result"]


def figures(result):
    return [result["strategies"]["point"][name] for name in FIGURES]


def codes(result):
    return {notice["code"] for notice in result["notices"]}


def test_a_portfolios_order_follows_its_members_until_the_gate_and_then_stays(api):
    api.now = BEFORE
    assert sold(api) == [0, 10, 10, 40]
    api.asset("dear", marginal_cost=5)
    assert sold(api) == [0, 10, 40, 40]
    assert sold(api, "/v1/assets/dear") == [0, 0, 30, 30]
    served = api.read(f"{BOTH}/orders/{DAY}", strategy="point")
    api.now = AFTER
    api.area(preset="DK1", lot_mw=7, price_cap=900)
    api.feed(api.asset("dear", marginal_cost=25), rows(production_forecast=60), correct=True)
    assert api.read(f"{BOTH}/orders/{DAY}", strategy="point") == served
    assert sold(api, "/v1/assets/dear") == [0, 0, 30, 30]


def test_a_member_without_a_marginal_cost_has_the_portfolios(api):
    api.now = BEFORE
    api.asset("dear")
    api.asset("both", kind="portfolio", members=["dear", "subsidised"], marginal_cost=-20)
    assert sold(api) == [0, 40, 40, 40]


def test_a_backtest_stops_the_plant_and_the_track_record_reads_its_meter(api):
    api.now = BEFORE
    sold(api)
    api.now = AFTER
    api.feed(AREA, rows(spot_price=[-40, 10, 30], imbalance_price=[-50, 15, 40]))
    api.feed("/v1/assets/subsidised", rows(production=[0, 8, 10], curtailed=[10, 0, 0]))
    api.feed("/v1/assets/dear", rows(production=[5, 0, 20], curtailed=[25, 30, 6]))
    # An hour of each third: nothing is sold; 2 MW of 10 are short; 4 MW of 40 are short, 6 being curtailed.
    hour = np.array([6, 2 * 5 + 4 * 10, 70 + 1040, 70 + 1040 + 18 * 30 - 26 * 20])
    replayed = backtest(api, BOTH)
    assert figures(replayed) == pytest.approx(8 * hour)
    assert {"stopped_where_uncleared", "curtailment_counted"} <= codes(replayed)
    # The 5 MW that ran unsold were paid -50 and cost 20 to make. Later settings change nothing.
    api.asset("dear", marginal_cost=-100)
    record = api.read(f"{BOTH}/track-record")
    assert figures(record) == pytest.approx(8 * (hour + np.array([5, 50, -250, -350])))
    assert {"ran_while_uncleared", "curtailment_counted"} <= codes(record)


def test_unequal_prices_of_a_surplus_and_a_shortage_are_not_netted(api):
    api.now = AFTER
    api.feed(AREA, rows(spot_price=100, up_price=300, down_price=-100))
    api.feed("/v1/assets/dear", rows(production=[20, 30, 40]))
    assert figures(backtest(api, "/v1/assets/dear"))[:2] == [160, 160 * 200]


def test_like_notices_of_many_days_are_one():
    ledger = Ledger()
    for count in range(30):
        said = Notice.blocking("gap", f"{count} periods lack a forecast.")
        ledger.warn_of_day([said.about("north"), said.about("south")])
    (notice,) = ledger.warnings()
    assert notice == "north, south: On 30 days, for example: 0 periods lack a forecast."
    assert (notice.code, notice.severity) == ("gap", "warning")
