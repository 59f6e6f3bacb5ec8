"""Valid numbers that cannot be true: sentinels, impossible prices and loads, and dead meters."""

from collections.abc import Mapping

import numpy as np

from services.engine import PostedValues, counted, named_periods
from services.errors import InvalidInput
from services.market import HOUR, Area, Array, Values, stamp
from services.notices import Notice

_SENTINELS = (
    999,
    999.9,
    999.99,
    9999,
    9999.9,
    9999.99,
    32767,
    32768,
    65535,
    99999,
    999999,
    9999999,
    99999999,
)
"""What loggers and spreadsheets write for a missing value, with either sign."""
_BALANCING_PRICES = ("up_price", "down_price", "imbalance_price")
_BALANCING_LIMIT_EUR = 15_000
_PAST_THE_LIMIT = 1.25
"""Limits are converted at a fixed rate and are raised now and then, so a price a little past one is real."""
_ASSUMED_CAP_EUR = 5000
_DEAD_HOURS, _DEAD_HOURS_DESPITE_FORECAST = 24, 12
_CALM_SHARE, _BUSY_SHARE = 0.05, 0.2


def implausible(
    name: str, posted: PostedValues, stored: Values, *, area: Area, capacity: float | None
) -> list[Notice]:
    """Notices of single values that cannot be true. They are stored all the same, but for a refused one."""
    value, notices = posted.value, []
    if name == "available" and (value < 0).any():
        at = int(value.argmin())
        cause = f"`available` is {value[at]:g} MW at {stamp(posted.start[at])}, which is below zero."
        mend = "Post the most MW that the asset can deliver: 0 for a stop."
        raise InvalidInput(cause, field=name, row=int(posted.row[at]), mend=mend)
    is_sentinel = _sentinels(value, stored.latest().value)
    if is_sentinel.any():
        message = _sentence(name, posted[is_sentinel], "looks like a code for a missing value")
        notices.append(Notice.warning("sentinel_value", message, periods=_periods(posted, is_sentinel)))
    if (is_past := _past_the_limits(name, posted, area) & ~is_sentinel).any():
        message = _sentence(name, posted[is_past], f"is far past the market's limits in {area.currency}")
        notices.append(Notice.warning("price_past_limits", message, periods=_periods(posted, is_past)))
    if name in ("load", "load_forecast") and (is_off := _no_load(value, stored) & ~is_sentinel).any():
        message = _sentence(name, posted[is_off], "cannot be this area's load")
        notices.append(Notice.warning("implausible_load", message, periods=_periods(posted, is_off)))
    if name == "available" and capacity and (is_above := (value > capacity) & ~is_sentinel).any():
        message = (
            f"The capacity of {capacity:g} MW is below {counted(name, posted.start[is_above])}, as high as "
            f"{value[is_above].max():g}. Such a value caps nothing. Check that it is in MW."
        )
        periods = _periods(posted, is_above)
        notices.append(Notice.warning("available_above_capacity", message, periods=periods))
    return notices


def _periods(posted: Values, chosen: Array) -> list[str]:
    return named_periods(posted.start[chosen])


def _sentence(name: str, values: Values, verdict: str) -> str:
    worst = values.value[np.abs(values.value).argmax()]
    return (
        f"Check {counted(name, values.start)}: {worst:.10g} {verdict}. "
        "Post the right value with correct=true, or withdraw it."
    )


def _sentinels(value: Array, stored: Array) -> Array:
    """A load of 9,999 MW is real among others like it, so a code must also lie far outside the rest."""
    is_code = np.isin(np.abs(value), _SENTINELS)
    if not is_code.any():
        return is_code
    others = np.r_[value[~is_code], stored[~np.isin(np.abs(stored), _SENTINELS)]]
    if not len(others):
        return is_code & (np.abs(value) >= 9999)
    low, high = np.quantile(others, [0.001, 0.999])
    room = 0.5 * max(abs(low), abs(high))
    return is_code & ((value < low - room) | (value > high + room))


