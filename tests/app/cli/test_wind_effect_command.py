import json


def test_the_demo_area_is_studied_and_the_study_kept(desk):
    table = desk("wind-effect", "--area", "simulated", "--monthly")
    assert table.status == 0, table.err
    assert "Capture rate" in table.out
    assert "not a causal effect" in table.out
    assert "Do not trade on it" in table.err
    kept = json.loads(desk("wind-effect", "--area", "simulated", "--last", "--json").out)
    assert f"{kept['capture']['months'][0]['capture_price']:.2f}" in table.out


def test_the_last_study_takes_no_range(gatebid):
    refused = gatebid("wind-effect", "--area", "DK1", "--last", "--from", "2025-01-01")
    assert refused.status == 2
    assert "starts no study" in refused.err
