from datetime import date, timedelta

import numpy as np
import pytest

from app.api.backtests.schemas import BacktestResult
from services.market import stamps
from services.operations import simulate
from tests.harness import DK1, problem, rows_of

WORLD = simulate(DK1, date(2025, 1, 1), date(2025, 2, 5))
MARKET = {name: WORLD.market[name] for name in ("spot_price", "up_price", "down_price", "imbalance_price")}
DAYS = [date(2025, 1, 29) + timedelta(n) for n in range(7)]
SPAN = {"from": "2025-01-29", "to": "2025-02-04"}
FARM = "/v1/assets/farm"
# 1 MW per m³/s and water worth 50: it should run flat out above 50, and stand still below.
LAKE = {
    "id": "lake",
    "capacity_mm3": 100,
    "level_mm3": 90,
    "water_value": [{"up_to_mm3": 100, "per_mwh": 50}],
}
MILL = {"id": "mill", "reservoir": "lake", "curve": [{"discharge_m3s": 100, "power_mw": 100}]}


def prepare(api):
    changes = [
        {"from": "2025-01-01", "settlement": "dual", "imbalance_fee": 0},
        {"from": "2025-02-01", "settlement": "single", "imbalance_fee": 2},
    ]
    api.feed(api.area(preset="DK1", simulated=True, rule_changes=changes), MARKET)
    api.feed(api.asset(), WORLD.farm)


def run(api, asset=FARM, **body):
    reply = api.post(f"{asset}/backtests", json=SPAN | body)
    assert reply.status_code == 202, reply.text
    api.run_jobs()
    return api.read(reply.headers["location"])


def backtest(api, asset=FARM, **body):
    job = run(api, asset, **body)
    assert job["status"] == "succeeded", job["problem"]
    BacktestResult.model_validate(job["result"])
    return job["result"]


def on(day, values):
    return values.value[np.isin(values.start, DK1.day(day).starts)]


def costs_of_served_bids(api, asset=FARM, farms=1, **query):
    costs = []
    for day in DAYS:
        bid = [
            period["bid_mw"]
            for period in api.read(f"{asset}/bids/{day}", origin="replay", **query)["periods"]
        ]
        surplus = farms * on(day, WORLD.farm["production"]) - bid
        spot, up, down, single = (on(day, values) for values in MARKET.values())
        price, fee = (single, 2) if day.month == 2 else (np.where(surplus > 0, down, up), 0)
        costs.append(surplus @ (spot - price) + fee * np.abs(surplus).sum())
    return np.array(costs)


def test_the_figures_are_those_of_the_served_bids_under_each_days_rules(api):
    asked = {
        "recommended": {"strategy": "recommended"},
        "band": {"strategy": "constrained", "value_band": 0.1, "model": "holt_winters"},
        "averse": {"strategy": "cvar", "risk_aversion": 0.8, "scenarios": 20, "seed": 3},
    }
    result = backtest(api, strategies=[{"name": name, **query} for name, query in asked.items()], alpha=2 / 7)
    point = costs_of_served_bids(api, strategy="point")
    perfect = sum(on(day, MARKET["spot_price"]) @ on(day, WORLD.farm["production"]) for day in DAYS)
    assert result["order"] == list(asked)
    assert result["days"] == list(map(str, DAYS))
    assert result["simulated"]
    assert sum("simulated" in warning for warning in result["warnings"]) == 1
    for name, query in asked.items():
        costs, found = costs_of_served_bids(api, **query), result["strategies"][name]
        assert found["revenue"] == pytest.approx(perfect - costs.sum(), abs=0.01)
        assert found["share_of_perfect"] == pytest.approx(1 - costs.sum() / perfect, abs=1e-5)
        assert found["cost_cut_percent"] == pytest.approx(100 * (1 - costs.sum() / point.sum()), abs=0.01)
        assert found["cumulative_saving"] == pytest.approx((point - costs).cumsum(), abs=0.01)
        assert found["worst_day"]["day"] == str(DAYS[costs.argmax()])
        assert found["cost_cvar"] == pytest.approx(np.sort(costs)[-2:].mean(), abs=0.01)
        by_month = {month["month"]: month["imbalance_cost"] for month in found["months"]}
        assert by_month == pytest.approx({"2025-01": costs[:3].sum(), "2025-02": costs[3:].sum()}, abs=0.01)
        assert found["verdict"] == "too_few_days"
    assert api.read(f"{FARM}/issued")["items"] == []


def test_parameters_tell_nameless_strategies_apart(api):
    bands = [{"strategy": "constrained", "value_band": band} for band in (0.1, 0.2)]
    result = backtest(api, strategies=[*bands, {"strategy": "quantile", "production_model": "persistence"}])
    assert result["order"] == ["constrained:value_band=0.1", "constrained:value_band=0.2", "quantile"]
    served = costs_of_served_bids(api, strategy="quantile", production_model="persistence")
    assert result["strategies"]["quantile"]["imbalance_cost"] == pytest.approx(served.sum(), abs=0.01)