def _past_the_limits(name: str, posted: Values, area: Area) -> Array:
    rate = area.settings.eur_rate
    if name in _BALANCING_PRICES and rate:
        return np.abs(posted.value) > _PAST_THE_LIMIT * _BALANCING_LIMIT_EUR * rate
    if name != "spot_price":
        return np.zeros(len(posted), dtype=bool)
    widest = _ASSUMED_CAP_EUR * rate if rate else np.inf
    rules = list(area.timeline.values())
    in_force = np.array(list(area.timeline), "datetime64[D]").searchsorted(area.days(posted.start), "right")
    floor = np.array([-widest if each.price_floor is None else each.price_floor for each in rules])
    cap = np.array([widest if each.price_cap is None else each.price_cap for each in rules])
    low, high = (limit[in_force - 1] for limit in (floor, cap))
    slack = _PAST_THE_LIMIT - 1
    return np.asarray(
        (posted.value < low - slack * np.abs(low)) | (posted.value > high + slack * np.abs(high))
    )


def _no_load(value: Array, stored: Values) -> Array:
    """Zero or less, or a tenth or five times of the usual load. A whole post in another unit is not meant."""
    positive = np.r_[value, stored.latest().value]
    positive = positive[positive > 0]
    usual = np.median(positive) if len(positive) else 0.0
    is_far = (value < usual / 10) | (value > 5 * usual)
    return np.asarray((value <= 0) | (is_far & (len(value) == 1 or not is_far.all())))


def dead_meter(
    name: str, posted: Mapping[str, Values], stored: Mapping[str, Values], *, capacity: float | None
) -> list[Notice]:
    """A notice if the post adds to a long run of zeros that neither the forecast nor an outage explains."""
    if name not in ("production", "wind"):
        return []
    readings, forecast, available = (
        _merged(stored.get(each), posted.get(each)) for each in (name, f"{name}_forecast", "available")
    )
    size = capacity or max(readings.value.max(), forecast.value.max(initial=0))
    is_zero = (readings.value == 0) & (_at(available, readings.start) != 0)
    goes_on = np.r_[False, is_zero[:-1] & (readings.start[1:] <= readings.end[:-1])]
    zeros = readings[is_zero]
    run = np.cumsum(~goes_on[is_zero]) - 1
    hours = np.bincount(run, (zeros.end - zeros.start) / HOUR)
    expected = _at(forecast, zeros.start)
    with np.errstate(invalid="ignore", divide="ignore"):
        share = np.bincount(run, np.nan_to_num(expected)) / np.bincount(run, ~np.isnan(expected)) / size
    is_dead = (hours >= _DEAD_HOURS) & ~(share < _CALM_SHARE)
    is_dead |= (hours >= _DEAD_HOURS_DESPITE_FORECAST) & (share > _BUSY_SHARE)
    is_dead &= np.bincount(run, np.isin(zeros.start, posted[name].start)) > 0
    if not is_dead.any():
        return []
    longest = int((hours * is_dead).argmax())
    message = (
        f"`{name}` reads zero for {hours[longest]:g} hours from {stamp(zeros.start[run == longest][0])}. "
        "If the meter was dead, withdraw those values."
    )
    if capacity:
        message += " If the plant was stopped, post `available` or `curtailed`."
    return [Notice.warning("run_of_zeros", message, periods=named_periods(zeros.start[is_dead[run]]))]


def _merged(stored: Values | None, posted: Values | None) -> Values:
    """The latest values, once the posted ones are stored."""
    values = Values.joined([each for each in (stored, posted) if each is not None])
    return values[np.argsort(values.periods(), kind="stable")].latest()


def _at(values: Values, instants: Array) -> Array:
    """The value whose period holds each instant, or NaN."""
    if not len(values):
        return np.full(len(instants), np.nan)
    found = values.start.searchsorted(instants, "right") - 1
    return np.where((found >= 0) & (values.end[found] > instants), values.value[found], np.nan)
