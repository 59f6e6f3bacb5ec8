import json
from datetime import date
from functools import cache

import numpy as np
import pytest

from services.errors import InvalidInput
from services.operations import simulate_weeks
from services.studies.outlook.models import WeeklyHistory, WeeklyModel
from services.studies.outlook.models.blend import blend_with_plain_forecasts

LAST = date(2026, 12, 14)
MARKET = ("consumption_gwh", "production_gwh", "continental_price")
SOURCES = ("hydro", "wind", "baseload", "chp", "condensing", "other_production", "net_import", "shortage")


def history(names=None, weeks=156, **replaced):
    series = simulate_weeks(LAST, weeks)
    if names is not None:
        series = {name: series[name] for name in ("spot_price", "reservoir_gwh", *names)}
    return WeeklyHistory(np.datetime64(LAST) - 7 * np.arange(weeks)[::-1], series | replaced)


@cache
def fitted(names=None, weeks=156):
    past = history(names, weeks)
    # No headroom, so that some paths spill.
    return WeeklyModel.fit(past, reservoir_capacity_gwh=past.series["reservoir_gwh"].max())


def full():
    return fitted(None, 520)


def assert_balanced(model, series):
    def total(*names):
        return sum(series.get(f"{name}_gwh", 0) for name in names)

    parameters, level = model.parameters(), series["reservoir_gwh"]
    stored = np.diff(level, prepend=parameters["start"]["reservoir_gwh"])
    assert stored == pytest.approx(
        total("inflow", "net_inflow") - total("hydro", "spill", "water_loss"), abs=1e-6
    )
    assert 0 <= level.min() <= level.max() <= parameters["reservoir_capacity_gwh"]
    if "consumption_gwh" in series:
        assert total(*SOURCES) == pytest.approx(total("consumption", "curtailed"))


@pytest.mark.parametrize(
    ("block", "driver", "true", "within"),
    [
        ("chp_gwh", "heating_degree_days", 5.8, 0.1),
        ("condensing_gwh", "spot_price", 3, 0.4),
        ("condensing_gwh", "consumption_gwh", 0.05, 0.01),
        ("condensing_gwh", "coal_price", -1, 0.3),
        ("condensing_gwh", "gas_price", -2, 0.8),
        ("net_import_gwh", "price_gap", 9, 0.7),
        ("spot_price", "continental_level", 0.5, 0.08),
    ],
)
def test_the_simulated_markets_coefficients_are_recovered(block, driver, true, within):
    assert full().parameters()["blocks"][block]["effects"][driver] == pytest.approx(true, abs=within)


@pytest.mark.parametrize(
    ("block", "mean", "persistence"),
    [
        ("heating_degree_days", 75, 0.5),
        ("inflow_gwh", 4060, 0.6),
        ("snow_gwh", 18_200, 0.95),
        ("wind_gwh", 817, 0.3),
        ("continental_price", np.arcsinh(2), 0.85),
        ("baseload_gwh", 1700, 0.7),
    ],
)
def test_the_risk_factors_are_recovered(block, mean, persistence):
    found = full().parameters()["blocks"][block]
    assert found["constant"] == pytest.approx(mean, rel=0.08)
    assert found["persistence"] == pytest.approx(persistence, abs=0.1)


def test_both_consumption_models_recover_their_parameters():
    past = history(("consumption_gwh", "heating_degree_days"), 400)
    found = WeeklyModel.fit(past, consumption_model="dynamic_regression").parameters()["blocks"][
        "consumption_gwh"
    ]
    assert found["form"] == "dynamic_regression"
    assert found["effects"]["heating_degree_days"] == pytest.approx(16, abs=0.7)
    assert found["persistence"] == pytest.approx(0.6, abs=0.1)

    # The weather acts by 8 at once and by 20 in the end; 30% of the gap closes each week.
    heating, consumption = past.series["heating_degree_days"], past.series["consumption_gwh"]
    for week, shock in enumerate(np.random.default_rng(1).normal(0, 10, 399), start=1):
        gap = consumption[week - 1] - 6000 - 20 * heating[week - 1]
        consumption[week] = (
            consumption[week - 1] + 8 * (heating[week] - heating[week - 1]) - 0.3 * gap + shock
        )
    found = WeeklyModel.fit(past).parameters()["blocks"]["consumption_gwh"]
    assert found["form"] == "error_correction"
    at_once, later, kept = (
        found["effects"][name]
        for name in ("heating_degree_days", "last_heating_degree_days", "last_consumption_gwh")
    )
    assert (at_once, 1 - kept, (at_once + later) / (1 - kept)) == pytest.approx((8, 0.3, 20), rel=0.05)


