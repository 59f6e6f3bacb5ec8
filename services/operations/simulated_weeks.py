"""Simulated weekly series of a hydro-dominated market, for the demo and the tests. None of it is real."""

from datetime import date

import numpy as np

from services.market import Array

_CAPACITY_GWH = 125_000


def simulate_weeks(last_monday: date, weeks: int) -> dict[str, Array]:
    """The `weeks` weeks up to that of `last_monday`, by series. The energy and water balances hold."""
    random = np.random.default_rng(0)
    year = (np.datetime64(last_monday, "D").astype(float) - 7 * np.arange(weeks)[::-1]) / 365.2425

    def season(peak: float) -> Array:
        return np.cos(2 * np.pi * (year - peak))

    def noise(persistence: float, size: float) -> Array:
        values = random.normal(0, size, weeks)
        for week in range(1, weeks):
            values[week] += persistence * values[week - 1]
        return values

    heating = np.maximum(75 + 60 * season(0.05) + noise(0.5, 8), 0)
    series = {
        "heating_degree_days": heating,
        "snow_gwh": 12_000 * (1 + season(0.25)) ** 2 * np.exp(noise(0.95, 0.05)),
        "inflow_gwh": (4000 + 2800 * season(0.48)) * np.exp(noise(0.6, 0.14)),
        "wind_gwh": (800 + 200 * season(0.0)) * np.exp(noise(0.3, 0.2)),
        "continental_price": 75 * np.exp(noise(0.85, 0.08)),
        "coal_price": 100 * np.exp(noise(0.95, 0.03)),
        "gas_price": 30 * np.exp(noise(0.95, 0.04)),
        "consumption_gwh": 6200 + 16 * heating + noise(0.6, 50),
        "baseload_gwh": 1700 + 250 * season(0.05) + noise(0.7, 50),
        "chp_gwh": 190 + 5.8 * heating + noise(0.5, 15),
    }
    demand = series["consumption_gwh"] - series["wind_gwh"] - series["baseload_gwh"] - series["chp_gwh"]
    normal = 75_000 + 28_000 * season(0.75)
    at_normal = 70 * np.sqrt(series["continental_price"] / 75) * np.exp(noise(0.8, 0.04))
    condensing = (
        0.05 * series["consumption_gwh"] - series["coal_price"] - 2 * series["gas_price"] + noise(0.5, 15)
    )
    net_import = -150 - 9 * series["continental_price"] + noise(0.5, 40)
    price, reservoir, hydro = np.empty((3, weeks))
    level = normal[0]
    for week in range(weeks):
        price[week] = at_normal[week] * np.exp(-2.5 * (level - normal[max(week - 1, 0)]) / _CAPACITY_GWH)
        condensing[week] = max(condensing[week] + 3 * price[week], 0)
        net_import[week] += 9 * price[week]
        hydro[week] = demand[week] - condensing[week] - net_import[week]
        reservoir[week] = level = min(level + series["inflow_gwh"][week] - hydro[week], _CAPACITY_GWH)
    return series | {
        "spot_price": price,
        "reservoir_gwh": reservoir,
        "hydro_gwh": hydro,
        "condensing_gwh": condensing,
        "net_import_gwh": net_import,
        "production_gwh": series["consumption_gwh"] - net_import,
    }
