from datetime import timedelta

import pytest

from app.cli.changes import changes
from app.cli.output import print_table
from app.cli.remedies import for_the_command_line
from tests.doc_examples import send_to


@pytest.mark.parametrize(
    ("over_http", "here"),
    [
        ("Create it with PUT /v1/assets/north.1.", "Create it with `gatebid asset set north.1`."),
        ("Create it with PUT /v1/areas/DK1/feeds/esett.", "Create it with `gatebid sync esett --area DK1`."),
        ("POST /v1/areas/DK1/wind-effect, and wait for its job.", "`gatebid wind-effect --area DK1`."),
        (
            "Ask again when GET /v1/areas/DK1 says up_to_date.",
            "Ask again when `gatebid area list` says up_to_date.",
        ),
        (
            "`value_band` cannot be 2. Use `origin=replay`.",
            "`--value-band` cannot be 2. Use `--origin replay`.",
        ),
        ("Post `production_forecast`.", "Post `production_forecast`."),
        ("Give one, such as value_band=0.1.", "Give one, such as `--value-band 0.1`."),
        ("Fix that, or approve with `force=true`.", "Fix that, or approve with `--force`."),
        ("Add a column `asset` or `area`.", "Add a column `asset` or `area`."),
        ("Post to its members, such as /v1/assets/a/data.", "Post to its members, such as `--asset a`."),
        (
            "GET /v1/assets/a/bids/2026-06-01?market=ida1, or wait.",
            "`gatebid bid --asset a --day 2026-06-01 --market ida1`, or wait.",
        ),
    ],
)
def test_a_remedy_names_commands_and_flags(over_http, here):
    assert (
        for_the_command_line(over_http, ["--value-band", "--origin", "--force", "--asset", "--area"]) == here
    )


def test_a_setting_that_was_left_out_shows_as_reset():
    before = {"id": "a", "capacity_mw": 100, "marginal_cost": 12.5, "members": [], "up_to_date": True}
    after = before | {"capacity_mw": 120, "marginal_cost": 0, "up_to_date": False}
    assert changes(before, after, {"capacity_mw": 120}) == [
        "capacity_mw: 100 -> 120",
        "marginal_cost: 12.5 -> 0 (not given)",
    ]
    assert changes(before, before, {}) == ["Nothing changed."]


def test_a_wide_table_fits_80_columns_without_breaking_a_number(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    numbers = [f"{n},000,000.25" for n in range(1, 10)]
    print_table(["Strategy", *(f"Figure {n}" for n in range(9))], [["recommended", *numbers]])
    printed = capsys.readouterr().out
    assert max(map(len, printed.splitlines())) <= 80
    assert all(number in printed for number in numbers)


@pytest.fixture
def farm(gatebid, api, monkeypatch, tmp_path):
    """A farm with one hour's forecast, imported from a file, on a server in this process."""
    send_to(api, monkeypatch)
    api.area("DK1", preset="DK1")
    api.asset("farm")
    file = tmp_path / "forecast.csv"
    day = api.now.date() + timedelta(days=2)
    file.write_text(f"start,end,production_forecast\n{day}T10:00Z,{day}T11:00Z,5\n")
    assert not gatebid("import", file, "--asset", "farm").status
    return ["--asset", "farm", "--day", day]


def test_a_stale_approval_says_which_command_shows_the_new_version(gatebid, farm):
    refused = gatebid("approve", *farm, "0" * 24)
    assert refused.status == 1
    assert "`gatebid order --draft`" in refused.err
    assert "If-Match" not in refused.err


def test_an_import_is_found_in_the_list_and_undone(gatebid, farm):
    assert "`gatebid imports --asset farm` lists them" in gatebid("undo", 999, "--asset", "farm").err
    number, *_, values, file = gatebid("imports", "--asset", "farm").out.splitlines()[-1].split()
    assert (values, file) == ("1", "forecast.csv")
    assert not gatebid("undo", number, "--asset", "farm").status
    assert "production_forecast" not in gatebid("series", "--asset", "farm").out


def test_a_notice_names_flags_too(gatebid, farm):
    changed = gatebid("asset", "set", "farm", "--kind", "wind", "--area", "DK1", "--capacity-mw", 321)
    assert "`--capacity-from`" in changed.err
