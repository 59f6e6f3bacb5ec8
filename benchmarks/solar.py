"""Solar production from forecasts of the weather alone, against each hour's last 30 days."""

from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.datasets import read_series
from benchmarks.resampling import ratio_interval
from benchmarks.weather import AREA, crps, replayed_forecasts
from services.engine.models import CENTRAL_LEVELS
from services.market import CLOCK_HOURS, ONE_DAY, AssetSettings

PLANT = AssetSettings(kind="solar", area="utc", capacity_mw=1)
FIRST_SCORED = date(2012, 10, 1)
_RECENT_DAYS = 30
_DAYLIGHT = 50.0


def run(data: Path) -> dict[str, float]:
    figures: dict[str, float] = {}
    for plant in (1, 2):
        series = read_series(data, f"gefcom-solar-{plant}", AREA)
        forecasts, figures[f"plant_{plant}_step_ms"] = replayed_forecasts(series, PLANT)
        first = AREA.days(series["production"].start[:1]).item()
        output, irradiance = (
            series[name].value.reshape(-1, CLOCK_HOURS) for name in ("production", "irradiance_forecast")
        )
        scored = range((FIRST_SCORED - first).days, len(output))
        ours = np.array(
            [forecasts[first + n * ONE_DAY].distribution.at_levels(CENTRAL_LEVELS) for n in scored]
        )
        # The day before delivery is not over at the gate.
        recent = [np.quantile(output[n - 1 - _RECENT_DAYS : n - 1], CENTRAL_LEVELS, axis=0).T for n in scored]
        scores = (np.array(list(map(crps, quantiles, output[scored]))) for quantiles in (ours, recent))
        figures |= ratio_interval(f"plant_{plant}_crps_ratio", *scores, run=7)
        inside = (ours[..., 1] <= output[scored]) & (output[scored] <= ours[..., -2])
        figures[f"plant_{plant}_daylight_coverage_80"] = float(inside[irradiance[scored] > _DAYLIGHT].mean())
    return figures | {"crps_ratio": (figures["plant_1_crps_ratio"] + figures["plant_2_crps_ratio"]) / 2}
