"""Joint hourly paths of demand and wind in several zones, up to four weeks ahead."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from services.errors import InvalidInput
from services.market import CLOCK_HOURS, HOUR, Area, Array
from services.notices import Notice
from services.scenarios.models import Paths
from services.studies.networks.models.paths_calibration import held_out_calibration
from services.studies.networks.models.paths_seasons import Calendar
from services.studies.networks.models.paths_series import (
    FORECAST_HOURS,
    LEAST_HOURS,
    LONGEST_GAP_HOURS,
    Kind,
    Observed,
    SeriesModel,
    draw_together,
)

_MOST_FUTURE_HOURS = 28 * CLOCK_HOURS + 1  # Four weeks may hold the long day of a clock change.
_MOST_PAST_HOURS = 3 * 365 * CLOCK_HOURS
_MOST_VALUES = 50_000_000


@dataclass(frozen=True)
class ZoneSeries:
    """A zone's hourly values in MW over past and future hours, with NaN where unknown."""

    name: str
    load: Array
    wind: Array
    load_forecast: Array
    wind_forecast: Array
    earlier_forecasts: Mapping[str, Array] = field(default_factory=dict)
    """For `load` and `wind`: (leads, hours) of the past forecasts, as they stood 2, 3... days ahead."""


@dataclass(frozen=True)
class ZonePathModel:
    start: Array
    past_hours: int
    zones: list[str]
    models: list[SeriesModel]
    warnings: list[Notice]

    @classmethod
    def fit(
        cls, start: Array, past_hours: int, zones: Sequence[ZoneSeries], areas: Sequence[Area]
    ) -> "ZonePathModel":
        """Learn from the first `past_hours` of `start`, at most the last three years of them.

        `areas` gives each zone's clock and holidays. Actuals of future hours are never read.
        """
        _check(start, past_hours, zones, areas)
        kept = slice(max(past_hours - _MOST_PAST_HOURS, 0), None)
        start, past_hours = start[kept], past_hours - kept.start
        calendars: dict[tuple[str, str | None], Calendar] = {}
        models, warnings = [], []
        for zone, area in zip(zones, areas, strict=True):
            key = area.timezone, area.settings.holidays
            if key not in calendars:
                calendars[key] = Calendar.of(start, area)
            load = _observed(
                "load", zone.name, zone.load[kept], zone.load_forecast[kept], past_hours, calendars[key]
            )
            models.append(SeriesModel.fit(_with_earlier(load, zone, kept), past_hours))
            actual, forecast = zone.wind[kept], zone.wind_forecast[kept]
            if np.isnan(actual[:past_hours]).all() and np.isnan(forecast).all():
                message = f"Zone {zone.name} has no wind series, so its paths have no wind."
                warnings.append(Notice.info("study_series_missing", message))
            else:
                wind = _observed("wind", zone.name, actual, forecast, past_hours, calendars[key])
                models.append(SeriesModel.fit(_with_earlier(wind, zone, kept), past_hours))
        warnings += _warnings(models, past_hours)
        return cls(start, past_hours, [zone.name for zone in zones], models, warnings)

    def draw(self, count: int, seed: int) -> Paths:
        """Equally likely paths of `load:ZONE` and `wind:ZONE`. A zone without wind has zeros."""
        future = self.start[self.past_hours :]
        most = _MOST_VALUES // (2 * len(self.zones) * len(future))
        if not 1 <= count <= most:
            cause = f"{count} paths were asked for; these zones and hours allow 1 to {most}."
            raise InvalidInput(
                cause, field="count", mend="Ask for a number in that range, or for fewer days."
            )
        drawn = draw_together(
            self.models, self.start, self.past_hours, len(future), FORECAST_HOURS, count, seed
        )
        names = [f"{kind}:{zone}" for zone in self.zones for kind in ("load", "wind")]
        series = {name: drawn[name] if name in drawn else np.zeros((count, len(future))) for name in names}
        return Paths(future, future + HOUR, np.full(count, 1 / count), series, list(self.warnings))

    def calibration(self) -> dict[str, Any]:
        """PIT histograms, coverage and resolution by series and lead, on a held-out end of the past."""
        return held_out_calibration(self.start, self.past_hours, [model.observed for model in self.models])


