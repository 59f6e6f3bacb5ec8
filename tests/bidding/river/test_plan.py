import numpy as np
import pytest
from pytest import approx

from services.bidding.kinds.river.models import conditions_after, plan_after_clearing
from services.errors import InvalidInput
from services.market import HOUR
from tests.bidding.river.small_rivers import UNIT, cascade, flat_value, lake, standing, station

PUMP = {"id": "pump", "from_reservoir": None, "to_reservoir": "lake", "max_flow_m3s": 10, "mw_per_m3s": 1.25}


def planned(conditions, sold, per_mwh=30):
    return plan_after_clearing(conditions, np.array(sold, float), flat_value(conditions, per_mwh), 20)


@pytest.mark.parametrize("per_mwh", [30, 0])
def test_one_plant_by_hand(per_mwh):
    plan = planned(standing([lake()], [station()], [100], 3, period=HOUR / 4), [5, 12, 0], per_mwh)
    assert plan.discharge_m3s[0] == approx([5, 14, 0])
    assert plan.level_mm3[0] / UNIT == approx([98.75, 95.25, 95.25])
    assert plan.water_used_mwh == approx(19 / 4)
    assert not plan.spill_m3s.any() and not plan.warnings


def test_two_plants_share_a_volume_as_brute_force_does():
    plants = [station(), station("other", curve=((5, 4), (15, 10)))]
    plan = planned(standing([lake()], plants, [100], 1), [22])
    first = np.arange(12, 15.01, 0.01)
    water = np.interp(first, [0, 10, 15], [0, 10, 20]) + np.interp(22 - first, [0, 4, 10], [0, 5, 15])
    assert plan.discharge_m3s.sum() == approx(water.min())


def test_a_flood_is_spilled_only_once_the_lake_is_full():
    plan = planned(standing([lake(holds=100)], [station()], [60], 3, inflow=30), [5, 5, 5])
    assert plan.discharge_m3s[0] == approx([5, 5, 5])
    assert plan.spill_m3s[0] == approx([0, 10, 25])


def test_water_is_conserved_and_the_rest_of_a_plan_can_be_followed():
    conditions, sold = cascade(6), [12, 20, 8, 25, 14, 9]
    plan = planned(conditions, sold)
    (top, foot), spill = plan.discharge_m3s, plan.spill_m3s
    arriving = np.convolve(top, [0, 0.5, 0.5])[:6] + spill[0]
    assert plan.level_mm3[0] / UNIT == approx(100 + np.cumsum(3 - top - spill[0]))
    assert plan.level_mm3[1] / UNIT == approx(10 + np.cumsum(1 + arriving - foot - spill[1]), abs=1e-6)
    assert plan.power_mw.sum(axis=0) == approx(sold)
    assert planned(conditions_after(conditions, plan, 2), sold[2:]).end_worth == approx(plan.end_worth)
    with pytest.raises(InvalidInput, match="No period is left"):
        conditions_after(conditions, plan, 6)


def test_a_purchase_is_pumped():
    plan = planned(standing([lake()], [station()], [0], 2, pumps=[PUMP]), [-10, 6])
    assert plan.pumped_m3s[0] == approx([8, 0])
    assert plan.water_used_mwh == approx(-2)


def test_a_poor_segment_is_not_used_to_be_rid_of_water():
    # 10 m³/s must pass. The poor segment alone would make 5 MW of it, but a real plant makes 10.
    with pytest.raises(InvalidInput, match=r"5 MW of period 2 .* spill limits"):
        planned(standing([lake(holds=0, max_spill_m3s=0)], [station()], [0], 3, inflow=10), [10, 5, 10])


def test_a_plant_does_not_pump_and_generate_to_burn_a_purchase():
    full = standing([lake(holds=10, max_spill_m3s=0)], [station()], [10], 1, pumps=[PUMP])
    with pytest.raises(InvalidInput, match="-2 MW of period 1"):
        planned(full, [-2])


def test_segments_fill_in_order_where_waste_would_feed_a_better_plant():
    plants = [station("top", "upper", discharge_to="lake", discharge_travel_minutes=60), station()]
    conditions = standing([lake("upper", max_spill_m3s=0), lake()], plants, [100, 0], 2)
    plan = planned(conditions, [6, 20])
    assert plan.discharge_m3s == approx(np.array([[6, 18], [0, 6]]))
    with pytest.raises(InvalidInput, match="period 2"):
        planned(conditions, [6, 23])


@pytest.mark.parametrize(
    ("sold", "words"),
    [
        ([5, 16, 5], "period 2 .* capacity is 15 MW"),
        ([10, 10, 10], "period 3 .* minimum level of 'lake'"),
        ([5, 1, 5], "period 2 .* minimum discharge of 'station'"),
        ([5, 5, -1], "period 3 .* pumps can draw 0 MW"),
        ([5, 5, np.nan], "a volume for each"),
    ],
)
def test_a_volume_that_cannot_be_met_is_explained(sold, words):
    with pytest.raises(InvalidInput, match=words):
        planned(standing([lake()], [station(min_discharge_m3s=2)], [25], 3), sold)


def test_a_miss_within_a_lot_is_a_warning():
    plan = planned(standing([lake()], [station()], [100], 2), [5, 15.05])
    assert plan.delivered_mw == approx([5, 15])
    assert "0.05 MW in 1 of 2 periods, first in period 2" in plan.warnings[0]
