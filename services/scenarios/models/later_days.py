"""What the days before the gate say of a path's later days: their marginals, and their dependence."""

from collections.abc import Mapping
from datetime import date, timedelta

import numpy as np
from scipy.special import ndtri

from services.engine.models import LOOKBACK, PRICE_LEVELS, Distribution, ImbalanceForecast, View
from services.forecasting.models import free_production
from services.market import CLOCK_HOURS, Array, DeliveryDay
from services.scenarios.models.continuation import Continuation
from services.scenarios.models.marginals import compact

_LEARNT_FROM = timedelta(days=56)
DEPENDENCE_HISTORY = _LEARNT_FROM + timedelta(days=7)
"""How far before the gate `RecentDays` reads. A meter is judged by the days before its reading."""
_ROUGHEST = 0.5
_FOLLOW_THE_WEEK = ("spot_price", "load")
_LEAST_DAYS = 4
_FARTHEST = 6.0
"""An outcome counts as lying at most this many 80% ranges from the median, so that a spike moves little."""


class RecentDays:
    """A series' outcomes by clock hour on the days before the view's gate, the latest first."""

    def __init__(self, view: View, name: str, length: timedelta = _LEARNT_FROM) -> None:
        self._view, self._name = view, name
        days = [view.day - timedelta(days=back) for back in range(1, length.days + 1)]
        self._periods = [(view.area.day(day), _outcome(view, name, day)) for day in days]
        self._outcomes = np.array([grid.to_clock(values) for grid, values in self._periods])
        self._off = np.array([self._is_off(day) for day in days])

    def spread(self, day: date, first: Distribution) -> Distribution:
        """The days' profile, and their spread about it. With too few days, `first` is repeated.

        Two weeks hold too little weather for wind and prices: their weekly means came out too narrow.
        """
        area, grid = self._view.area, self._view.area.day(day)
        latest = slice(LOOKBACK.days if self._follows_the_season() else None)
        outcomes, off = self._outcomes[latest], self._off[latest]
        whole = ~np.isnan(outcomes).any(axis=1)
        if whole.sum() < _LEAST_DAYS:
            columns = [_carried(column, area.day(self._view.day), grid) for column in first.quantiles.T]
            return Distribution(first.levels, np.column_stack(columns))
        alike = whole & (off == self._is_off(day))
        return _profile_and_spread(outcomes[alike if alike.sum() >= _LEAST_DAYS - 1 else whole], grid)

    def scores(self) -> Array:
        """The departures from the profile as normal scores, hour after hour. Zero on a day with gaps."""
        departures = self._departures()[::-1]
        known = ~np.isnan(departures.ravel())
        if not known.any():
            return np.zeros(departures.size)
        values = departures.ravel()[known]
        ranks = sum(np.searchsorted(np.sort(values), values, side) for side in ("left", "right")) / 2
        # Hours that never vary, such as a solar farm's nights, are bridged: the weather goes on in them.
        scores = np.interp(np.arange(departures.size), np.flatnonzero(known), ndtri(ranks / len(values)))
        return np.where(np.repeat(np.isnan(departures).all(axis=1), CLOCK_HOURS), 0.0, scores)

    def roughness(self) -> float | None:
        """The share of the departures' variance that is noise within the hour, if periods are that short."""
        bends = [np.abs(np.diff(values, 2)) for grid, values in self._periods if grid.periods_per_hour > 1]
        bend, departure = np.concatenate([[], *bends]), np.abs(self._departures())
        bend, departure = bend[bend > 0], departure[departure > 0]
        if not len(bend) or not len(departure):
            return None
        # The second difference of independent noise has six times its variance.
        return min(float(np.median(bend) / np.median(departure)) ** 2 / 6, _ROUGHEST)

    def _departures(self) -> Array:
        departures = np.full(self._outcomes.shape, np.nan)
        whole = ~np.isnan(self._outcomes).any(axis=1)
        for alike in (whole & self._off, whole & ~self._off):
            if alike.sum() >= _LEAST_DAYS:
                outcomes = _without_spikes(self._outcomes[alike])
                departures[alike] = np.where(
                    np.ptp(outcomes, axis=0) > 0, outcomes - outcomes.mean(0), np.nan
                )
        return departures

    def _follows_the_season(self) -> bool:
        """Whether older days would mislead: of load, and of output that stops at night."""
        latest = self._outcomes[: LOOKBACK.days]
        latest = latest[~np.isnan(latest).any(axis=1)]
        return self._name == "load" or (len(latest) >= _LEAST_DAYS and not np.ptp(latest, axis=0).all())

    def _is_off(self, day: date) -> bool:
        return self._name in _FOLLOW_THE_WEEK and (day.isoweekday() > 5 or self._view.area.is_holiday(day))


def recent_spread(view: View, name: str, day: date, first: Distribution) -> Distribution:
    """The profile of the 14 days known at the view's gate, and their spread about it.

    With too few such days, `first`, the distribution of the view's own day, is repeated.
    """
    return RecentDays(view, name, LOOKBACK).spread(day, first)


def learn_continuation(recent: Mapping[str, RecentDays]) -> Continuation:
    """How these series' departures from their profiles have gone together, and from hour to hour."""
    roughness = {name: share for name, days in recent.items() if (share := days.roughness()) is not None}
    return Continuation.learnt({name: days.scores() for name, days in recent.items()}, roughness)


def _without_spikes(outcomes: Array) -> Array:
    low, middle, high = np.quantile(outcomes, [0.1, 0.5, 0.9])
    reach = _FARTHEST * (high - low)
    return outcomes.clip(middle - reach, middle + reach) if reach else outcomes


def _profile_and_spread(outcomes: Array, grid: DeliveryDay) -> Distribution:
    outcomes = _without_spikes(outcomes)
    profile = outcomes.mean(axis=0)
    # A new day lies further from the profile than the days that it was fitted to.
    errors = (outcomes - profile) * np.sqrt((len(outcomes) + 1) / (len(outcomes) - 1))
    varies = np.ptp(outcomes, axis=0) > 0
    spread = np.quantile(errors[:, varies], PRICE_LEVELS) if varies.any() else np.zeros(len(PRICE_LEVELS))
    return compact((profile[:, None] + varies[:, None] * spread)[grid.clock_hour])


def imbalance_outlook(first: ImbalanceForecast, known: DeliveryDay, day: DeliveryDay) -> ImbalanceForecast:
    """The forecast of the `known` day, hour for hour on another."""
    return ImbalanceForecast(
        p_up=_carried(first.p_up, known, day),
        p_down=_carried(first.p_down, known, day),
        p_none=_carried(first.p_none, known, day),
        expected_up_penalty=_carried(first.expected_up_penalty, known, day),
        expected_down_penalty=_carried(first.expected_down_penalty, known, day),
        price_gap_chance=first.price_gap_chance,
        expected_price_gap=first.expected_price_gap,
    )


def _outcome(view: View, name: str, day: date) -> Array:
    return free_production(view, day) if name == "production" else view.periods(name, day)


def _carried(values: Array, known: DeliveryDay, day: DeliveryDay) -> Array:
    return known.to_clock(values)[day.clock_hour]
