import pytest

from services.bidding.kinds.river.models import check_feasible
from services.errors import InvalidInput
from tests.bidding.river.small_rivers import UNIT, lake, standing, station


@pytest.mark.parametrize(
    ("reservoir", "plant", "inflow", "limit", "period", "miss", "field"),
    [
        ({"min_flow_m3s": 10}, {}, 0, "minimum flow of 'lake'", 3, "5 m³/s", "reservoirs.0.min_flow_m3s"),
        ({"min_spill_m3s": 20}, {}, 0, "minimum spill of 'lake'", 2, "15 m³/s", "reservoirs.0.min_spill_m3s"),
        (
            {},
            {"min_discharge_m3s": 7},
            0,
            "discharge of 'station'",
            4,
            "3 m³/s",
            "plants.0.min_discharge_m3s",
        ),
        ({"max_spill_m3s": 5}, {}, 45, "spill limit of 'lake'", 4, "5 m³/s", "reservoirs.0.max_spill_m3s"),
        (
            {"minimum_mm3": 30 * UNIT},
            {},
            0,
            "minimum level of 'lake'",
            1,
            "0.018 Mm³",
            "reservoirs.0.minimum_mm3",
        ),
    ],
)
def test_the_limit_and_the_first_period_are_named(reservoir, plant, inflow, limit, period, miss, field):
    conditions = standing([lake(holds=100, **reservoir)], [station(**plant)], [25], 6, inflow=inflow)
    with pytest.raises(InvalidInput, match=rf"{limit} .* in period {period} .* by {miss}") as caught:
        check_feasible(conditions)
    assert caught.value.field == f"river.{field}"


def test_water_from_upstream_helps_only_once_it_has_arrived():
    def river(level):
        top = station("top", "upper", discharge_to="lake", discharge_travel_minutes=120)
        return standing([lake("upper"), lake(min_flow_m3s=10)], [top, station()], [500, level], 5)

    check_feasible(river(20))
    with pytest.raises(InvalidInput, match=r"minimum flow of 'lake' .* period 2 \(from 2025-03-01T01:00"):
        check_feasible(river(19))
