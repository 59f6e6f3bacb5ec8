"""Checks of posted values against each other and against the plant."""

import re
from dataclasses import replace

import numpy as np

from services.engine import PostedValues
from services.errors import InvalidInput
from services.ingest.table import RepeatedPeriod
from services.market import (
    FASTEST_WIND,
    HOUR,
    WEEKLY_SERIES,
    Array,
    AssetSettings,
    is_exchange_rate,
    is_member,
    quantile_level,
    stamp,
)
from services.notices import Notice

# Shares of capacity. A plant can run a little over its rating, and an idle one draws power.
_LEAST_POWER, _HIGH_POWER, _MOST_POWER = -0.2, 1.05, 1.5
_CLOUD_SLACK = 0.05
_SENTINELS = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999, -32767, -32768)
_NEVER_FAR_BELOW_ZERO = re.compile(
    r"(production|load|wind|solar|wind_speed|wind_direction|irradiance|cloud_cover|temperature)(_forecast)?"
    r"|generation|available|curtailed|[qm][0-9]+"
)


def without_repeats(name: str, values: PostedValues) -> PostedValues:
    """The values in order, less exact repeats. Two that claim the same time at one `known_at` are refused."""
    values = values[np.lexsort((values.start, values.known_at))]
    earlier, later = values[:-1], values[1:]
    overlaps = _same_as_next(values.known_at) & (later.start < earlier.end)
    repeats = (later.start == earlier.start) & (later.end == earlier.end) & (later.value == earlier.value)
    if (clashes := overlaps & ~repeats).any():
        first = int(clashes.argmax())
        raise RepeatedPeriod(
            f"`{name}` has two values for {stamp(later.start[first])}: "
            f"{later.value[first]} here and {earlier.value[first]} in row {earlier.row[first]}.",
            field=name,
            row=int(later.row[first]),
            mend="Keep one, or give each its own `known_at`. At a clock change, check the stamps' offsets.",
        )
    values = values[np.append(True, ~overlaps)[: len(values)]]
    return values[np.argsort(values.start, kind="stable")]


def check_power(name: str, values: PostedValues, capacity_mw: float) -> list[Notice]:
    """Refuse power that the plant cannot have made, and warn of what it hardly can."""
    if name not in ("production", "production_forecast", "submitted_bid") and quantile_level(name) is None:
        return []
    impossible = (values.value > _MOST_POWER * capacity_mw) | (values.value < _LEAST_POWER * capacity_mw)
    if impossible.any():
        first = int(impossible.argmax())
        if values.value[first] > 0:
            where, mend = "far above the", "Is it in kW? Send average MW, or raise the asset's `capacity_mw`."
        else:
            where, mend = (
                "far below zero for a",
                "Send production as positive MW, and leave missing values empty.",
            )
        cause = f"{values.value[first]:g} in `{name}` is {where} capacity of {capacity_mw:g} MW."
        raise InvalidInput(cause, field=name, row=int(values.row[first]), mend=mend)
    high = values.row[values.value > _HIGH_POWER * capacity_mw]
    if not len(high):
        return []
    return [
        Notice.warning(
            "above_capacity",
            f"`{name}` is over {_HIGH_POWER:.0%} of the capacity of {capacity_mw:g} MW in {len(high)} of "
            f"{len(values)} values, first in row {high.min()}. Check the asset's `capacity_mw`.",
        )
    ]


def without_sentinels(name: str, numbers: Array, asset: AssetSettings | None) -> tuple[Array, list[Notice]]:
    """Loggers write -9999 and the like for a missing value. Where none can be meant, it is taken for one."""
    if not _NEVER_FAR_BELOW_ZERO.fullmatch(name) or (asset and asset.kind not in ("wind", "solar")):
        return numbers, []
    if not (is_sentinel := np.isin(numbers, _SENTINELS)).any():
        return numbers, []
    message = (
        f"`{name}` is {numbers[is_sentinel][0]:g} in {is_sentinel.sum()} of its rows. "
        "That marks a missing value, so they were left out."
    )
    return np.where(is_sentinel, np.nan, numbers), [Notice.warning("values_left_out", message)]


