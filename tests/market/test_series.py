import numpy as np
import pytest

from services.errors import InvalidInput
from services.market import (
    HOUR,
    Area,
    AreaSettings,
    check_series_name,
    is_price_input,
    quantile_level,
    stamps,
    usual_publication,
)


@pytest.mark.parametrize(
    ("name", "gate", "expected"),
    [
        ("spot_price", "12:00", "2024-03-30T12:00:00Z"),
        ("spot_price", "10:00", "2024-03-30T12:00:00Z"),
        ("spot_price", "15:00", "2024-03-30T15:00:00Z"),
        ("wind_forecast", "12:00", "2024-03-30T10:00:00Z"),
        ("q05", "10:00", "2024-03-30T08:00:00Z"),
        ("rival_acme", "12:00", "2024-03-30T10:00:00Z"),
        ("ida1_price", "12:00", "2024-03-30T14:30:00Z"),
        ("ida3_price", "12:00", "2024-03-31T08:30:00Z"),
        ("wind_forecast_intraday", "12:00", "2024-03-31T06:00:00Z"),
        ("up_price", "12:00", "2024-03-31T23:00:00Z"),
        ("production", "12:00", "2024-03-31T23:00:00Z"),
    ],
)
def test_publication_of_the_last_hour_of_the_day_that_summer_time_starts(name, gate, expected):
    area = Area(AreaSettings(gate=gate).completed("DK1"))
    start = np.array(["2024-03-31T21:00"], dtype="datetime64[us]")
    assert stamps(usual_publication(area, name, start, start + HOUR)) == [expected]


@pytest.mark.parametrize(
    ("name", "kind", "other"),
    [(name, "area", "asset") for name in ("spot_price", "gas_forecast", "rival_acme")]
    + [(name, "asset", "area") for name in ("production", "q01", "q99", "m01")],
)
def test_a_series_belongs_to_one_kind_of_owner(name, kind, other):
    check_series_name(name, kind)
    with pytest.raises(InvalidInput):
        check_series_name(name, other)


@pytest.mark.parametrize(
    ("name", "kind", "words"),
    [
        ("Spot_Price", "area", "Did you mean 'spot_price'"),
        ("prodution", "asset", "Did you mean 'production'"),
        ("q00", "asset", "q01 to q99"),
        ("load", "asset", "Post it to the area"),
        ("load_forecast", "asset", "Post it to the area"),
        ("prodution_forecast", "asset", "Did you mean 'production_forecast'"),
    ],
)
def test_an_unknown_name_gets_a_suggestion(name, kind, words):
    with pytest.raises(InvalidInput, match=words):
        check_series_name(name, kind)


def test_an_area_is_never_offered_a_quantile():
    with pytest.raises(InvalidInput) as refusal:
        check_series_name("q50", "area")
    assert refusal.value.mend.startswith("Post it to the asset")


def test_only_forecasts_that_are_no_rivals_are_price_inputs():
    names = ["gas_forecast", "rival_acme_forecast", "load"]
    assert [is_price_input(name) for name in names] == [True, False, False]


def test_quantile_levels():
    assert [quantile_level(name) for name in ("q05", "q99", "q5", "m05")] == [0.05, 0.99, None, None]
