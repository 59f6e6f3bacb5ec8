import json
import re


def test_a_network_is_set_listed_and_simulated(desk, tmp_path):
    line = {"from_zone": "simulated", "to_zone": "abroad", "forward_mw": 200, "backward_mw": 200}
    network = {"zones": [{"id": "simulated"}], "neighbours": [{"id": "abroad", "price": 50}], "lines": [line]}
    (tmp_path / "network.json").write_text(json.dumps(network))
    assert desk("network", "set", "pair", tmp_path / "network.json").status == 0
    assert re.search(r"pair +simulated +abroad +1", desk("network", "list").out)
    table = desk("network", "simulate", "pair", "--days", 2, "--count", 10, "--outage", "simulated:500")
    assert table.status == 0, table.err
    assert re.search(r"simulated +\+[1-9]", table.out)
    assert "Do not trade on it" in table.err


def test_malformed_changes_and_files_are_refused(gatebid, tmp_path):
    assert "FROM:TO:MW" in gatebid("network", "simulate", "pair", "--line", "A:5").err
    (tmp_path / "network.json").write_text("zones:")
    assert "is not JSON" in gatebid("network", "set", "pair", tmp_path / "network.json").err
