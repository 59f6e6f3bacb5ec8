import json

from app.cli.output import print_periods
from services.operations import DEMO_ASSET


def test_a_table_too_wide_for_the_terminal_is_split_and_keeps_its_numbers_whole(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    powers = {f"plant{number}": 1000.5 + number for number in range(15)}
    plan = {"day": "2026-01-15", "warnings": [], "periods": [{"start": "2026-01-15T00:00:00Z", **powers}]}
    print_periods("Plan", plan, {name: (name, ".1f") for name in powers}, "UTC")
    title, *lines = capsys.readouterr().out.splitlines()
    assert title == "Plan on 2026-01-15"
    assert max(map(len, lines)) <= 60
    cells = [cell for line in lines if line.startswith("00:00 UTC") for cell in line.split()[2:]]
    assert cells == [str(power) for power in powers.values()]


def test_a_day_with_slashes_is_told_how_to_write_one(gatebid):
    status, _, err = gatebid("bid", "--asset", "farm", "--day", "15/01/2026")
    assert status == 2
    assert "2026-01-15" in err


def test_an_order_sells_the_bid_with_the_same_band(desk):
    flags = ["--asset", DEMO_ASSET, "--strategy", "constrained", "--value-band", 0.1, "--json"]
    bid = json.loads(desk("bid", *flags).out)
    order = json.loads(desk("order", *flags, "--day", bid["day"]).out)
    sold = [-period["points"][-1]["volume"] for period in order["periods"]]
    assert sold == [period["bid_mw"] for period in bid["periods"]]
