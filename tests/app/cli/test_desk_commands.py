import csv
import json
from datetime import date
from zoneinfo import ZoneInfo

import pytest

from app.cli.desk import _instant
from services.market import stamps
from tests.doc_examples import send_to
from tests.harness import DK1


@pytest.fixture
def run(gatebid, api, monkeypatch):
    """Commands whose requests go to the API in this process."""
    send_to(api, monkeypatch)
    return gatebid


def test_from_one_import_through_the_board_to_the_approved_orders(run, api, tmp_path):
    api.area()
    for name in ("north", "south", "bare"):
        api.asset(name)
    table, saved = tmp_path / "all.csv", tmp_path / "orders.csv"
    table.write_text(
        "\n".join(["start,north,south", *(f"{at},10,20" for at in stamps(DK1.day(date(2026, 6, 2)).starts))])
    )
    assert "asset south: 96 stored" in run("import", table, "--columns", "*:production_forecast").out
    board = run("desk")
    assert (board.status, "closes in 2 h 00 min" in board.out) == (3, True)
    assert [line.split()[1] for line in board.out.splitlines() if " bare" in f" {line}"] == ["BLOCKED"]

    assert (
        run("override", "--asset", "bare", "0:00-08:00=0", "08:00-24:00=5@30", "--reason", "Crane").status
        == 0
    )
    version = json.loads(run("order", "--asset", "bare", "--json").out)["version"]
    assert run("approve", "--asset", "north", version).status == 1
    assert run("approve", "--asset", "bare", version).status == 0
    hourly = ("order", "--asset", "south", "--resolution", "PT1H", "--seed", "1")
    assert "approved by" in run(*hourly, "--approve", json.loads(run(*hourly, "--json").out)["version"]).out

    board = run("desk", "--orders", saved, "--approved")
    assert (board.status, "north: The order is not approved" in board.err) == (0, True)
    sold = {(row["asset"], row["volume"]) for row in csv.DictReader(saved.read_text().splitlines())}
    assert sold == {("bare", "0.0"), ("bare", "-5.0"), ("south", "0.0"), ("south", "-20.0")}


def test_an_overrides_times_follow_the_clock_changes():
    clock = ZoneInfo("Europe/Oslo")
    assert [_instant(text, "2026-10-25", clock)[11:] for text in ("02:00A", "02:00B", "24:00")] == [
        "02:00:00+02:00",
        "02:00:00+01:00",
        "00:00:00+01:00",
    ]
    for day, said in (("2026-10-25", "twice"), ("2026-03-29", "skips")):
        with pytest.raises(ValueError, match=said):
            _instant("02:15", day, clock)
