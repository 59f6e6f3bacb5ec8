"""The supply model's own error: what fuel prices, water values, outages and rough curves do to a price."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from services.market import CLOCK_HOURS, Array, Network
from services.notices import Notice
from services.studies.networks.models.paths_memory import WEEK_HOURS
from services.studies.networks.models.supply import Supply
from services.studies.networks.models.supply_calibration import Series, cleared_past
from services.studies.screening import limit_spikes

_PROFILE_HOURS = 3 * WEEK_HOURS
_CLEARED_HOURS = 4 * WEEK_HOURS
_LEAST_HOURS = 2 * WEEK_HOURS
_MOST_ORIGINS, _ENOUGH_ORIGINS = 365, 28
_PROFILE_WEIGHT = 0.5
"""Of the curves' recent misses. They were fitted to those same weeks, so much of what is left is chance."""
_LAST_DAY_WEIGHT, _LAST_DAY_HALF_LIFE_HOURS = 0.7, WEEK_HOURS
_MOST_RESCALED = 3.0


@dataclass(frozen=True)
class PriceErrors:
    """What to add to cleared prices. Arrays have a row for each zone that has two weeks of prices."""

    zones: list[str]
    bias: Array
    """(zones, future hours): how far real prices are expected to lie above the cleared ones."""
    unexplained: Array
    """(zones, 1): the share of the price's swings within a week that the clearing has missed."""
    prices: Array
    """(zones, past hours) without gaps, and extended at both ends by repeating a week."""
    origins: Array
    """The places in `prices` from which past errors are replayed."""
    warnings: list[Notice]

    @classmethod
    def fit(
        cls,
        network: Network,
        curves: Mapping[str, Supply],
        start: Array,
        history: Mapping[str, Series],
        hours: int,
    ) -> Self:
        """For the `hours` after a history such as `calibrate_supply` takes, and the curves that it gave."""
        posted = {zone.id: history.get(zone.id, {}).get("spot_price", np.empty(0)) for zone in network.zones}
        zones = [zone for zone, prices in posted.items() if np.isfinite(prices).sum() >= _LEAST_HOURS]
        real = np.array([limit_spikes(posted[zone]) for zone in zones]).reshape(len(zones), len(start))
        origins, are_enough = _origins(real, hours)
        warnings = _warnings([zone for zone in posted if zone not in zones], are_enough or not zones)
        if not zones:
            return cls([], np.empty((0, hours)), np.empty((0, 1)), real, origins, warnings)
        cleared = cleared_past(network, curves, start, history, _CLEARED_HOURS)
        missed = real[:, -_CLEARED_HOURS:] - [cleared[zone] for zone in zones]
        # A curve that the desk gave is its own view of the market, so it is not moved towards the past.
        is_fitted = np.array([curves[zone].hours > 0 for zone in zones])
        missed[~is_fitted | (np.isfinite(missed).sum(axis=1) < WEEK_HOURS)] = np.nan
        is_known = np.isfinite(missed).any(axis=1, keepdims=True)
        missed, prices = _without_gaps(missed, _CLEARED_HOURS, 0), _without_gaps(real, _CLEARED_HOURS, hours)
        share = _swing(missed) / np.maximum(_swing(prices[:, :-hours]), 1e-9)
        return cls(
            zones=zones,
            bias=_carried_forward(missed, hours, _PROFILE_WEIGHT),
            unexplained=np.where(is_known, np.minimum(share, 1), 1),
            prices=prices,
            origins=origins + _CLEARED_HOURS,
            warnings=warnings,
        )

    def draw(self, count: int, seed: int) -> dict[str, Array]:
        """(paths, hours) by zone. All zones of a path replay the same past days, and so err together."""
        from scipy.ndimage import uniform_filter1d

        if not self.zones:
            return {}
        hours, pairs = self.bias.shape[1], -(-count // 2)
        origins = np.random.default_rng([seed, 1]).permutation(self.origins)[:pairs]
        missed = np.array([self._missed_from(origin, hours) for origin in origins])
        level = uniform_filter1d(missed, WEEK_HOURS, axis=2)
        swings = self.unexplained * (missed - level)
        swings -= np.median(swings, axis=(0, 2), keepdims=True)
        # Each level is used with both signs, or last year's trend would be forecast. Spikes keep their sign.
        replayed, sign = np.arange(count) // 2 % len(origins), np.resize([1, -1], count)[:, None, None]
        errors = self.bias + sign * level[replayed] + swings[replayed]
        return dict(zip(self.zones, errors.swapaxes(0, 1), strict=True))

    def _missed_from(self, origin: int, hours: int) -> Array:
        """The errors of a plain forecast from that hour, brought part of the way to today's volatility."""
        before = self.prices[:, :origin]
        then, now = (_daily_change(each) + 1e-9 for each in (before, self.prices[:, :-hours]))
        scale = np.sqrt(now / then).clip(1 / _MOST_RESCALED, _MOST_RESCALED)
        return np.asarray(scale * (self.prices[:, origin : origin + hours] - _carried_forward(before, hours)))


def _origins(prices: Array, hours: int) -> tuple[Array, bool]:
    """Past hours at the first hour's time of day, and whether enough have the whole horizon after them."""
    known, days = np.isfinite(prices), np.arange(prices.shape[1], 0, -CLOCK_HOURS)
    first = known.argmax(axis=1).max(initial=0)
    end = prices.shape[1] - known[:, ::-1].argmax(axis=1).max(initial=0)
    whole = days[(days >= first + _PROFILE_HOURS) & (days + hours <= end)]
    if len(whole) >= _ENOUGH_ORIGINS:
        return whole[:_MOST_ORIGINS], True
    partial = days[(days >= first + WEEK_HOURS) & (days + min(hours, WEEK_HOURS) <= end)]
    return (partial if len(partial) else days[-1:]), False


def _without_gaps(values: Array, before: int, after: int) -> Array:
    """The rows with hours added at each end. A gap takes the same hour of the last week that has it."""
    length = before + values.shape[1] + after
    padded = np.pad(values, ((0, 0), (before, after + -length % WEEK_HOURS)), constant_values=np.nan)
    weeks = padded.reshape(len(values), -1, WEEK_HOURS)
    for ordered in (weeks, weeks[:, ::-1]):
        for week in range(1, weeks.shape[1]):
            np.copyto(ordered[:, week], ordered[:, week - 1], where=np.isnan(ordered[:, week]))
    for row in padded:
        row[np.isnan(row)] = 0.0 if np.isnan(row).all() else np.nanmedian(row)
    return padded[:, :length]


def _carried_forward(values: Array, hours: int, profile_weight: float = 1.0) -> Array:
    """A plain forecast: three weeks' medians by hour, and the last day's departure from them, fading."""
    recent = values[:, -_PROFILE_HOURS:]
    by_week, by_day = (
        np.median(recent.reshape(len(values), -1, period), axis=1) for period in (WEEK_HOURS, CLOCK_HOURS)
    )
    profile = profile_weight * (by_week + np.tile(by_day, 7)) / 2
    departure = np.median(recent[:, -CLOCK_HOURS:] - profile[:, -CLOCK_HOURS:], axis=1, keepdims=True)
    lead = np.arange(hours)
    fading = _LAST_DAY_WEIGHT * 0.5 ** (lead / _LAST_DAY_HALF_LIFE_HOURS)
    return np.asarray(profile[:, lead % WEEK_HOURS] + departure * fading)


def _swing(values: Array) -> Array:
    """The mean distance of the last four weeks from the last three's median week."""
    weeks = values[:, -_CLEARED_HOURS:].reshape(len(values), -1, WEEK_HOURS)
    return np.asarray(
        np.abs(weeks - np.median(weeks[:, 1:], axis=1, keepdims=True)).mean(axis=(1, 2))[:, None]
    )


def _daily_change(values: Array) -> Array:
    recent = values[:, -_PROFILE_HOURS:]
    return np.asarray(np.abs(recent[:, CLOCK_HOURS:] - recent[:, :-CLOCK_HOURS]).mean(axis=1, keepdims=True))


def _warnings(unpriced: list[str], has_enough_origins: bool) -> list[Notice]:
    messages = []
    if unpriced:
        messages.append(
            f"{', '.join(unpriced)}: without 14 days of `spot_price` the fan varies only with wind and "
            "demand. It compares cases, and is no measure of risk."
        )
    if not has_enough_origins:
        messages.append(
            "The zones share too few weeks of `spot_price` to learn how far prices stray, so the fans are "
            "too narrow. Post at least 11 weeks, and let `history_days` cover them."
        )
    return [Notice.warning("narrow_fan", message) for message in messages]
