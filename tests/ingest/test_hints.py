"""A refusal lists every unknown column, and offers options that work and series that are right."""

import pytest

from services.errors import InvalidInput
from services.market import likely_series
from tests.ingest.posting import FARM, T0, post, values


@pytest.mark.parametrize(
    ("kind", "headers", "expected"),
    [
        ("area", "price|DA|DA_price|DayAheadPrice|Spotpreis|spot_prize|Day Ahead Auktion", "spot_price"),
        ("area", "Consumption|Actual Total Load", "load"),
        ("area", "IDA1|ida_1_price", "ida1_price"),
        ("area", "id_price|oil_price|DE_price|ida4_price|Forecast|q5|price_up_down|power", None),
        ("asset", "Forecast|power_fc|prodution_forecast", "production_forecast"),
        ("asset", "ActivePower|ac_power|Generation|prodution", "production"),
        ("asset", "q5|Q_5|quantile_0.05", "q05"),
        ("asset", "P50|q0.5|median", "q50"),
        ("asset", "P10|price|Wind Speed|TheoreticalPower|ReactivePower|q100|protection", None),
    ],
)
def test_a_hint_is_right_or_absent(kind, headers, expected):
    assert {header: likely_series(header, kind) for header in headers.split("|")} == dict.fromkeys(
        headers.split("|"), expected
    )


def refusal(table, asset=None, **options):
    with pytest.raises(InvalidInput) as caught:
        post(table, asset, **options)
    return caught.value.problem()


def test_all_unknown_columns_are_listed_with_options_that_work():
    table = f"When,price,Remark,Use,Temp\n{T0},41,ok,900,3"
    problem = refusal(table, columns="Use:load")
    assert "'when', 'price', 'remark', 'temp'" in problem["detail"]
    assert f"`columns={problem['options']['columns']}`" in problem["mend"]
    assert values(post(table, **problem["options"])) == {"spot_price": [41], "load": [900]}
    assert problem["columns"][1] == {"header": "price", "name": "spot_price", "examples": ["41"]}


@pytest.mark.parametrize("row", ["2,8", "8,2"])
def test_the_values_tell_which_way_p10_is_meant(row):
    table = f"start,P10,P90\n{T0},{row}"
    assert values(post(table, FARM, **refusal(table, FARM)["options"])) == {"q10": [2], "q90": [8]}


def test_two_columns_of_times_are_named_by_their_headers():
    table = "Datum;Uhrzeit;DateTime;load\n2025-01-15;01:00;2025-01-15 01:00;5"
    problem = refusal(table, timezone="UTC")
    assert "'Uhrzeit', 'DateTime'" in problem["detail"]
    assert values(post(table, timezone="UTC", **problem["options"])) == {"load": [5]}


def test_others_ignore_says_when_it_leaves_out_a_known_series():
    upload = post(f"start,Use,wind,Note\n{T0},1,2,ok", columns="Use:load", others="ignore")
    assert (values(upload), "'wind'" in upload.warnings[0]) == ({"load": [1]}, True)
    assert values(post(f"start,wind,Note\n{T0},2,ok", others="ignore")) == {"wind": [2]}
