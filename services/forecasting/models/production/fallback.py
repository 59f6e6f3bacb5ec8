"""What stands in for periods that have no production forecast. All is in shares of capacity."""

from dataclasses import dataclass, field

import numpy as np

from services.errors import NoForecast
from services.forecasting.models.estimators.histogram import Histograms
from services.market import CLOCK_HOURS, Array, DeliveryDay, stamps
from services.notices import Notice

MEMORY_DAYS = 30.0
ENOUGH_DAYS = 7
SHORT_GAP_HOURS = 3
BLOCKING_SHARE = 0.25
"""A person must look when this share of the periods in which the plant can run has no forecast."""
_TWILIGHT = 0.25
"""Of a solar forecast's peak: rows that end at or below this have ended with the daylight."""
_DARK = 0.01
_MIDDAY = range(9, 15)
_REMEDY = (
    "Post `production_forecast`, quantiles such as `q10` and `q90`, a wind farm's wind speeds, or a solar "
    "plant's `irradiance_forecast`."
)
# The repeated zero is an atom: a solar plant's nights come back as exactly nothing.
_EDGES = np.append(0.0, np.linspace(0, 1, 41) ** 2)


def _empty() -> Histograms:
    return Histograms.starting_from(_EDGES, np.zeros((CLOCK_HOURS, len(_EDGES) - 1)), memory=MEMORY_DAYS)


@dataclass
class Climatology:
    """The distribution of recent production at each clock hour."""

    histograms: Histograms = field(default_factory=_empty)

    def learn(self, day: DeliveryDay, outcome: Array) -> None:
        known = ~np.isnan(outcome)
        self.histograms.update(outcome[known], np.eye(CLOCK_HOURS)[day.clock_hour[known]] * day.minutes / 60)

    def quantiles(self, day: DeliveryDay, levels: Array) -> Array:
        """(periods, levels), and NaN at the hours that it has never seen."""
        return self.histograms.quantiles(levels)[day.clock_hour]

    def suits(self, day: DeliveryDay, missing: Array) -> Array:
        """The missing periods for which it is a better guess than their neighbours are."""
        days_seen = self.histograms.seen[day.clock_hour]
        if missing.all():
            return days_seen > 0
        return _in_long_gap(day, missing) & (days_seen >= ENOUGH_DAYS)

    def night(self, day: DeliveryDay, forecast: Array) -> Array:
        """The periods that a solar `forecast` leaves out (as NaN) because the sun is down."""
        missing = np.isnan(forecast)
        usual = self.quantiles(day, np.array([0.9]))[:, 0]
        dark = np.where(np.isnan(usual), may_be_dark(day), usual <= _DARK)
        if missing.all():
            return dark & np.isnan(usual) & self.histograms.seen.any()
        gap = (~missing).cumsum()
        borders = np.concatenate([[0.0], forecast[~missing], [0.0]])
        faded = np.maximum(borders[gap], borders[gap + 1]) < _TWILIGHT * borders.max()
        # A forecast that fades out by noon has been cut short, unless the plant is usually dark by then.
        return _in_long_gap(day, missing) & (dark | (faded & may_be_dark(day)))

    def fill(
        self, day: DeliveryDay, quantiles: Array, levels: Array, capacity: float, idle: Array
    ) -> tuple[Array, Notice]:
        """Quantiles in MW for the periods that have none too, and the notice that says so.

        The plant will not run in the `idle` periods, so they lack no forecast.
        """
        unknown = np.isnan(quantiles[:, 0])
        missing, usual = unknown & ~idle, self.suits(day, unknown)
        if unknown.all() and not usual.any():
            cause = f"The asset has no production forecast by the gate of {day.date}, and no history."
            raise NoForecast(cause, field="production_forecast", mend=_REMEDY)
        quantiles = np.where(usual[:, None], capacity * self.quantiles(day, levels), quantiles)
        counts = {
            "recent production at the same hour": (missing & usual).sum(),
            "the neighbouring periods": (missing & ~usual).sum(),
        }
        sources = " and ".join(f"{count} from {source}" for source, count in counts.items() if count)
        message = (
            f"No production forecast for {missing.sum()} of {len(day)} periods: filled {sources}. {_REMEDY}"
        )
        periods = stamps(day.starts[missing])
        if missing.sum() >= BLOCKING_SHARE * (~idle).sum():
            notice = Notice.blocking("no_production_forecast", message, periods=periods)
        else:
            notice = Notice.warning("production_forecast_gaps", message, periods=periods)
        return from_neighbours(quantiles), notice


def may_be_dark(day: DeliveryDay) -> Array:
    """The periods in which the sun can be down: all but those around noon."""
    return ~np.isin(day.clock_hour, _MIDDAY)


def _in_long_gap(day: DeliveryDay, missing: Array) -> Array:
    """The missing periods that lie at an end of the day, or too far from a forecast to be interpolated."""
    present = np.concatenate([[-np.inf], np.flatnonzero(~missing), [np.inf]])
    gap = np.diff(present)[(~missing).cumsum()] - 1
    return missing & (gap > SHORT_GAP_HOURS * day.periods_per_hour)


def from_neighbours(quantiles: Array) -> Array:
    """Fill periods of NaN on straight lines between their neighbours, and level at the day's ends."""
    period = np.arange(len(quantiles))
    known = ~np.isnan(quantiles[:, 0])
    return np.column_stack([np.interp(period, period[known], column) for column in quantiles[known].T])