def test_gaps_are_counted_and_a_catch_up_is_waited_for(api):
    rows = rows_of(WORLD.farm)[-10 * 24 :]
    for row in rows[-30:-27]:
        del row["production"]
    for row in rows[-60:-55]:
        del row["production_forecast"]
    rows += [{"start": start, "production": 5} for start in stamps(DK1.day(date(2025, 2, 6)).starts)]
    api.submit(gappy := api.asset("gappy"), rows)
    api.sql("UPDATE jobs SET status = 'failed' WHERE status = 'queued'")
    assert not api.read(gappy)["up_to_date"]
    result = backtest(api, gappy, to="2025-02-07")
    left_out = {"no_production": 3 + 24, "no_prices": 24, "no_bid": 5}
    assert result["periods"] == {"total": 240, "settled": 184, "left_out": left_out}
    assert api.read(gappy)["up_to_date"]


def test_a_portfolio_settles_as_one_position(api):
    api.feed(api.asset("twin"), WORLD.farm)
    api.ok("PUT", "/v1/assets/both", json={"kind": "portfolio", "area": "DK1", "members": ["farm", "twin"]})
    api.run_jobs()
    found = backtest(api, "/v1/assets/both")["strategies"]["recommended"]
    assert found["imbalance_cost"] == pytest.approx(
        costs_of_served_bids(api, "/v1/assets/both", 2).sum(), abs=0.01
    )


def river(api, **lake):
    settings = {"kind": "hydro", "area": "DK1", "river": {"reservoirs": [LAKE | lake], "plants": [MILL]}}
    api.ok("PUT", "/v1/assets/river", json=settings)
    return "/v1/assets/river"


def test_a_rivers_curves_earn_nearly_what_foresight_does(api):
    strategies = ["point", {"name": "curves", "scenarios": 12}]
    result = backtest(api, river(api), **{"from": "2025-02-02"}, strategies=strategies)
    margins = np.concatenate([on(day, MARKET["spot_price"]) for day in DAYS[-3:]]) - 50
    assert result["perfect_revenue"] == pytest.approx(100 * margins.clip(0).sum(), rel=1e-3)
    assert result["strategies"]["point"]["saving"] == 0
    assert 0.9 < result["strategies"]["curves"]["share_of_perfect"] <= 1.0001


def test_a_rivers_backtest_keeps_to_its_outages(api):
    lakes, day = river(api), DAYS[-1]
    api.feed(
        lakes,
        [{"start": start, "available_mill": 40} for start in stamps(DK1.day(day).starts)],
        known_at="2025-01-20T00:00:00Z",
    )
    result = backtest(api, lakes, **{"from": str(day)}, strategies=[{"name": "curves", "scenarios": 8}])
    margins = on(day, MARKET["spot_price"]) - 50
    assert margins.max() > 0
    assert result["perfect_revenue"] == pytest.approx(40 * margins.clip(0).sum(), rel=1e-3)
    assert result["strategies"]["curves"]["imbalance_mwh"] == pytest.approx(0, abs=1e-3)


def test_a_rivers_water_is_used_once(api):
    # 0.36 Mm³ are 100 MWh, which go on the first day at any price above their value.
    small = river(api, level_mm3=0.36, water_value=[{"up_to_mm3": 100, "per_mwh": 1}])
    result = backtest(api, small, **{"from": "2025-02-02"}, strategies=["point"])
    assert result["perfect_revenue"] == pytest.approx(
        100 * (on(DAYS[-3], MARKET["spot_price"]).max() - 1), rel=1e-3
    )
    too_long = api.post(f"{small}/backtests", json=SPAN | {"to": "2025-12-31"})
    assert "92 days" in problem(too_long, 422)["mend"]
    assert problem(api.post(f"{small}/backtests", json=SPAN | {"strategies": ["cvar"]}), 422)


def test_bad_input_names_its_field(api):
    for body, field in [
        ({"to": "2025-01-28"}, "to"),
        ({"to": "2045-01-28"}, "to"),
        ({"to": "2030-01-28", "strategies": ["cvar"]}, "to"),
        ({"to": "9999-12-31"}, "to"),
        ({"from": 20250101}, "from"),
        ({"from": "2024-01-01", "to": "2024-02-01"}, "from"),
        ({"strategies": []}, "strategies"),
        ({"strategies": ["quantil"]}, "strategies.0"),
        ({"strategies": [None]}, "strategies.0"),
        ({"strategies": [{"strategy": ["point"]}]}, "strategies.0"),
        ({"strategies": ["point", "point"]}, "strategies.1"),
        ({"strategies": ["constrained"]}, "strategies.0.value_band"),
        ({"strategies": [{"strategy": "cvar", "risk_aversion": 2}]}, "strategies.0.risk_aversion"),
        ({"strategies": [{"band": 1}]}, "strategies.0.band"),
        ({"strategies": [{"name": "a\0"}]}, "strategies.0.name"),
    ]:
        assert problem(api.post(f"{FARM}/backtests", json=SPAN | body), 422)["field"] == field
    problem(api.post("/v1/assets/nobody/backtests", json=SPAN), 404)


def test_a_range_without_any_forecast_fails_the_job_and_says_why(api):
    api.feed(bare := api.asset("bare"), rows_of({"production": WORLD.farm["production"]})[-24:])
    job = run(api, bare, **{"from": "2025-02-05", "to": "2025-02-05"})
    assert "24 with no forecast" in job["problem"]["detail"]
