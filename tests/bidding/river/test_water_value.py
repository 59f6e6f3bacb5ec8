from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from services.bidding.kinds.river.models import end_value
from services.bidding.kinds.river.models.physics import physics
from services.errors import InvalidInput
from tests.bidding.river.small_rivers import UNIT, cascade, flat_value, lake, standing, station


def test_own_steps_are_priced_by_the_energy_down_to_the_sea():
    steps = [{"up_to_mm3": 400 * UNIT, "per_mwh": 50}, {"up_to_mm3": 1000 * UNIT, "per_mwh": 20}]
    value = end_value(standing([lake(water_value=steps)], [station(curve=((10, 20),))], [0], 1), -5)
    assert value.worth(np.array([500 * UNIT])) == approx(2 * (400 * 50 + 100 * 20))
    assert value.warnings == []


@pytest.mark.parametrize("target", [0, 300, 1000])
def test_a_derived_value_is_concave_and_crosses_the_price_at_the_target(target):
    value = end_value(standing([lake(target_mm3=target * UNIT)], [station()], [0], 1), 40)
    (edges,), per_mwh = value.edges_mm3, value.per_mm3[0] * UNIT
    assert (np.diff(per_mwh) < 0).all()
    assert per_mwh.min() > 20
    assert ((per_mwh > 40) == (edges[1:] <= target * UNIT + 1e-9)).all()
    assert "derived" in value.warnings[0]


def test_spilling_past_a_plant_never_gains_value():
    upper, lower = end_value(cascade(1), 40).per_mm3
    assert upper.min() > lower.max()


@pytest.mark.parametrize("price", [0, -3, np.nan])
def test_no_value_is_derived_from_a_price_that_would_empty_the_river(price):
    with pytest.raises(InvalidInput, match="water_value"):
        end_value(cascade(1), price)


def test_a_zero_value_is_warned_of():
    conditions = standing([lake(water_value=[{"up_to_mm3": 9, "per_mwh": 0}])], [station()], [0], 1)
    assert "may empty" in end_value(conditions, 40).warnings[0]


def test_water_on_its_way_is_valued_at_its_destination():
    conditions = replace(cascade(1), past_discharge_m3s=np.array([[2.0, 4.0], [7.0, 7.0]]))
    on_its_way = 4 + 2 / 2
    assert physics(conditions, flat_value(conditions, 30)).start_worth == approx(
        30 * (2 * 100 + 10 + on_its_way)
    )
