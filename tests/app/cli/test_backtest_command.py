import json
from datetime import UTC, datetime, timedelta
from html.parser import HTMLParser

from services.operations import DEMO_AREA, DEMO_ASSET

TODAY = datetime.now(UTC).date()
RANGE = ("--from", TODAY - timedelta(10), "--to", TODAY - timedelta(4))
COMMAND = ("backtest", "--asset", DEMO_ASSET, *RANGE)


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_the_table_and_the_report_show_the_result_and_keep_names_as_text(desk, tmp_path):
    name, report = "<script>&[bold]", tmp_path / "report.html"
    asked = (*COMMAND, "--strategy", "quantile", "--strategy", f"constrained:value_band=0.1,name={name}")
    band = json.loads(desk(*asked, "--json").out)["strategies"][name]
    assert band["parameters"] == {"strategy": "constrained", "value_band": 0.1}
    shown, revenue = desk(*asked, "--report", report), f"{band['revenue']:,.0f}"
    assert shown.status == 0
    assert revenue in shown.out and f"{name}: Too few days" in shown.out and "simulated" in shown.out
    page = Page(report.read_text(encoding="utf-8"))
    assert name in page.texts and revenue in page.texts
    assert page.tags.count("polyline") == 2
    assert not {"script", "link", "img"} & set(page.tags)


def test_mistakes_are_explained(desk, tmp_path):
    assert "Did you mean 'quantile'?" in desk(*COMMAND, "--strategy", "quantil").err
    assert "value_band" in desk(*COMMAND, "--strategy", "constrained:value_band=NaN").err
    assert "parameter=value" in desk(*COMMAND, "--strategy", "constrained:0.1").err
    assert "no folder" in desk(*COMMAND, "--report", tmp_path / "none" / "report.html").err


def test_an_area_gets_its_forecasts_scored(desk):
    shown = desk("backtest", "--area", DEMO_AREA, *RANGE)
    assert shown.status == 0, shown.err
    assert "MAE" in shown.out and "ensemble" in shown.out
    assert "--asset" in desk("backtest", "--area", DEMO_AREA, *RANGE, "--strategy", "point").err
