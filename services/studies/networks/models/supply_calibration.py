"""Supply curves from recent prices against price-dependent supply, and the neighbours' prices ahead."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from services.errors import InvalidInput
from services.market import HOUR, Array, Network, Zone
from services.scenarios.models import Paths
from services.studies.networks.models.clearing import clear_paths
from services.studies.networks.models.supply import Supply

Series = Mapping[str, Array]

WITHOUT_TRADE = "load - wind"
"""The basis of a zone whose generation and net import are both unknown."""
_DAY, _WEEK = np.timedelta64(1, "D"), 168
_LEAST_HOURS = 120
_NEIGHBOUR_WEEKS = 3
_GROUPS = 10
_HALF_LIFE = 0.25
"""Of an hour's weight, as a share of the days fitted to: fuel prices and water values drift."""
_BEYOND = np.array([0.25, 0.75, 2.0])
"""Where the curve has points beyond the supply seen, in multiples of its range."""
_ROUNDS = 6
_EVERY = 5
"""Every fifth hour is enough for a mean, and meets all hours of the day."""


def calibrate_supply(network: Network, start: Array, history: Mapping[str, Series]) -> dict[str, Supply]:
    """Each zone's curve: the given one, or one fitted to the last `calibration_days` of its data.

    `start` has consecutive past hours. `history` has, by zone and by neighbour without a `price`, series on
    those hours with NaN where unknown: `spot_price`, `load` or `load_forecast`, and where they exist `wind`
    or `wind_forecast`, and `generation` or `net_import`.
    """
    curves, seen = {}, {}
    for zone in network.zones:
        if zone.supply:
            curves[zone.id] = Supply.given(zone)
        else:
            curves[zone.id], seen[zone.id] = _fit(network, zone, start, history.get(zone.id, {}))
    return _with_outside_imports(network, curves, seen, start, history)


def neighbour_prices(network: Network, history: Mapping[str, Series], hours: int) -> dict[str, Array]:
    """For each neighbour without a `price`, the `hours` after its history.

    Each hour of the week takes the median of its last three prices, so one spike does not come back weekly.
    """
    prices = {}
    for name in (each.id for each in network.neighbours if each.price is None):
        past = history.get(name, {}).get("spot_price", np.empty(0))
        weeks = np.r_[np.full(-len(past) % _WEEK, np.nan), past].reshape(-1, _WEEK)
        latest = [hour[np.isfinite(hour)][-_NEIGHBOUR_WEEKS:] for hour in weeks.T]
        if not all(map(len, latest)):
            cause = f"The neighbour {name!r} has no whole week of `spot_price`."
            raise InvalidInput(cause, field="spot_price", mend="Post its prices, or give it a `price`.")
        prices[name] = np.resize([np.median(hour) for hour in latest], hours)
    return prices


def cleared_past(
    network: Network, curves: Mapping[str, Supply], start: Array, history: Mapping[str, Series], hours: int
) -> dict[str, Array]:
    """Each zone's prices in the last `hours`, cleared anew at their load and wind. NaN where those lack."""
    series, prices = _auction_inputs(network, len(start), history)
    is_recent = np.arange(len(start)) >= len(start) - hours
    whole = is_recent & np.isfinite([*series.values(), *prices.values()]).all(axis=0)
    found = {zone.id: np.full(len(start), np.nan) for zone in network.zones}
    if whole.any():
        past = Paths(
            start[whole],
            start[whole] + HOUR,
            np.ones(1),
            {name: each[None, whole] for name, each in series.items()},
        )
        cleared = clear_paths(network, curves, past, {name: each[whole] for name, each in prices.items()})
        for zone, values in found.items():
            values[whole] = cleared.price[zone][0]
    return {zone: values[-hours:] for zone, values in found.items()}


def _auction_inputs(network: Network, hours: int, history: Mapping[str, Series]) -> tuple[Series, Series]:
    """The past's load and wind, named as in paths, and the neighbours' prices."""
    series = {}
    for zone in network.zones:
        series[f"load:{zone.id}"] = _outcome(history.get(zone.id, {}), "load", hours)
        series[f"wind:{zone.id}"] = _wind(history.get(zone.id, {}), hours)
    priced = [each.id for each in network.neighbours if each.price is None]
    return series, {name: history.get(name, {}).get("spot_price", np.full(hours, np.nan)) for name in priced}


def _outcome(series: Series, name: str, hours: int) -> Array:
    """What happened, or else what was forecast."""
    actual, forecast = (series.get(each, np.full(hours, np.nan)) for each in (name, f"{name}_forecast"))
    return np.where(np.isfinite(actual), actual, forecast)


