"""The board, an order and a position. The server's clock starts at 10:00 on 1 June 2026 in Brussels."""

import csv
from datetime import UTC, datetime

from playwright.sync_api import expect

from tests.app.api.test_decisions import DAY, FARM, post
from tests.app.dashboard.test_desk import HOSTILE, press


def prepare(api):
    api.area()
    post(api, api.asset(), production_forecast=40)
    api.asset("still")


def test_by_keyboard_from_a_blocked_asset_through_an_override_to_an_approved_download(
    page, api, meant_statuses
):
    meant_statuses.add(422)
    api.now = datetime(2026, 6, 1, 9, 52, tzinfo=UTC)
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto("/")
    rows = page.get_by_role("table", name="Board").locator("tbody tr")
    expect(rows.first).to_contain_text("Blocked")
    expect(page.get_by_role("timer")).to_have_class("urgent")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    for key, asset in (("ArrowDown", "farm"), ("ArrowUp", "still")):
        page.keyboard.press(key)
        expect(page.get_by_role("link", name=asset)).to_be_focused()
    page.keyboard.press("Enter")

    expect(page.get_by_label("Sale (MW)")).to_be_focused()
    for text, key in (("12.3", "Tab"), ("", "Tab"), (HOSTILE, "Enter")):
        page.keyboard.type(text)
        page.keyboard.press(key)
    expect(page.get_by_role("button", name="Approve the order", exact=True)).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Download the approved order")).to_be_focused()
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    assert download.value.suggested_filename == f"still-{DAY}-day_ahead-approved.csv"
    points = list(csv.DictReader(download.value.path().read_text().splitlines()))
    assert [float(point["volume"]) for point in points] == [0, 0, -12.3, -12.3] * 96
    expect(page.get_by_text(f"“{HOSTILE}”")).to_be_visible()
    expect(page.locator("main img, main a[href=x]")).to_have_count(0)

    page.keyboard.press("Escape")
    expect(rows.last).to_contain_text("ReadyApprovedOverridden295.2")
    expect(rows.last).to_contain_text(HOSTILE)
    with page.expect_download() as download:
        press(page, "Download the approved orders")
    assert {row["asset"] for row in csv.DictReader(download.value.path().read_text().splitlines())} == {
        "still"
    }


def test_an_order_that_changes_on_the_screen_is_not_approved_and_a_past_day_shows_its_money(
    page, api, meant_statuses
):
    meant_statuses |= {412, 422}
    page.goto("/#/order?asset=farm")
    expect(page.get_by_text("960.0 MWh")).to_be_visible()
    post(api, FARM, production_forecast=50)
    press(page, "Approve the order")
    expect(page.get_by_text("nothing was approved")).to_be_visible()
    press(page, "Approve the order")
    expect(page.get_by_text("Approved. It stays")).to_be_visible()

    api.now = datetime(2026, 6, 4, tzinfo=UTC)
    post(api, "/v1/areas/DK1", spot_price=50, imbalance_price=80)
    post(api, FARM, production=50)
    page.goto(f"/#/positions?asset=farm&day={DAY}")
    expect(page.get_by_role("table", name="Position", exact=True).locator("tbody tr")).to_have_count(96)
    expect(page.get_by_role("region", name="The day's money")).to_contain_text("Revenue60,000 EUR")
