import json
import socket
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import httpx
import pytest

from services.operations import DEMO_AREA, DEMO_ASSET, DEMO_RIVER


def hourly_csv(path, first, hours, column, value):
    starts = (first + timedelta(hours=hour) for hour in range(hours))
    rows = (f"{start.isoformat()},{value(start)}" for start in starts)
    path.write_text("\n".join([f"start,{column}", *rows]))
    return path


def table_rows(text):
    return [line.split() for line in text.splitlines() if line[:2].isdigit()]


def test_the_demo_prints_a_bid_labelled_as_simulated(demo_server):
    log = demo_server.log.read_text()
    assert f"SIMULATED DATA. Bid for {DEMO_ASSET}" in log
    assert len(table_rows(log)) >= 23
    assert demo_server.url in log


def test_bid_prints_what_the_api_says(desk, demo_server):
    printed = json.loads(desk("bid", "--asset", DEMO_ASSET, "--strategy", "quantile", "--json").out)
    url = f"{demo_server.url}/v1/assets/{DEMO_ASSET}/bids/{printed['day']}?strategy=quantile"
    periods = httpx.get(url, trust_env=False).json()["periods"]
    assert printed["periods"] == periods
    table = desk("bid", "--asset", DEMO_ASSET, "--strategy", "quantile", "--day", printed["day"]).out
    assert [float(row[2]) for row in table_rows(table)] == [period["bid_mw"] for period in periods]


@pytest.mark.parametrize(
    ("flags", "title", "heading"),
    [
        (["--area", DEMO_AREA], "Spot price", "95%"),
        (["--area", DEMO_AREA, "--levels", "0.01,0.99"], "Spot price", "99%"),
        (["--area", DEMO_AREA, "--imbalance"], "Imbalance", "P(down)"),
        (["--asset", DEMO_ASSET], "Production", "50%"),
    ],
)
def test_forecast_prints_a_table(desk, flags, title, heading):
    status, out, _ = desk("forecast", *flags)
    assert status == 0
    assert out.startswith(title)
    assert heading in out
    assert table_rows(out)[0][0] == "00:00"


def test_a_newcomer_gets_from_nothing_to_a_bid_on_the_day_with_25_hours(desk, tmp_path):
    midnight = datetime(2017, 10, 28, 22, tzinfo=UTC)
    file = hourly_csv(tmp_path / "farm.csv", midnight, 25, "production_forecast", lambda start: start.hour)
    assert desk("area", "set", "DK2", "--currency", "DKK").status == 0
    assert desk("asset", "set", "farm", "--kind", "wind", "--area", "DK2", "--capacity-mw", 50).status == 0
    assert "25 stored, 0 unchanged" in desk("import", file, "--asset", "farm").out
    assert json.loads(desk("import", file, "--asset", "farm", "--json").out)["items"][0]["unchanged"] == 25

    rows = table_rows(desk("bid", "--asset", "farm", "--day", "2017-10-29", "--strategy", "point").out)
    assert len(rows) == 25
    assert [row[:3] for row in rows[2:4]] == [["02:00", "CEST", "0.0"], ["02:00", "CET", "1.0"]]
    assert "DKK" in desk("area", "list").out
    assert {"farm", DEMO_ASSET} <= {
        item["id"] for item in json.loads(desk("asset", "list", "--json").out)["items"]
    }


def test_import_waits_for_a_catch_up(desk, tmp_path):
    first = datetime(2017, 1, 1, tzinfo=UTC)
    file = hourly_csv(tmp_path / "spot.csv", first, 70 * 24, "spot_price", lambda t: 20 + t.hour + t.day % 5)
    desk("area", "set", "SE3")
    status, out, err = desk("import", file, "--area", "SE3", "--json")
    assert status == 0
    assert json.loads(out)["items"][0]["job"]["status"] == "succeeded"
    assert "100%" in err
    assert desk("forecast", "--area", "SE3", "--day", "2017-03-10").status == 0


def test_import_saves_its_options_for_the_next_file(desk, tmp_path):
    (file := tmp_path / "ct.csv").write_text("When,Preis,Note\n2017-01-01 00:00,4.1,ok\n")
    post = ("import", file, "--area", DEMO_AREA, "--dry-run")
    options = ("--columns", "When:start,Preis:spot_price", "--others", "ignore", "--price-unit", "EUR/kWh")
    assert desk(*post, *options, "--timezone", "UTC", "--save-mapping", "ours").status == 0
    assert " 4100 " in desk(*post, "--mapping", "ours").out
    assert "others=ignore" in desk("mappings").out
    assert "ours" not in desk("mappings", "--delete", "ours").out


def test_import_says_how_to_create_a_missing_area(desk, tmp_path):
    (file := tmp_path / "empty.csv").touch()
    status, _, err = desk("import", file, "--area", "NO1")
    assert status == 1
    assert "gatebid area set NO1 (add --currency" in err


def test_a_refused_file_is_named_with_its_problem(desk, tmp_path):
    (file := tmp_path / "typo.csv").write_text("start,spot_prise\n2017-01-01T00:00:00Z,1\n")
    status, out, err = desk("import", file, "--area", DEMO_AREA)
    assert (status, out) == (1, "")
    assert "spot_price" in err
    assert "typo.csv" in err


def test_a_server_that_is_not_listening_gives_one_line(gatebid):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        status, _, err = gatebid("area", "list", "--url", f"http://127.0.0.1:{deaf.getsockname()[1]}")
    assert status == 1
    assert err.startswith("Error: No answer from")
    assert err.count("\n") == 1


def test_a_url_without_a_scheme_is_refused(gatebid):
    assert "is no server's URL" in gatebid("area", "list", "--url", "gatebid").err


@pytest.mark.parametrize("flags", [[], ["--area", "a", "--asset", "b"], ["--asset", "b", "--imbalance"]])
def test_forecast_refuses_flags_that_name_no_one_forecast(gatebid, flags):
    assert gatebid("forecast", *flags).status == 2


def test_version(gatebid):
    assert gatebid("--version").out.startswith("gatebid 0.")


def test_the_command_line_loads_neither_numpy_nor_the_server():
    """NumPy must come after the limit on BLAS threads, and client commands must start fast."""
    code = "import sys, app.cli; print(*{'numpy', 'fastapi', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_a_river_is_bid_on_the_services_own_scenarios(desk):
    bid = json.loads(desk("bid", "--asset", DEMO_RIVER, "--scenarios", 4, "--json").out)
    assert (bid["scenarios"], bid["origin"]) == (4, "live")
    assert any("simulated" in warning for warning in bid["warnings"])
    assert "Volume MW" in desk("order", "--asset", DEMO_RIVER).out
    assert "on 4 scenarios" in desk("bid", "--asset", DEMO_RIVER, "--origin", "live").out


def test_an_outage_is_entered_and_called_off(desk):
    day = json.loads(desk("bid", "--asset", DEMO_ASSET, "--json").out)["day"]
    entered = desk("outage", "--asset", DEMO_ASSET, "--from", f"{day}T20:00", "--to", day)
    assert "at most 0 MW in 16 periods" in entered.out
    bid = json.loads(desk("bid", "--asset", DEMO_ASSET, "--json").out)
    assert [period["bid_mw"] for period in bid["periods"][-16:]] == [0] * 16
    assert desk(*entered.out.split("gatebid ")[1].split()).status == 0
