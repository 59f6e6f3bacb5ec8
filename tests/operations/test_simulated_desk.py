from datetime import date, timedelta

import numpy as np
import pytest

from services.operations.simulated_desk import simulate_desk
from tests.harness import DK1


@pytest.mark.parametrize(
    "gale", [date(2026, 3, 29), date(2026, 7, 15), date(2026, 10, 25), date(2027, 1, 12)]
)
def test_every_season_has_what_makes_a_market_hard(gale):
    desk = simulate_desk(DK1, gale - timedelta(176), gale + timedelta(10), gale=gale)
    spot, day = desk.market["spot_price"], DK1.day(gale)
    midday = np.isin(spot.start, day.starts[(day.clock_hour >= 10) & (day.clock_hour < 16)])
    assert midday.sum() == 24
    assert (spot.value[midday] < 0).all()
    assert spot.value.max() > 3 * np.median(spot.value)
    calm, wild = np.quantile([week.std() for week in np.array_split(np.diff(spot.value), 18)], [0, 1])
    assert wild > 1.5 * calm
    spread = desk.market["imbalance_price"].value - spot.value
    assert 0.15 < np.mean(spread > 0) < 0.5
    assert 0.15 < np.mean(spread < 0) < 0.5
    assert (
        len(desk.market["ida1_price"]) == len(spot) == pytest.approx(2 * len(desk.market["ida3_price"]), 0.01)
    )
    for farm in (desk.wind_farm, desk.solar_farm):
        assert not farm["production"].value[spot.value < 0].any()
        assert farm["curtailed"].value.sum() > 0