def _wind(series: Series, hours: int) -> Array:
    wind = _outcome(series, "wind", hours)
    return wind if np.isfinite(wind).any() else np.zeros(hours)


def _fit(network: Network, zone: Zone, start: Array, series: Series) -> tuple[Supply, Array]:
    """The curve, and the supply in the hours that it was fitted to, with NaN in the others."""
    unknown = np.full(len(start), np.nan)
    price, wind = series.get("spot_price", unknown), _wind(series, len(start))
    load = _outcome(series, "load", len(start))
    bases = {
        "generation - wind": series.get("generation", unknown) - wind,
        "load - wind - net_import": load - wind - series.get("net_import", unknown),
        WITHOUT_TRADE: load - wind,
    }
    # The days count back from the last price, so that a pause in the data leaves the last curve standing.
    last = start[np.isfinite(price)].max(initial=start[0])
    age = (last - start) / (network.calibration_days * _DAY)
    for basis, supply in bases.items():
        used = np.isfinite(supply + price) & (age < 1)
        if used.sum() >= _LEAST_HOURS:
            mw, level = _curve(supply[used], price[used], 0.5 ** (age[used] / _HALF_LIFE))
            level = level.clip(*network.limits)
            error = float(np.abs(np.interp(supply[used], mw, level) - price[used]).mean())
            curve = Supply(mw, level, "linear", zone.outside_import_mw or 0.0, basis, int(used.sum()), error)
            return curve, np.where(used, supply, np.nan)
    cause = (
        f"The zone {zone.id!r} has {used.sum()} recent hours with a price, a load and any wind, "
        f"and a supply curve needs {_LEAST_HOURS}."
    )
    mend = "Post `spot_price` and `load` to the area, give the zone a `supply`, or make it a neighbour."
    raise InvalidInput(cause, field="spot_price", mend=mend)


def _curve(supply: Array, price: Array, weight: Array) -> tuple[Array, Array]:
    """Through the weighted median prices of groups of hours by supply, pooled where they would fall."""
    from scipy.optimize import isotonic_regression

    groups = np.array_split(np.argsort(supply, kind="stable"), _GROUPS)
    mw = np.maximum.accumulate([np.average(supply[group], weights=weight[group]) for group in groups])
    medians = [np.quantile(price[each], 0.5, weights=weight[each], method="inverted_cdf") for each in groups]
    level = isotonic_regression(medians, weights=[weight[group].sum() for group in groups]).x
    reach = max(np.ptp(supply), 0.25 * np.abs(supply).mean(), 1.0)
    # Beyond the data it goes on as steeply as its outer groups do, and no less so than the whole.
    whole, low, high = (
        (level[last] - level[first]) / max(mw[last] - mw[first], 0.05 * reach)
        for first, last in ((0, -1), (0, 2), (-3, -1))
    )
    below, above = reach * _BEYOND[::-1], reach * _BEYOND
    return (
        np.concatenate([mw[0] - below, mw, mw[-1] + above]),
        np.concatenate([level[0] - max(low, whole) * below, level, level[-1] + max(high, whole) * above]),
    )


def _with_outside_imports(
    network: Network, curves: dict[str, Supply], seen: Series, start: Array, history: Mapping[str, Series]
) -> dict[str, Supply]:
    """Trade that the lines do not explain: with it the past, cleared anew, takes the supply seen."""
    free = [zone.id for zone in network.zones if zone.id in seen and zone.outside_import_mw is None]
    if not free:
        return curves
    series, prices = _auction_inputs(network, len(start), history)
    whole = np.isfinite([*series.values(), *prices.values(), *(seen[zone] for zone in free)]).all(axis=0)
    if whole.sum() < _LEAST_HOURS:
        cause = f"The zones and neighbours share {whole.sum()} recent hours of data, and need {_LEAST_HOURS}."
        mend = "Post the same days to all of them, or set each zone's `outside_import_mw`."
        raise InvalidInput(cause, field="load", mend=mend)
    hours = np.flatnonzero(whole)[::_EVERY]
    series = {name: values[None, hours] for name, values in series.items()}
    past = Paths(start[hours], start[hours] + HOUR, np.ones(1), series)
    weight = 0.5 ** ((past.start[-1] - past.start) / (network.calibration_days * _DAY) / _HALF_LIFE)
    for _ in range(_ROUNDS):
        cleared = clear_paths(network, curves, past, {name: each[hours] for name, each in prices.items()})
        for name in free:
            met = cleared.supply[name] + cleared.shortage[name] - cleared.surplus[name]
            excess = float(np.average(met[0] - seen[name][hours], weights=weight))
            curves[name] = replace(curves[name], outside_import_mw=curves[name].outside_import_mw + excess)
    return curves
