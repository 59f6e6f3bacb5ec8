"""Price fans of simulated zones whose price is 0.02 x load, plus a level that the load does not explain."""

import numpy as np
import pytest
from scipy.signal import lfilter

from services.market import HOUR, Network
from services.scenarios.models import Paths, reduce_paths
from services.studies.networks.models import PriceErrors, calibrate_supply, clear_paths, price_paths

PAST, WEEK = 300 * 24, 168
START = np.datetime64("2025-01-01", "us") + np.arange(PAST + WEEK) * HOUR
NETWORK = Network.model_validate({"zones": [{"id": zone, "outside_import_mw": 0} for zone in "AB"]})


def history():
    """Both zones share a level with a deviation of 5, which is forgotten within days."""
    rng = np.random.default_rng(0)
    level = lfilter([5 * np.sqrt(1 - 0.98**2)], [1, -0.98], rng.standard_normal(PAST))
    loads = {zone: rng.normal(3000, 100, PAST) for zone in "AB"}
    return {zone: {"load": load, "spot_price": 0.02 * load + level} for zone, load in loads.items()}


def errors_of(past, hours=PAST, network=NETWORK):
    past = {zone: {name: values[-hours:] for name, values in series.items()} for zone, series in past.items()}
    start = START[PAST - hours : PAST]
    return PriceErrors.fit(network, calibrate_supply(network, start, past), start, past, WEEK)


def test_errors_have_the_size_of_what_load_leaves_unexplained_and_are_shared_by_zones():
    model = errors_of(history())
    drawn = model.draw(200, seed=0)
    # No forecast beats the level's own deviation, and a level of long ago would err by the root of 2 of it.
    assert 5 < drawn["A"][:, 96:].std() < 5 * np.sqrt(2)
    assert drawn["A"][:, :12].std() < drawn["A"][:, 96:].std()
    assert np.corrcoef(drawn["A"].ravel(), drawn["B"].ravel())[0, 1] > 0.8
    assert model.warnings == []


def test_hours_at_the_cap_and_gaps_barely_move_the_errors():
    past = history()
    past["A"]["spot_price"][-20:-15], past["A"]["spot_price"][-900:-600] = 4000, np.nan
    clean, spiked = (errors_of(each).draw(200, 0)["A"] for each in (history(), past))
    assert np.quantile(spiked, [0.1, 0.5, 0.9]) == pytest.approx(np.quantile(clean, [0.1, 0.5, 0.9]), abs=2.5)


def test_a_short_history_and_a_zone_without_prices_are_warned_of():
    past, given = history(), {"id": "B", "supply": {"points": [{"mw": 9000, "price": 5}]}}
    del past["B"]["spot_price"]
    model = errors_of(past, 20 * 24, Network.model_validate({"zones": [{"id": "A"}, given]}))
    assert [notice.code for notice in model.warnings] == ["narrow_fan"] * 2
    (drawn,) = model.draw(9, 0).values()
    assert drawn.std(axis=0).min() > 0


@pytest.mark.parametrize("keep", [1, 3])
def test_a_reduction_does_not_narrow_the_fan(keep):
    curve = {"shape": "linear", "points": [{"mw": 0, "price": 0}, {"mw": 6000, "price": 120}]}
    network = Network.model_validate({"zones": [{"id": "A", "supply": curve}]})
    load = np.random.default_rng(0).normal(3000, 800, (100, 24))
    drawn = Paths(START[:24], START[1:25], np.full(100, 0.01), {"load:A": load})
    kept = reduce_paths(drawn, keep)
    cleared = clear_paths(network, calibrate_supply(network, START[:1], {}), kept)
    prices, system = price_paths(network, drawn, kept, cleared, {"A": np.full((100, 24), 7.0)})
    # The clearing cuts the curve into steps of 3.5.
    assert prices["A"] == pytest.approx(0.02 * load + 7, abs=3.5)
    assert system == pytest.approx(prices["A"])
    fallen, _ = price_paths(network, drawn, kept, cleared, {"A": np.full((100, 24), -200.0)})
    was_positive = prices["A"] > 7
    assert fallen["A"][was_positive] == pytest.approx((prices["A"][was_positive] - 207) / 5)
