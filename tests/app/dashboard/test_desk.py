"""The shell, Tomorrow and Data. The server's clock starts at 10:00 on 1 June 2026 in Brussels."""

import csv
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

HOSTILE = "<img src=x onerror=alert(1)><a href=x>y</a>"


def choose_file(page, owner, name, text):
    file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label(f"File for the {owner}").set_input_files(file)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def hourly(first, values, series="production_forecast"):
    return [
        {"start": (first + timedelta(hours=hour)).isoformat(), series: value}
        for hour, value in enumerate(values)
    ]


def bid_rows(page):
    return page.get_by_role("table", name="Bids").locator("tbody tr")


def test_from_an_empty_server_through_an_upload_to_an_order(page):
    page.goto("/")
    page.get_by_label("Area name").fill("DK1")
    page.keyboard.press("Enter")
    page.get_by_label("Asset name").fill("farm")
    page.get_by_label("Capacity (MW)").fill("100")
    page.keyboard.press("Enter")
    rows = [f"2026-06-02T{hour:02}:00+02:00,{20 + hour}" for hour in range(24)]
    choose_file(page, "asset farm", "forecast.csv", "\n".join(["start,production_forecast", *rows]))
    expect(page.get_by_role("table", name="Series in the file")).to_contain_text("2026-06-02 00:00")
    expect(page.get_by_text("Nothing is stored yet")).to_have_count(2)
    press(page, "Store")
    page.get_by_role("link", name="See the bid").click()

    expect(page.get_by_role("heading", level=1)).to_have_text("farm: delivery on Tuesday 2 June 2026")
    expect(page.get_by_role("timer")).to_contain_text("1 h 59 min")
    expect(page.get_by_role("row", name="production_forecast")).to_contain_text("Arrived")
    expect(page.get_by_role("row", name="spot_price")).to_contain_text("Missing")
    expect(page.get_by_text("No price forecast", exact=True)).to_be_visible()
    expect(page.get_by_role("img", name="Production and bid").locator(".ytitle")).to_have_text("MW")

    page.get_by_label("Strategy").select_option("point")
    page.wait_for_url("**strategy=point")
    expect(bid_rows(page)).to_have_count(96)
    expect(bid_rows(page).last).to_contain_text("23:45–00:0043.0")  # noqa: RUF001
    expect(page.get_by_text("756.0 MWh")).to_have_count(2)  # 20 + 21 + ... + 43, bid and forecast.
    with page.expect_download() as download:
        press(page, "Download the order (CSV)")
    assert download.value.suggested_filename == "farm-2026-06-02-point-order.csv"
    last = list(csv.DictReader(download.value.path().read_text().splitlines()))[-1]
    assert (last["start"], float(last["price"]), float(last["volume"])) == (
        "2026-06-02T21:45:00Z",
        4000,
        -43,
    )


def test_an_outage_is_entered_in_one_step_and_a_blocked_bid_is_still_shown(page, api):
    api.area()
    farm = api.asset()
    api.feed(farm, hourly(datetime(2026, 6, 1, 22, tzinfo=UTC), [50] * 6))
    page.goto("/#/tomorrow?asset=farm&strategy=point")
    expect(page.get_by_role("region", name="Check before sending")).to_contain_text("production forecast")
    page.get_by_text("Enter an outage").click()
    page.get_by_label("Back at").fill("2026-06-02T01:00")
    page.get_by_label("MW still available").fill("12")
    press(page, "Store the outage")
    expect(page.get_by_text("At most 12 MW in 4 periods.")).to_be_visible()
    expect(bid_rows(page).nth(3).locator("td, th").nth(1)).to_have_text("12.0")
    expect(bid_rows(page).nth(4).locator("td, th").nth(1)).to_have_text("50.0")


def test_a_refusal_is_settled_and_the_import_caught_up_with_and_undone(page, api, meant_statuses):
    meant_statuses.add(422)
    api.area()
    asset = api.asset()
    rows = [f"2026-05-{day} {hour:02}:00,{day + hour},x" for day in range(10, 20) for hour in range(24)]
    page.goto("/#/data")
    choose_file(
        page,
        "asset farm",
        "<img src=x onerror=alert(1)>.csv",
        "\n".join([f"start,production,{HOSTILE}", *rows]),
    )
    expect(page.get_by_role("alert")).to_contain_text("<img src=x")
    expect(page.get_by_role("button", name="Read the columns like this")).to_be_focused()
    page.keyboard.press("Enter")
    press(page, "Times are in UTC")
    expect(page.get_by_role("table", name="Series in the file")).to_contain_text("production")
    expect(page.get_by_label(f"Read {HOSTILE} as")).to_have_value("")
    assert api.read(f"{asset}/series")["items"] == []

    press(page, "Store")
    expect(page.get_by_role("progressbar")).to_be_visible()
    api.run_jobs()
    expect(page.get_by_text("The models have caught up")).to_be_visible()
    expect(page.get_by_role("table", name="Stored series")).to_contain_text("2026-05-10 02:00")
    page.get_by_text("Imports (1)").click()
    expect(page.get_by_role("table", name="Imports")).to_contain_text("<img src=x onerror=alert(1)>.csv")
    expect(page.locator("main img, main a[href=x]")).to_have_count(0)

    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_text("Nothing is stored yet")).to_have_count(2)
    assert api.read(f"{asset}/series")["items"] == []

    page.get_by_label("Asset name").fill("farm")
    page.get_by_label("Capacity (MW)").fill("5")
    press(page, "Create the asset")
    expect(page.get_by_role("alert")).to_contain_text("That name is taken")
    assert api.read(asset)["capacity_mw"] == 100


