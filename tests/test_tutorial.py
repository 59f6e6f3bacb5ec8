"""The commands of docs/tutorial.md, run in order on an empty server, in process and on a set clock."""

import csv
import re
import runpy
from datetime import datetime
from pathlib import Path

import httpx
import pytest

from tests.doc_examples import ROOT, blocks_of, forget_settings, run, send_to, shell_lines

SETTING_UP = {"make", "source", "mkdir", "cd"}


def follow_the_tutorial(api, capsys):
    day = printed = ""
    for _, script in blocks_of(ROOT / "docs/tutorial.md", "sh"):
        for line in script.splitlines():
            (words,) = shell_lines(line.replace("$DAY", day))
            if line == "DAY=$(python ../docs/sample_data.py)":
                runpy.run_path(str(ROOT / "docs/sample_data.py"))["main"](api.now.date())
                day = capsys.readouterr().out.strip()
            elif words[:2] == ["curl", "--output"]:
                Path(words[2]).write_bytes(httpx.get(words[3]).raise_for_status().content)
            elif words[0] not in SETTING_UP and words != ["gatebid", "serve"]:
                assert words[0] == "gatebid", line
                if "VERSION" in words:
                    words[words.index("VERSION")] = re.findall(r"\b[0-9a-f]{24}\b", printed)[-1]
                printed = run(words[1:], capsys)
    return day


def column(file, name):
    with Path(file).open() as lines:
        return [row[name] for row in csv.DictReader(lines)]


# Before the day's gate, and after all its auctions. The second delivery day has 25 hours.
@pytest.mark.parametrize(("now", "quarters"), [("2026-06-01T04:00Z", 96), ("2026-10-23T21:30Z", 100)])
def test_the_tutorial_ends_with_an_approved_order_and_a_purchase(
    api, monkeypatch, tmp_path, capsys, now, quarters
):
    forget_settings(monkeypatch)
    monkeypatch.chdir(tmp_path)
    send_to(api, monkeypatch)
    api.now = datetime.fromisoformat(now)

    day = follow_the_tutorial(api, capsys)

    assert set(column("orders.csv", "approved")) == {"true"}
    sold = [float(volume) for volume in column("sold.csv", "bid_mw")]
    assert len(sold) == quarters
    assert {-float(volume) for volume in column("orders.csv", "volume")} == {0, *sold}
    trade = api.read(f"/v1/assets/farm/bids/{day}", market="ida1")["periods"]
    # The newer forecast is 30% lower.
    assert sum(period["bid_mw"] for period in trade) == pytest.approx(-0.3 * sum(sold), rel=0.1)
