"""Marginals for the later days of a path, where no forecast of them was kept at the first day's gate."""

from datetime import date, timedelta

import numpy as np

from services.engine.models import LOOKBACK, PRICE_LEVELS, Distribution, ImbalanceForecast, View
from services.forecasting.models import free_production
from services.market import Array, DeliveryDay
from services.scenarios.models.marginals import compact

_FOLLOW_THE_WEEK = ("spot_price", "load")
_LEAST_DAYS = 4
_FARTHEST = 6.0
"""An outcome counts as lying at most this many 80% ranges from the median, so that a spike moves little."""


def recent_spread(view: View, name: str, day: date, first: Distribution) -> Distribution:
    """The profile of the 14 days known at the view's gate, and their spread about it.

    With too few such days, `first`, the distribution of the view's own day, is repeated.
    """
    area, grid = view.area, view.area.day(day)
    days = [view.day - timedelta(days=back) for back in range(1, LOOKBACK.days + 1)]
    outcomes = np.array([area.day(past).to_clock(_outcome(view, name, past)) for past in days])
    whole = ~np.isnan(outcomes).any(axis=1)
    if whole.sum() < _LEAST_DAYS:
        columns = [_carried(column, area.day(view.day), grid) for column in first.quantiles.T]
        return Distribution(first.levels, np.column_stack(columns))
    off = np.array(
        [name in _FOLLOW_THE_WEEK and (d.isoweekday() > 5 or area.is_holiday(d)) for d in (day, *days)]
    )
    outcomes, alike = outcomes[whole], (off[1:] == off[0])[whole]
    if alike.sum() >= _LEAST_DAYS - 1:
        outcomes = outcomes[alike]
    low, middle, high = np.quantile(outcomes, [0.1, 0.5, 0.9])
    if reach := _FARTHEST * (high - low):
        outcomes = outcomes.clip(middle - reach, middle + reach)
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
