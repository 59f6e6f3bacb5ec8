"""Solcast's forecasts of PV power and weather, in JSON or CSV. Each row has its period's end and length."""

import re
from dataclasses import replace

from services.ingest.tables.grid import Grid, Vendor

_POWER = re.compile(r"pv(estimate|powerrooftop|poweradvanced)(10|90)?")
_WEATHER = {
    "ghi": "irradiance_forecast",
    "airtemp": "temperature_forecast",
    "windspeed100m": "wind_speed_forecast",
    "winddirection100m": "wind_direction_forecast",
}


def described(grid: Grid) -> Grid:
    """The grid with what its columns are, if it is Solcast's."""
    keys = {text: text.lower().replace("_", "") for text in grid.headers}
    powers = {text: found for text, key in keys.items() if (found := _POWER.fullmatch(key))}
    names = {text: _WEATHER[key] for text, key in keys.items() if key in _WEATHER}
    if not {"periodend", "period"} <= set(keys.values()) or not (powers or names):
        return grid
    names |= {text: f"q{found[2]}" if found[2] else "production_forecast" for text, found in powers.items()}
    units = {text: "MW" if found[1] == "poweradvanced" else "kW" for text, found in powers.items()}
    # Estimates of the past are neither forecasts nor metered output, so the sender must name them.
    return replace(grid, vendor=Vendor("solcast", {} if "estimated_actuals" in grid.titles else names, units))