def test_the_water_value_is_recovered_by_season():
    past = history(("snow_gwh", "consumption_gwh"), 400)
    angle = 2 * np.pi * past.monday.astype(float)[:, None] / 365.2425 * np.arange(5)
    cycle = np.hstack([np.cos(angle), np.sin(angle)])
    water, snow, demand = (
        values - cycle @ np.linalg.lstsq(cycle, values, rcond=None)[0]
        for values in (past.series[name] for name in ("reservoir_gwh", "snow_gwh", "consumption_gwh"))
    )
    melt = np.array([17 <= monday.isocalendar().week <= 34 for monday in past.monday.tolist()])
    scarce = (np.roll(water, 1) <= np.quantile(water, 0.1)) & (demand >= 0) & ~melt
    level = (np.where(melt, -1, -3) * water - 0.7 * snow) / 125_000 + 1.5 * demand / 7400 + 0.2 * scarce
    level += np.random.default_rng(2).normal(0, 0.01, 400)
    past.series["spot_price"] = 35 * np.sinh(np.arcsinh(2) + level - np.median(level))
    found = WeeklyModel.fit(past, reservoir_capacity_gwh=125_000).parameters()["blocks"]["spot_price"]
    assert found["effects"] == pytest.approx(
        {
            "filling_in_melt": -1,
            "filling_in_winter": -3,
            "snow_surplus": -0.7,
            "excess_consumption": 1.5,
            "scarcity": 0.2,
        },
        rel=0.07,
    )


@pytest.mark.parametrize("names", [None, (), MARKET, ("inflow_gwh",), ("hydro_gwh", "production_gwh")])
def test_energy_and_water_balance_on_every_path(names):
    model = full() if names is None else fitted(names)
    series = model.simulate(104, 100, seed=0).series
    assert series["spill_gwh"].max() > 0
    assert_balanced(model, series)
    json.dumps(model.parameters(), allow_nan=False)


def test_an_empty_reservoir_gives_a_shortage():
    level = history().series["reservoir_gwh"]
    model = WeeklyModel.fit(history((*MARKET, "inflow_gwh"), reservoir_gwh=level - level.min()))
    series = model.simulate(104, 100, 0, np.zeros(104)).series  # Free power is exported.
    assert series["shortage_gwh"].max() > 0
    assert_balanced(model, series)


def test_trade_and_the_reservoir_answer_to_the_same_weeks_price():
    free, dear = (full().simulate(1, 200, 0, np.array([price])).series for price in (70.0, 80.0))
    slope = full().parameters()["blocks"]["net_import_gwh"]["effects"]["price_gap"]
    rise = dear["spot_price"] - free["spot_price"]
    assert np.median((dear["net_import_gwh"] - free["net_import_gwh"]) / rise) == pytest.approx(slope)
    assert (dear["reservoir_gwh"] > free["reservoir_gwh"]).all()


def test_paths_start_from_todays_price_even_if_the_reservoir_level_is_late():
    past = history(())
    past.series["spot_price"][-6:] *= np.linspace(1.1, 1.6, 6)
    level = past.series["reservoir_gwh"][-1]
    past.series["reservoir_gwh"][-2:] = np.nan
    model = WeeklyModel.fit(past)
    assert model.parameters()["start"]["reservoir_gwh"] == pytest.approx(level, rel=0.03)
    assert model.simulate(1, 500, 0).series["spot_price"].mean() == pytest.approx(
        past.series["spot_price"][-1], rel=0.08
    )
    assert any("last reservoir level is missing" in warning for warning in model.warnings)


def test_the_mean_follows_a_forward_curve_and_then_lets_go():
    forward = np.array([120, 110, np.nan, -5, 100, *[np.nan] * 99])
    model = fitted(MARKET)
    series = model.simulate(104, 100, 0, forward).series
    mean, known = series["spot_price"].mean(axis=0), np.isfinite(forward)
    assert mean[known] == pytest.approx(forward[known])
    assert mean[-1] == pytest.approx(model.simulate(104, 100, 0).series["spot_price"][:, -1].mean(), rel=0.05)
    assert_balanced(model, series)


