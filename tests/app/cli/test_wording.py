import pytest

from app.cli.changes import changes
from app.cli.output import print_table
from app.cli.remedies import for_the_command_line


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
    ],
)
def test_a_remedy_names_commands_and_flags(over_http, here):
    assert for_the_command_line(over_http, ["--value-band", "--origin"]) == here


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
