"""Scenarios, Performance, River and Outlook. The `page` fixture fails a test on any console error."""

import csv
import time
from datetime import UTC, date, datetime, timedelta

import httpx
import pytest
from playwright.sync_api import expect

from services.market import stamps
from tests.harness import DK1

DAY = date(2020, 6, 3)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def drawn(page, title):
    """The values of a chart's traces by name, once it shows."""
    chart = page.get_by_role("img", name=title)
    expect(chart.locator(".trace").first).to_be_attached()
    traces = chart.locator(".js-plotly-plot").evaluate("plot => plot.data")
    # Steps hold their last value once more, to the end of its period.
    return {each.get("name"): each["y"][: -1 if each["line"]["shape"] == "hv" else None] for each in traces}


class TestOnTheDemo:
    @pytest.fixture
    def site(self, demo_server):
        return demo_server.url

    @pytest.fixture
    def read(self, site):
        def when_there(path):
            """The demo's first jobs may still be running."""
            deadline = time.monotonic() + 90
            while (reply := httpx.get(f"{site}/v1/{path}", timeout=30)).is_error:
                assert time.monotonic() < deadline, reply.text
                time.sleep(0.2)
            return reply.json()

        return when_there

    def test_each_view_draws_what_the_api_gives(self, page, read):
        bid, outlook = read("assets/simulated-river/bids/next"), read("areas/simulated/outlook")
        network = read("networks/simulated-network/simulations/latest")
        study = read("areas/simulated/wind-effect")
        page.set_viewport_size({"width": 390, "height": 800})
        page.clock.install()

        def fits():
            return page.evaluate("document.documentElement.scrollWidth <= innerWidth")

        page.goto("/#/scenarios?asset=simulated-farm&path=3")
        path = read("areas/simulated/scenarios/next?asset=simulated-farm&count=8")["scenarios"][2]
        assert drawn(page, "Spot price, in EUR/MWh")["Path 3"] == path["spot_price"]
        assert drawn(page, "Production of simulated-farm, in MW")["Path 3"] == path["production"]
        assert fits()
        with page.expect_response(lambda reply: "count=8" in reply.url) as polled:
            page.clock.fast_forward(16_000)
        assert polled.value.status == 304

        page.get_by_role("link", name="Performance").click()
        expect(page.get_by_role("region", name="Track record")).to_contain_text("Nothing scored yet")
        later = []
        page.on("request", lambda request: later.append(request.url))
        page.clock.fast_forward(16_000)
        backtest = page.get_by_role("region", name="Backtest")
        last = date.fromisoformat(backtest.get_by_label("To", exact=True).input_value())
        backtest.get_by_label("From").fill(str(last - timedelta(4)))
        press(page, "Run the backtest")
        saving = drawn(page, "Replay: cumulative saving")["quantile"]
        result = read(f"jobs/{page.url.partition('backtest=')[2]}")["result"]
        assert saving == result["strategies"]["quantile"]["cumulative_saving"]
        expect(backtest).to_contain_text("recommended: Too few days to tell")
        page.get_by_role("region", name="calibration").get_by_label("From").fill(str(last - timedelta(4)))
        press(page, "Score the forecasts")
        observed = drawn(page, "Coverage of the intervals of ensemble")["Observed"]
        coverage = read(f"jobs/{page.url.partition('scores=')[2]}")["result"]["models"]["ensemble"][
            "coverage"
        ]
        assert observed == [100 * interval["observed"] for interval in coverage]
        assert fits()
        assert not [url for url in later if "/scenarios/" in url]

        page.get_by_role("link", name="River").click()
        sales = drawn(page, "Production, less pumping")["Expected sale"]
        assert sales == [period["expected_sale_mw"] for period in bid["periods"]]
        page.get_by_label("Curve of the period").select_option(index=1)
        sold = drawn(page, "Price-volume curve, 00:15–00:30")["Points"]  # noqa: RUF001
        assert sold == [-point["volume"] for point in bid["periods"][1]["points"][1:-1]]
        page.get_by_label("Level of the reservoir").select_option("lower")
        assert drawn(page, "Level of lower")["Median"] == bid["reservoirs"][2]["level_mm3"]["0.5"]
        with page.expect_download() as saved:
            press(page, "Download the order (CSV)")
        order = list(csv.DictReader(saved.value.path().read_text().splitlines()))
        assert len(order) == sum(len(period["points"]) for period in bid["periods"])
        assert fits()

        page.goto("/#/outlook?area=simulated&network=simulated-network")
        assert drawn(page, "Simulated spot price")["Mean"] == network["zones"]["simulated"]["mean"]
        expect(page.get_by_role("region", name="Four weeks")).to_contain_text(network["warnings"][0])
        assert drawn(page, "Weekly price, in EUR/MWh")["Dry"] == outlook["cases"]["dry"]["spot_price"]
        assert drawn(page, "Reservoirs")["Wet"] == outlook["cases"]["wet"]["reservoir_gwh"]
        assert drawn(page, "Mean price by wind")["08:00"] == study["surface"]["price"][8]
        assert fits()


def test_the_live_record_stays_apart_from_a_backtest_that_can_be_cancelled_and_shared(api, page):
    def rows(day, **values):
        return [{"start": start, **values} for start in stamps(DK1.day(day).starts)]

    api.area(preset="DK1", imbalance_fee=0)
    farm = api.asset()
    api.now = datetime(2020, 6, 2, 8, tzinfo=UTC)
    days = [DAY, DAY + timedelta(1)]
    api.feed(farm, [row for day in days for row in rows(day, production_forecast=40)])
    api.read(f"{farm}/bids/{DAY}", strategy="point")
    api.now = datetime(2020, 6, 6, 8, tzinfo=UTC)
    for day in days:
        api.feed(farm, rows(day, production=30, submitted_bid=32))
        api.feed("/v1/areas/DK1", rows(day, spot_price=20, up_price=25, down_price=20))

    page.goto("/#/performance")
    # Only the first day was served: 8 MW less deficit for 24 hours, at a penalty of 5.
    assert drawn(page, "Live: cumulative saving") == {"submitted": [960]}
    live = page.get_by_role("region", name="Track record")
    expect(live).to_contain_text("submitted: Too few days to tell: 1 of the 28 needed. Saved 960 EUR.")

    press(page, "Run the backtest")
    press(page, "Cancel")
    expect(page.get_by_text("Cancelled.")).to_be_visible()
    assert "backtest=" not in page.url
    press(page, "Run the backtest")
    expect(page.get_by_text("Replaying: waiting for a worker")).to_be_visible()
    api.run_jobs()
    page.reload()
    baseline = page.get_by_role("table", name="Replayed bids").get_by_role("row", name="point forecast")
    expect(baseline).to_contain_text("2,400")
    expect(live.get_by_role("row", name="point")).to_contain_text("1,200")
