"""A simulated farm that is far from the generic curve, sheltered to the east, and has an ensemble."""

from datetime import date

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit

from services.market import HOUR, Area, AreaSettings, AssetSettings, Values, usual_publication

SETTINGS = {"timezone": "UTC", "currency": "EUR", "resolution": "PT1H", "settlement": "single"}
UTC = Area(AreaSettings(**SETTINGS).completed("utc"))
FARM = AssetSettings(kind="wind", area="utc", capacity_mw=100)
FIRST = date(2024, 1, 1)


def simulated_weather(days, members=8):
    random = np.random.default_rng(0)
    start = UTC.day(FIRST).edges[0] + np.arange(24 * days) * HOUR

    def noise(keep):
        return lfilter([np.sqrt(1 - keep**2)], [1, -keep], random.standard_normal(len(start)))

    speed, direction = 7 * np.exp(0.35 * noise(0.96)), 150 * noise(0.97) % 360
    felt = speed * (1 - 0.2 * np.sin(np.radians(direction))) + 0.7 * noise(0.7)
    columns = {
        "production": 90 * expit(felt - 7),
        "wind_speed_forecast": speed,
        "wind_direction_forecast": direction,
        **{f"m{n + 1:02}": np.abs(speed + 0.7 * noise(0.7)) for n in range(members)},
    }
    return {
        name: Values(start, start + HOUR, values, usual_publication(UTC, name, start, start + HOUR))
        for name, values in columns.items()
    }