def _check(start: Array, past_hours: int, zones: Sequence[ZoneSeries], areas: Sequence[Area]) -> None:
    if not zones or len(areas) != len(zones) or len({zone.name for zone in zones}) < len(zones):
        cause = "Paths need at least one zone, each with its own name and an area."
        raise InvalidInput(cause, field="zones", mend="List each zone once.")
    if past_hours < 0 or not 1 <= len(start) - past_hours <= _MOST_FUTURE_HOURS:
        cause = f"The horizon is {len(start) - past_hours} hours."
        raise InvalidInput(cause, field="days", mend="Ask for one hour to 28 days.")
    if (np.diff(start) != HOUR).any():
        raise InvalidInput(
            "The hours are not consecutive.", field="start", mend="Mark a missing hour with NaN."
        )
    for zone in zones:
        for name in ("load", "wind", "load_forecast", "wind_forecast"):
            values = getattr(zone, name)
            if values.shape != start.shape or np.isinf(values).any():
                cause = f"`{name}` of zone {zone.name} does not hold one finite or missing value an hour."
                raise InvalidInput(cause, field=name, mend=f"Give {len(start)} values.")


def _observed(
    kind: Kind, zone: str, actual: Array, forecast: Array, past_hours: int, calendar: Calendar
) -> Observed:
    # No zone's demand is zero: publishers write that for a missing hour. Idle turbines draw a little power.
    actual, forecast = (
        np.where(values > 0, values, np.nan) if kind == "load" else np.maximum(values, 0.0)
        for values in (actual, forecast)
    )
    actuals, forecasts = (int((~np.isnan(values[:past_hours])).sum()) for values in (actual, forecast))
    if max(actuals, forecasts) < LEAST_HOURS:
        raise InvalidInput(
            f"Zone {zone} has {actuals} past hours of `{kind}` and {forecasts} of `{kind}_forecast`; "
            f"paths need {LEAST_HOURS} of either{', above zero' if kind == 'load' else ''}.",
            field=kind,
            mend=f"Post at least {LEAST_HOURS // CLOCK_HOURS} days of history, and a year for the seasons.",
        )
    has_actuals = actuals >= LEAST_HOURS
    return Observed(
        kind, zone, (actual if has_actuals else forecast)[:past_hours], forecast, has_actuals, calendar
    )


def _with_earlier(observed: Observed, zone: ZoneSeries, kept: slice) -> Observed:
    earlier = zone.earlier_forecasts.get(observed.kind, ())
    return replace(observed, earlier_forecasts=tuple(lead[kept] for lead in earlier))


def _warnings(models: list[SeriesModel], past_hours: int) -> list[Notice]:
    found: dict[str, list[str]] = {}
    for model in models:
        series = model.observed
        used = len(series.forecast_from(past_hours, FORECAST_HOURS))
        last_day = slice(past_hours - CLOCK_HOURS, past_hours)
        concerns = {
            "too few actuals, so the paths are of the day-ahead forecast": not series.has_actuals,
            "too few past forecasts to learn their errors, so the first days are too narrow": (
                series.has_actuals and used and model.errors is None
            ),
            "too few past forecasts from days ahead to learn how their errors grow, so that is assumed": (
                used > 2 * CLOCK_HOURS and not model.later_errors
            ),
            "under a year of history, so the paths do not follow the change of season": not model.yearly,
            "no forecast of the first hours, so the paths are seasonal from the start": not used,
            f"forecasts after a gap of more than {LONGEST_GAP_HOURS} hours are not used": (
                not np.isnan(series.forecast[past_hours + used : past_hours + FORECAST_HOURS]).all()
            ),
            "no value in the last day, so the first days are too narrow": (
                np.isnan(series.outcome[last_day]).all() and np.isnan(series.forecast[last_day]).all()
            ),
        }
        for concern, applies in concerns.items():
            if applies:
                found.setdefault(concern, []).append(series.name)
    return [
        Notice.warning("weak_zone_paths", f"{', '.join(names)}: {concern}.")
        for concern, names in found.items()
    ]
