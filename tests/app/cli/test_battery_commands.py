"""A battery from the command line."""

import pytest

from tests.app.api.test_batteries import prepare  # noqa: F401
from tests.doc_examples import send_to


@pytest.fixture
def run(gatebid, api, monkeypatch):
    send_to(api, monkeypatch)
    return lambda line: gatebid(*line.split())


def test_a_battery_is_created_bid_and_priced_for_reserves(run):
    create = "asset battery store --area DK1 --capacity-mw 10 --energy-mwh 20 --start-level-mwh 0"
    assert "Created." in run(f"{create} --wear-cost 5").out
    assert "battery.wear_cost: 5.0 -> 0.0 (not given)" in run(f"{create} --round-trip-efficiency 1").out
    rows = {line[:5]: line.split()[-2:] for line in run("bid --asset store").out.splitlines()}
    assert (rows["03:45"], rows["19:45"]) == (["-10.0", "20.0"], ["+10.0", "0.0"])
    assert "Profi" in rows
    offers = run("reserves --asset store --product fcr --steps 1")
    assert ("both" in offers.out, "Activation" in offers.err) == (True, True)
    refused = run(f"{create} --round-trip-efficiency 85")
    assert (refused.status, "efficiency" in refused.err) == (1, True)