def test_a_late_level_is_not_taken_for_certain():
    known, late = history(()), history(())
    late.series["reservoir_gwh"][-1] = np.nan
    narrow, wide = (
        WeeklyModel.fit(each).simulate(1, 500, 0).series["reservoir_gwh"].std() for each in (known, late)
    )
    # Two weeks' independent shocks would give the root of 2, and a lasting one at most the root of 5.
    assert 1.3 < wide / narrow < 2.3


def test_the_blend_starts_halfway_to_the_last_price_and_ends_mostly_in_the_histogram():
    prices = np.tile(np.arange(100.0, 0, -1)[:, None] + 100, 104)
    blended = blend_with_plain_forecasts(prices, np.full(120, 20.0), np.ones(104))
    assert blended[:, 0] == pytest.approx((prices[:, 0] + 20) / 2)
    assert (blended[25:, -1] == 20).all()
    assert blended[:25, -1].mean() == pytest.approx(150, abs=2)
    assert (blend_with_plain_forecasts(prices, np.full(120, 20.0), np.zeros(104)) == prices).all()


def test_a_seed_gives_the_same_paths():
    first, again, other = (fitted(()).simulate(5, 20, seed).series["spot_price"] for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()


def test_reduced_forms_and_unused_series_are_named():
    short = np.where(np.arange(156) > 140, 50.0, np.nan)
    model = WeeklyModel.fit(history((), snow_gwh=short))
    assert model.blocks["net_inflow_gwh"].startswith("reduced")
    assert "snow_gwh is left out: it has 15 weeks of history, and 104 are needed." in model.warnings
    assert "Without inflow_gwh, net inflow is implied by the reservoir balance." in model.warnings
    assert full().warnings == []


@pytest.mark.parametrize(
    ("name", "week", "value"),
    [
        ("spot_price", -1, 999_999),
        ("spot_price", -9, 400),
        ("reservoir_gwh", -1, 0),
        ("reservoir_gwh", 60, 9e6),
    ],
)
def test_one_wild_week_barely_moves_the_outlook(name, week, value):
    clean, past = history(()), history(())
    past.series[name][week] = value
    model = WeeklyModel.fit(past)
    means = [
        each.simulate(26, 300, 0).series["spot_price"].mean() for each in (model, WeeklyModel.fit(clean))
    ]
    assert means[0] == pytest.approx(means[1], rel=0.1)
    assert any(name in notice for notice in model.warnings if notice.code != "study_series_missing")


def test_constant_series_give_constant_paths():
    model = WeeklyModel.fit(history((), spot_price=np.full(156, 40.0), reservoir_gwh=np.full(156, 900.0)))
    assert model.simulate(10, 5, 0).series["spot_price"] == pytest.approx(40)


@pytest.mark.parametrize(
    ("past", "options", "cause"),
    [
        (history((), 60), {}, "60 weeks of history, and 104 are needed"),
        (history((), spot_price=np.where(np.arange(156) < 140, 50.0, np.nan)), {}, "no value in the last 8"),
        (history((), 300, spot_price=np.tile([np.nan, 50.0], 150)), {}, "0 pairs of consecutive weeks"),
        (history((), reservoir_gwh=np.full(156, -1.0)), {}, "negative"),
        (history(()), {"reservoir_capacity_gwh": 100}, "capacity of 100 GWh"),
        (history(MARKET), {"turbine_capacity_mw": 100}, "Turbines of 100 MW"),
        (WeeklyHistory(history().monday + 1, history().series), {}, "not consecutive Mondays"),
    ],
)
def test_a_history_that_cannot_be_fitted_is_refused_with_the_cause(past, options, cause):
    with pytest.raises(InvalidInput, match=cause):
        WeeklyModel.fit(past, **options)


def test_a_fit_that_does_not_converge_names_its_series(monkeypatch):
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    fit = SARIMAX.fit
    monkeypatch.setattr(SARIMAX, "fit", lambda *given, **options: fit(*given, **options, maxiter=1))
    with pytest.raises(InvalidInput, match="did not converge") as error:
        WeeklyModel.fit(history(()))
    assert error.value.field in ("net_inflow_gwh", "spot_price")
