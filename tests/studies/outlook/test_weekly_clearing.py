import numpy as np
import pytest
from scipy.optimize import brentq

from services.studies.outlook.models.clearing import Response, clear_week
from services.studies.outlook.models.drivers import Drivers, Normals


def test_a_week_is_solved_as_a_root_finder_solves_each_path():
    """From an empty reservoir with imports at their limit to a full one that spills."""
    opening = np.array([0.0, 300, 600, 1000, 1000])
    inflow = np.array([0.0, 100, 100, 200, 900])
    now = {"inflow_gwh": inflow, "consumption_gwh": np.full(5, 250.0)}
    normals = Normals(1000, {}, 0, {"spot_price": 20}, 0)
    week = Drivers(normals, np.array(["2026-01-05"], "datetime64[D]"), now, {"reservoir_gwh": opening})
    trade = Response(np.full(5, -100.0), 2, -80, 150)
    clear_week(week, np.full(5, 3.0), np.full(5, -0.002), {"net_import_gwh": trade}, np.nan)

    def excess(price, water):
        closing = np.clip(water - 250 + np.clip(2 * price - 100, -80, 150), 0, 1000)
        return price - 20 * np.sinh(3 - 0.002 * closing)

    expected = [brentq(excess, 0, 500, args=(water,)) for water in opening + inflow]
    assert now["spot_price"] == pytest.approx(expected, rel=1e-5)
    assert now["shortage_gwh"] == pytest.approx([100, 0, 0, 0, 0])
    assert (now["spill_gwh"] > 0).tolist() == [False, False, False, False, True]
