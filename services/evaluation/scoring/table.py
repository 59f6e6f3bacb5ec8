"""An area's stored forecasts beside what happened, one row a period."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from services import store
from services.engine import load_records
from services.engine.models import CENTRAL_LEVELS, LOOKBACK, History, ImbalanceForecast, PriceForecast
from services.evaluation.scores import crps, pinball
from services.market import LONGEST_VALUE, Area, Array, penalties

NOMINAL_COVERAGES = np.arange(1, 10) / 10
CLIMATE_DAYS = 365
_PERCENTILES = np.arange(0.5, 100) / 100
_CHUNK_DAYS = 120
_EVER = np.datetime64("9999", "us")
_PRICES = {"spot": "spot_price", "up": "up_price", "down": "down_price", "imbalance": "imbalance_price"}


@dataclass(frozen=True)
class Said:
    """What a price model or a rival said, and its losses. NaN where it said nothing."""

    point: Array
    pinball: Array
    crps: Array
    pit: Array
    covered: Array
    """(periods, `NOMINAL_COVERAGES`)."""


@dataclass(frozen=True)
class ForecastTable:
    day: Array
    """Counted from the first."""
    clock_hour: Array
    spot: Array
    prices: dict[str, Said]
    rivals: dict[str, Array]
    """As known at the gate."""
    late: Counter[str]
    """By rival, the periods with an outcome whose first value came after the gate."""
    sign: Array
    """0 for down, 1 for none, 2 for up."""
    chances: dict[str, Array]
    """(periods, signs), by imbalance model."""
    climatology: Array


def read_table(
    connection: store.Connection,
    owner: store.Owner,
    days: list[date],
    price_models: Sequence[str],
    sign_models: Sequence[str],
    progress: Callable[[float], object],
) -> ForecastTable:
    area, climate, late = owner.area, _Climate(owner.area), Counter[str]()
    rivals = sorted(name for name in store.last_written(connection, owner.id) if name.startswith("rival_"))
    columns: dict[str, list[Array]] = defaultdict(list)
    said: dict[str, list[Said]] = defaultdict(list)
    lead_in = [days[0] - timedelta(back) for back in range(CLIMATE_DAYS, 0, -1)] if sign_models else []
    walk = [*lead_in, *days]
    for start in range(0, len(walk), _CHUNK_DAYS):
        progress(start / len(walk))
        chunk = walk[start : start + _CHUNK_DAYS]
        span = area.day(chunk[0] - LOOKBACK - LONGEST_VALUE).edges[0], area.day(chunk[-1]).edges[-1]
        history = History(store.load_values(connection, owner.id, *span, [*_PRICES.values(), *rivals]))
        models = [*price_models, *sign_models]
        outputs = load_records(connection, owner, models, max(chunk[0], days[0]), chunk[-1])
        for day in chunk:
            climate.advance(history, day)
            if day < days[0]:
                continue
            grid = area.day(day)
            spot = history.values("spot_price", grid, _EVER)
            row = {
                "day": np.full(len(grid), (day - days[0]).days),
                "clock_hour": grid.clock_hour,
                "spot": spot,
                "sign": _signs(area, history, day, _EVER),
                "climatology": np.tile(climate.chances(history, day), (len(grid), 1)),
            }
            for name in price_models:
                said[name].append(_said(outputs.get((name, day)), spot))
            for name in sign_models:
                row[name] = _chances(outputs.get((name, day)), len(grid))
            for name in rivals:
                row[name] = history.values(name, grid, area.gate_closure(day))
                scorable = ~np.isnan(history.values(name, grid, _EVER) + spot)
                late[name] += int(np.count_nonzero(scorable & np.isnan(row[name])))
            for name, values in row.items():
                columns[name].append(values)
    whole = {name: np.concatenate(parts) for name, parts in columns.items()}
    return ForecastTable(
        day=whole["day"],
        clock_hour=whole["clock_hour"],
        spot=whole["spot"],
        prices={name: _joined(parts) for name, parts in said.items()},
        rivals={name: whole[name] for name in rivals},
        late=late,
        sign=whole["sign"],
        chances={name: whole[name] for name in sign_models},
        climatology=whole["climatology"],
    )


def _said(forecast: object, spot: Array) -> Said:
    if not isinstance(forecast, PriceForecast):
        nothing = np.full(len(spot), np.nan)
        return Said(nothing, nothing, nothing, nothing, np.zeros((len(spot), len(NOMINAL_COVERAGES)), bool))
    at_levels, outcome = forecast.distribution.at_levels, spot[:, None]
    low, high = at_levels((1 - NOMINAL_COVERAGES) / 2), at_levels((1 + NOMINAL_COVERAGES) / 2)
    return Said(
        point=forecast.point,
        pinball=pinball(spot, at_levels(CENTRAL_LEVELS), CENTRAL_LEVELS).mean(axis=1),
        crps=crps(spot, at_levels(_PERCENTILES), _PERCENTILES),
        pit=forecast.distribution.level(spot),
        covered=(low <= outcome) & (outcome <= high),
    )


def _joined(days: list[Said]) -> Said:
    return Said(**{field: np.concatenate([vars(day)[field] for day in days]) for field in vars(days[0])})


def _chances(forecast: object, periods: int) -> Array:
    if not isinstance(forecast, ImbalanceForecast):
        return np.full((periods, 3), np.nan)
    return np.column_stack([forecast.p_down, forecast.p_none, forecast.p_up])


def _signs(area: Area, history: History, day: date, as_of: np.datetime64) -> Array:
    prices = {role: history.values(name, area.day(day), as_of) for role, name in _PRICES.items()}
    up, down = penalties(area.rules(day), **prices, least=area.least_penalty)
    return 1 + np.sign(up - down)


class _Climate:
    """How often each sign came in the year before a gate, of what was known at that gate.

    A day's count is fixed once it is `LOOKBACK` old, so that a gate recounts only the latest days.
    """

    def __init__(self, area: Area) -> None:
        self._area = area
        self._fixed: list[Array] = []

    def advance(self, history: History, day: date) -> None:
        self._fixed.append(self._hours(history, day - LOOKBACK, day))
        del self._fixed[: LOOKBACK.days - CLIMATE_DAYS - 1]

    def chances(self, history: History, day: date) -> Array:
        recent = [self._hours(history, day - timedelta(back), day) for back in range(1, LOOKBACK.days)]
        # One hour of each sign is added, so that an empty past gives even chances.
        hours = 1 + np.sum([*self._fixed, *recent], axis=0)
        return np.asarray(hours / hours.sum())

    def _hours(self, history: History, past: date, day: date) -> Array:
        signs = _signs(self._area, history, past, self._area.gate_closure(day))
        counts = np.bincount(signs[~np.isnan(signs)].astype(int), minlength=3)
        return counts / self._area.day(past).periods_per_hour
