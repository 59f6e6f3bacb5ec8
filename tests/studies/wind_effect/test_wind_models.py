from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy import stats

from services.errors import InvalidInput
from services.studies.wind_effect.models import (
    WindHours,
    choose_and_score,
    effect_by_period,
    fit_surface,
    flow_effect,
    price_bands,
    wind_capture,
)
from services.studies.wind_effect.models.surface import Bandwidth

COUNT = 100 * 24
DAY, HOUR = np.datetime64("2025-01-01") + np.arange(COUNT) // 24, np.arange(COUNT) % 24
SHARE = np.random.default_rng(0).uniform(0, 1.2, COUNT)
NOISE = np.random.default_rng(1).normal(size=(3, COUNT))
PRICE = 50 - 30 * (SHARE > 0.6) + 8 * np.sin(HOUR * np.pi / 12) + NOISE[0]


@pytest.mark.parametrize(("hour", "point", "hours"), [(0, 3, 3), (23, 20, 5), (11, 12, 1)])
def test_a_cell_is_the_intercept_of_a_batch_weighted_fit(hour, point, hours):
    surface = fit_surface(SHARE, HOUR, PRICE, Bandwidth(0.25, hours))
    x = SHARE - surface.wind_shares[point]
    h = np.array([min((each - hour + turn for turn in (-24, 0, 24)), key=abs) for each in HOUR])
    reach = np.sort(abs(x))[COUNT // 4 - 1]
    root = ((1 - abs(x / reach) ** 3).clip(0) * (1 - abs(h / hours) ** 3).clip(0)) ** 1.5
    design = np.column_stack([np.ones(COUNT), x, h, x * x, x * h, h * h])
    expected = np.linalg.lstsq(design * root[:, None], PRICE * root, rcond=None)[0][0]
    assert surface.mean[hour, point] == pytest.approx(expected)


def test_the_surface_is_empty_and_held_flat_where_an_hour_has_seen_no_such_wind():
    share = np.where(HOUR == 12, SHARE / 3, SHARE)
    surface = fit_surface(share, HOUR, 50 - 10 * share, Bandwidth(0.5, 3))
    assert np.isnan(surface.mean[12, surface.wind_shares > 0.45]).all()
    assert surface.at(np.array([1.0, 1.0]), np.array([11, 12])) == pytest.approx([40, 46], abs=0.3)


def test_a_step_gets_a_narrow_span_and_the_scored_days_have_no_say():
    hours = WindHours(DAY, HOUR, SHARE, PRICE)
    bandwidth, score = choose_and_score(hours)
    assert bandwidth.span <= 0.2
    assert (score.first_day, score.hours) == (date(2025, 3, 22), 480)
    assert score.surface.rmse < 0.6 * score.linear.rmse < 0.6 * score.hour_only.rmse
    design = np.column_stack([np.eye(24)[HOUR], SHARE])
    line = design[-480:] @ np.linalg.lstsq(design[:-480], PRICE[:-480], rcond=None)[0]
    assert score.linear.mae == pytest.approx(abs(line - PRICE[-480:]).mean())
    same, worse = choose_and_score(replace(hours, price=PRICE + 1000 * (np.arange(COUNT) >= COUNT - 480)))
    assert same == bandwidth
    assert worse.surface.mae == pytest.approx(1000, abs=1)


def test_a_share_that_never_changes_is_refused():
    with pytest.raises(InvalidInput, match="always the same"):
        choose_and_score(WindHours(DAY, HOUR, np.zeros(COUNT), PRICE))


def test_bands_have_the_moments_of_their_own_hours():
    prices = np.array([-4, 0, 1, 2, 3, 4, 5, 6, 7, 26.0])
    share = np.repeat([0.1, 0.5, 2], [10, 10, 1])
    flat, varied, thin = price_bands(share, np.concatenate([np.full(10, 0.1), prices, [9]]), [0.5, 1])
    assert (flat.hours, flat.skewness, flat.negative_probability) == (10, None, 0)
    assert (varied.mean, varied.negative_probability, varied.quantiles["0.5"]) == (5, 0.1, 3.5)
    assert varied.standard_deviation == pytest.approx(58.2**0.5)
    assert varied.skewness == pytest.approx(stats.skew(prices))
    assert varied.kurtosis == pytest.approx(stats.kurtosis(prices, fisher=False))
    assert (thin.hours, thin.to_share, thin.mean) == (1, None, None)


def test_capture_weighs_by_energy_and_skips_gaps():
    day = np.array(["2024-12-31"] * 3 + ["2025-01-01", "2025-02-01"], dtype="datetime64[D]")
    hours, price = np.array([1, 0.25, 1, 1, 1]), np.array([10, 60, 999, -5, 30.0])
    found = wind_capture(day, hours, price, np.array([90, 40, np.nan, 100, 0]))
    december, january, february = found.months
    assert (december.capture_price, december.baseload_price, december.capture_rate) == (15, 20, 0.75)
    assert (january.capture_price, january.capture_rate, february.capture_price) == (-5, None, None)
    assert [(year.period, year.wind_mwh) for year in found.years] == [("2024", 100), ("2025", 100)]
    assert found.overall.capture_price == 5


def test_flows_driven_by_wind_make_one_component():
    flows = {"north": 1000 * SHARE + 20 * NOISE[1], "south": 300 - 500 * SHARE + 10 * NOISE[2]}
    unfit = {"idle": np.zeros(COUNT), "new": np.where(np.arange(COUNT) > 700, NOISE[0], np.nan)}
    effect, warnings = flow_effect(DAY, SHARE, flows | unfit)
    (component,), (north, south) = effect.components, effect.borders
    assert [warning.split("`")[1] for warning in warnings] == ["flow_idle", "flow_new"]
    # Two standardised series have the eigenvalues 1 + |r| and 1 - |r|.
    assert component.variance_share == pytest.approx((1 - np.corrcoef(*flows.values())[0, 1]) / 2)
    assert component.loadings == pytest.approx({"north": 0.5**0.5, "south": -(0.5**0.5)})
    assert north.export_mw == pytest.approx(1000 * np.array(effect.wind_shares), abs=8)
    assert south.export_mw == pytest.approx(300 - 500 * np.array(effect.wind_shares), abs=4)
    assert (north.rmse_mw, north.rmse_without_wind_mw) == pytest.approx((20, 1200 / 12**0.5), rel=0.1)


def test_borders_that_are_never_known_together_give_no_flows():
    early = np.arange(COUNT) < 1500
    flows = {"a": np.where(early, SHARE, np.nan), "b": np.where(early[::-1], SHARE, np.nan)}
    effect, warnings = flow_effect(DAY, SHARE, flows)
    assert effect is None
    assert "every border" in warnings[0]


def test_each_quarter_has_its_own_slope_whatever_the_years_price_levels():
    day = np.repeat(np.arange("2021-01-01", "2023-01-01", dtype="datetime64[D]"), 24)
    rng, is_later = np.random.default_rng(0), day >= np.datetime64("2022-01-01")
    share = rng.uniform(0, 1, len(day)) + 0.2 * is_later
    slope = np.where(day.astype("datetime64[M]").astype(int) % 12 < 3, -30, -10)
    price = 50 + 100 * is_later + slope * share + rng.normal(0, 2, len(day))
    found = effect_by_period(WindHours(day, np.arange(len(day)) % 24, share, price), Bandwidth(1, 3))
    assert [each.change_per_10_points for each in found.quarters] == pytest.approx([-3, -1, -1, -1], abs=0.04)
    # The error of a slope on independent hours: 2 / sqrt(hours / 12), for a share of 0.1.
    assert found.quarters[0].standard_error == pytest.approx(0.2 / np.sqrt(180 * 2), rel=0.4)
    winter = found.quarters[0]
    assert np.polyfit(winter.wind_shares[6:18], winter.price[12][6:18], 1)[0] == pytest.approx(-30, abs=4)
    assert [each.period for each in found.years] == ["2021", "2022"]