def check_speeds(name: str, values: PostedValues) -> None:
    """Refuse wind speeds that no forecast can hold."""
    if name != "wind_speed_forecast" and not is_member(name):
        return
    if (impossible := (values.value < 0) | (values.value > FASTEST_WIND)).any():
        first = int(impossible.argmax())
        raise InvalidInput(
            f"{values.value[first]:g} in `{name}` is no wind speed from 0 to {FASTEST_WIND:g} m/s.",
            field=name,
            row=int(values.row[first]),
            mend="Send the speed in m/s, not a component of it, and leave missing values empty.",
        )


def within_the_sky(name: str, values: PostedValues) -> PostedValues:
    """Cloud cover from 0 to 1. Weather models pass either end by a percent or two."""
    if name != "cloud_cover_forecast":
        return values
    if (impossible := np.abs(values.value - 0.5) > 0.5 + _CLOUD_SLACK).any():
        first = int(impossible.argmax())
        cause = f"{values.value[first]:g} in `{name}` is no share from 0 to 1."
        raise InvalidInput(
            cause,
            field=name,
            row=int(values.row[first]),
            mend="If it is in percent, end its header with (%).",
        )
    return replace(values, value=values.value.clip(0, 1))


def check_weekly(name: str, values: PostedValues) -> None:
    """An hourly "Wind (GWh)" is meant as `wind`, which the price models read, and not as `wind_gwh`."""
    if name.endswith("_gwh") and name in WEEKLY_SERIES and (values.end - values.start <= HOUR).any():
        mend = "Stamp it by date, or name the series that it is with `columns`."
        raise InvalidInput(f"`{name}` takes days and weeks, not shorter periods.", field=name, mend=mend)


def check_rates(name: str, values: PostedValues) -> None:
    """An exchange rate holds for whole days, and is above zero."""
    if is_exchange_rate(name) and (wrong := (values.value <= 0) | (values.end - values.start <= HOUR)).any():
        mend = "Give the currency's units per euro, with a bare date as each `start`."
        row = int(values.row[wrong.argmax()])
        raise InvalidInput(f"`{name}` takes one rate above zero a day.", field=name, row=row, mend=mend)


def check_members(present: dict[str, Array], known_at: Array) -> None:
    """Refuse a row that has only some of its run's members. `present` marks each member's rows."""
    if not present:
        return
    table = np.column_stack(list(present.values()))
    runs, run = np.unique(known_at.view(np.int64), return_inverse=True)
    of_run = np.zeros((len(runs), len(present)), dtype=bool)
    np.logical_or.at(of_run, run, table)
    if (lacking := of_run[run] & ~table & table.any(axis=1, keepdims=True)).any():
        row, column = np.argwhere(lacking)[0].tolist()
        name = list(present)[column]
        raise InvalidInput(
            f"The members are ragged: this row lacks `{name}`, which other rows of its run have.",
            field=name,
            row=row + 1,
            mend="Give every member of a run in each of its rows, or leave the row out.",
        )


def check_quantiles(series: dict[str, PostedValues]) -> None:
    """Refuse quantiles of one period and `known_at` that fall as their level rises."""
    names = sorted(name for name in series if quantile_level(name) is not None)
    if not names:
        return
    start, known_at, value, row = (
        np.concatenate([getattr(series[name], column) for name in names])
        for column in ("start", "known_at", "value", "row")
    )
    owner = np.repeat(np.arange(len(names)), [len(series[name]) for name in names])
    order = np.lexsort((known_at, start))  # Stable, so levels still rise within a period.
    crosses = _same_as_next(start[order]) & _same_as_next(known_at[order]) & (np.diff(value[order]) < 0)
    if crosses.any():
        lower, upper = order[crosses.argmax() :][:2]
        raise InvalidInput(
            f"The quantiles cross at {stamp(start[upper])}: `{names[owner[upper]]}` is {value[upper]}, "
            f"below `{names[owner[lower]]}` at {value[lower]}.",
            field=names[owner[upper]],
            row=int(row[upper]),
            mend="Sort each period's quantiles, or rename exceedance levels: P90 is q10.",
        )


def _same_as_next(instants: Array) -> Array:
    """Compared as integers, so that NaT equals NaT."""
    counts = instants.view(np.int64)
    return counts[1:] == counts[:-1]
