import json
import re


def test_the_demo_area_can_be_simulated(desk):
    options = ["--area", "simulated", "--history-days", 30, "--count", 20]
    table = desk("simulate", "balancing", *options, "--branch", "0:3", "--branch", "12:2")
    assert table.status == 0, table.err
    assert "up_volume_mw" in table.out
    assert re.search("has [3-6] leaves", table.out)
    assert "Do not trade on it" in table.err
    wind = desk("simulate", "added-wind", *options, "--added-mw", 500, "--days", 2, "--json")
    assert json.loads(wind.out)["figures"]["spot_price"]["change"] < 0


def test_a_malformed_stage_is_refused(gatebid):
    refused = gatebid("simulate", "balancing", "--area", "DK1", "--branch", "12")
    assert refused.status == 2
    assert "PERIOD:BRANCHES" in refused.err