def test_the_long_day_on_a_phone_and_a_bid_that_changes_before_its_download(page, api):
    api.now = datetime(2024, 10, 26, 8, tzinfo=UTC)
    api.area(preset="DK1", simulated=True)
    asset, midnight = api.asset(), datetime(2024, 10, 26, 22, tzinfo=UTC)
    api.feed(asset, hourly(midnight, range(10, 35)))
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto("/#/tomorrow?asset=farm&day=2024-10-27&strategy=point")
    expect(bid_rows(page)).to_have_count(25)
    spans = [span.split("\N{EN DASH}") for span in bid_rows(page).locator("th").all_inner_texts()[1:4]]
    assert spans == [["01:00", "02:00 A"], ["02:00 A", "02:00 B"], ["02:00 B", "03:00"]]
    expect(page.get_by_text("Simulated data", exact=True)).to_be_visible()
    chart = page.get_by_role("img", name="Production and bid")
    expect(chart.locator(".legend")).to_contain_text("Bid")
    drawn = chart.locator(".js-plotly-plot").evaluate("plot => plot.data.find(line => line.name === 'Bid')")
    assert (len(set(drawn["x"])), drawn["x"][-1], drawn["y"]) == (26, "24:00", [*range(10, 35), 34])
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    api.now += timedelta(minutes=5)
    api.feed(asset, hourly(midnight, range(50, 75)))
    press(page, "Download the order (CSV)")
    expect(page.get_by_text("The bid has just changed")).to_be_visible()
    expect(bid_rows(page).first.locator("td").first).to_have_text("50.0")

    press(page, "Dark")
    expect(page.locator("body")).to_have_css("background-color", "rgb(16, 21, 28)")
    expect(chart.locator(".main-svg").first).to_have_css("background-color", "rgb(25, 33, 43)")


def test_a_hostile_name_stays_text_in_a_link_and_in_a_chart(page, api):
    api.area()
    api.asset()
    page.goto(f"/#/tomorrow?asset={HOSTILE}")
    expect(page.get_by_role("alert")).to_contain_text(f"There is no asset “{HOSTILE}”")
    page.evaluate(
        """async (name) => {
            const { barChart, categoryAxis } = await import("/dashboard/charts.js");
            const x = categoryAxis([name], name);
            const chart = barChart({ title: name, unit: name, x, bars: [{ name, y: [1] }] });
            document.querySelector("main").append(chart);
        }""",
        HOSTILE,
    )
    for label in ("figcaption", ".xtitle", ".ytitle", ".xtick"):
        expect(page.locator(label)).to_have_text(HOSTILE)
    expect(page.locator("main img, main a")).to_have_count(0)


def test_after_the_gate_the_price_fan_shows_the_auction_result(page, api):
    area = api.area(preset="DK1", currency="DKK")
    prices = [300 + 10 * (hour % 24) + hour % 7 for hour in range(24 * 61)]
    api.feed(area, hourly(datetime(2025, 4, 1, 22, tzinfo=UTC), prices, "spot_price"))
    page.goto("/")
    page.get_by_role("link", name="See Sunday 1 June 2025, the last day with data").click()
    expect(page.get_by_role("timer")).to_have_text("Closed")
    chart = page.get_by_role("img", name="Spot price")
    expect(chart.locator(".ytitle")).to_have_text("DKK/MWh")
    drawn = chart.locator(".js-plotly-plot").evaluate("plot => plot.data.map(line => line.y.slice(0, -1))")
    periods = api.read(f"{area}/forecasts/spot/2025-06-01")["periods"]
    bands = [[period["quantiles"][level] for period in periods] for level in ("0.05", "0.95", "0.25", "0.75")]
    assert drawn == [*bands, [period["point"] for period in periods], prices[-24:]]
