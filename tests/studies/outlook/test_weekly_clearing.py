import numpy as np
import pytest
from scipy.optimize import brentq

from services.studies.outlook.models.clearing import Response, clear_week
from services.studies.outlook.models.drivers import Drivers, Normals


def cleared(inflow, consumption, opening, **limits):
    """Water is worth 50, and net import is 2 x price - 100, from -80 to 150."""
    now = {"inflow_gwh": np.array(inflow, float), "consumption_gwh": np.array(consumption, float)}
    normals, paths = Normals(1000, {}, 0, {"spot_price": 20}, 0, **limits), len(inflow)
    week = Drivers(
        normals, np.array(["2026-01-05"], "datetime64[D]"), now, {"reservoir_gwh": np.array(opening, float)}
    )
    trade = {"net_import_gwh": Response(np.full(paths, -100.0), 2, -80, 150)}
    clear_week(week, np.full(paths, np.arcsinh(2.5)), np.zeros(paths), trade, np.nan)
    return now


def test_at_the_turbine_limit_the_price_rises_until_imports_cover_the_rest():
    now = cleared([0, 0, 0], [150, 260, 400], [500] * 3, turbine_gwh=200)
    assert now["spot_price"] == pytest.approx([50, 80, 200], abs=1e-3)
    assert now["hydro_gwh"] == pytest.approx([150, 200, 200], abs=1e-3)
    assert now["shortage_gwh"] == pytest.approx([0, 0, 50], abs=1e-3)


def test_unregulated_inflow_is_exported_at_a_lower_price_and_then_spilled():
    """A fifth of the inflow cannot be stored while the reservoir is low, and none of it once it is full."""
    now = cleared([100, 700, 1000, 140], [100] * 4, [0, 0, 0, 1000], unregulated_share=0.2)
    assert now["spot_price"] == pytest.approx([50, 30, 0, 30], abs=0.01)
    assert now["spill_gwh"] == pytest.approx([0, 0, 20, 0], abs=0.01)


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
