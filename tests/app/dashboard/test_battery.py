"""The Battery view. The `page` fixture fails a test on any console error."""

from playwright.sync_api import expect

from tests.app.api.test_batteries import battery, prepare  # noqa: F401


def test_price_power_and_level_are_drawn_and_the_reserves_priced(api, page):
    battery(api, start_level_mwh=0)
    page.goto("/#/tomorrow")
    page.get_by_role("link", name="Open the Battery view").click()
    for chart, unit in (("Price", "EUR/MWh"), ("Power", "MW"), ("Level", "MWh")):
        expect(page.get_by_role("img", name=f"{chart}, in").locator(".ytitle")).to_have_text(unit)
    expect(page.get_by_text("20.0 MWh", exact=True)).to_have_count(2)
    page.get_by_role("button", name="Price the reserves").click()
    expect(page.get_by_role("table", name="Reserve offers").locator("tbody tr")).to_have_count(12)
