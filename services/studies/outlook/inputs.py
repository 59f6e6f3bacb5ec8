"""An area's series by ISO week, as they were known at one instant."""

from datetime import date

import numpy as np

from services import store
from services.errors import InvalidInput
from services.market import FIRST_DAY, HOUR, LAST_DAY, WEEKLY_SERIES, Area, Array, Values
from services.notices import Notice
from services.studies.outlook.models.history import WeeklyHistory

_WEEK = np.timedelta64(7, "D")
_STOCKS = ("reservoir_gwh", "snow_gwh")
_MOST_WEEKS = 1600
_COVERED = 0.95
"""A week's price may lack a few hours. A sum needs them all."""
_LONGEST_GAP, _SHORTEST_RUN = 8 * _WEEK, 4 * _WEEK
_PUBLISHED_AHEAD = np.timedelta64(2, "D")
_MOST_ASTRIDE = 0.05
"""More weeks than this share that start on another day than Monday are a wrong file, and no typing slip."""


def weekly_history(
    connection: store.Connection, owner: store.Owner, as_of: np.datetime64
) -> tuple[WeeklyHistory, list[Notice]]:
    """The weekly series, and notices of the values left out for their dates.

    The price is `system_price`, and in the weeks without it the mean of `spot_price`.
    """
    stored, notices = {}, []
    names = [name for name in (*WEEKLY_SERIES, "spot_price") if name != "forward_price"]
    for name, values in _known(connection, owner, names, FIRST_DAY, as_of).items():
        stray = misdated(owner.area, values, as_of)
        if stray.any():
            message = (
                f"`{name}` seems misdated in {stray.sum()} of its periods, such as that of "
                f"{owner.area.days(values.start[stray])[-1]}. The outlook leaves those out. Withdraw them."
            )
            notices.append(Notice.warning("implausible_history", message))
        if not stray.all():
            stored[name] = values[~stray]
    prices = [stored[name] for name in ("system_price", "spot_price") if name in stored]
    for name, found in (("system_price", prices), ("reservoir_gwh", "reservoir_gwh" in stored)):
        if not found:
            cause = f"The area {owner.name!r} has no `{name}` to fit an outlook from."
            raise InvalidInput(
                cause, field=name, mend="Post it with a row for each week, stamped by its Monday."
            )
    first, last = owner.area.days(
        np.array([min(p.start[0] for p in prices), max(p.end.max() for p in prices)])
    )
    # Day zero of the epoch was a Thursday.
    monday = np.arange(first - (first.astype(int) + 3) % 7, last, _WEEK)[-_MOST_WEEKS:]
    series = {name: by_week(owner.area, name, values, monday) for name, values in stored.items()}
    missing = np.full(len(monday), np.nan)
    system, spot = series.pop("system_price", missing), series.get("spot_price", missing)
    series["spot_price"] = np.where(np.isnan(system), spot, system)
    weeks = np.flatnonzero(np.isfinite(series["spot_price"])).max(initial=0) + 1
    return WeeklyHistory(monday[:weeks], {name: values[:weeks] for name, values in series.items()}), notices


def misdated(area: Area, values: Values, as_of: np.datetime64) -> Array:
    """Which values seem misdated: still to come, far from all others, or a week off its Monday."""
    run = np.r_[0, np.cumsum(np.diff(values.start) > _LONGEST_GAP)]
    is_long = np.bincount(run, (values.end - values.start) / _SHORTEST_RUN) >= 1
    is_week = values.end - values.start > _WEEK - np.timedelta64(1, "D")
    astride = is_week & ~np.is_busday(area.days(values.start), weekmask="Mon")
    stray = (values.start > as_of + _PUBLISHED_AHEAD) | (is_long.any() & ~is_long[run])
    return np.asarray(stray | (astride & (astride.mean() <= _MOST_ASTRIDE)))


def forward_prices(
    connection: store.Connection, owner: store.Owner, history: WeeklyHistory, weeks: int, as_of: np.datetime64
) -> Array:
    monday = history.monday[-1] + _WEEK * np.arange(1, weeks + 1)
    stored = _known(connection, owner, ["forward_price"], monday[0].item(), as_of)
    prices = by_week(owner.area, "forward_price", stored.get("forward_price", Values.empty()), monday)
    if np.isnan(prices).all():
        mend = "Post `forward_price` for each week, stamped by its Monday, or leave out `forward_curve`."
        raise InvalidInput(
            f"No forward price from {monday[0]} on is known.", field="forward_curve", mend=mend
        )
    return prices


def by_week(area: Area, name: str, values: Values, monday: Array) -> Array:
    """Prices are averaged, stocks taken at the week's end, and the rest summed. The longest values win."""
    edges = area.instants(np.append(monday, monday[-1:] + _WEEK))
    values = values[(values.start >= edges[0]) & (values.start < edges[-1])]
    week, hours = edges.searchsorted(values.start, side="right") - 1, (values.end - values.start) / HOUR
    if (astride := values.end > edges[week + 1]).any():
        cause = f"A week of `{name}` starts on {area.days(values.start[astride])[0]}, which is no Monday."
        raise InvalidInput(cause, field=name, mend="Undo that post, and stamp each ISO week by its Monday.")
    order = np.lexsort((-hours, values.start))
    kept = order[values.start[order] >= np.maximum.accumulate(np.append(edges[0], values.end[order]))[:-1]]
    values, week, hours = values[kept], week[kept], hours[kept]
    found, covered = np.full(len(monday), np.nan), np.bincount(week, hours, len(monday))
    share = covered / (np.diff(edges) / HOUR)
    if name in _STOCKS:
        closing = values.end == edges[week + 1]
        found[week[closing]] = values.value[closing]
        return found
    if name.endswith("_price"):
        total = np.bincount(week, values.value * hours, len(monday))
        return np.divide(total, covered, out=found, where=share >= _COVERED)
    return np.where(share > 1 - 1e-9, np.bincount(week, values.value, len(monday)), np.nan)


def _known(
    connection: store.Connection, owner: store.Owner, names: list[str], first: date, as_of: np.datetime64
) -> dict[str, Values]:
    span = owner.area.day(first).edges[0], owner.area.day(LAST_DAY).edges[0]
    loaded = store.load_values(connection, owner.id, *span, names)
    known = {name: values[values.known_at <= as_of].latest() for name, values in loaded.items()}
    return {name: values for name, values in known.items() if len(values)}
