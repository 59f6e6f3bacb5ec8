"""The series that areas and assets take, and when each is usually published."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import time, timedelta
from typing import Literal, Self

import numpy as np

from services.errors import InvalidInput
from services.market.area import Area
from services.market.auctions import COMMITMENTS, CONTINUOUS_COMMITMENT, GATE_TO_RESULTS, INTRADAY_AUCTIONS
from services.market.currencies import RATE_SERIES, is_exchange_rate
from services.market.river import PART_PATTERN
from services.market.spelling import meant_series
from services.market.time import HOUR, MINUTE, Array
from services.market.weather_sites import SITE_SERIES

OwnerKind = Literal["area", "asset"]

LONGEST_VALUE = timedelta(days=8)
"""A week and a clock change fit in this. A value that covers a day starts no longer before it."""

WEEKLY_SERIES = (
    *("system_price", "continental_price", "coal_price", "gas_price", "heating_degree_days"),
    *("reservoir_gwh", "inflow_gwh", "snow_gwh", "consumption_gwh", "production_gwh", "net_import_gwh"),
    *("hydro_gwh", "wind_gwh", "baseload_gwh", "chp_gwh", "condensing_gwh"),
)
"""What the weekly outlook reads of an area, by the day or by the week."""
FUEL_PRICES = ("gas_price", "co2_price", "coal_price")
"""They make no steps of their own: each step's price models read the latest that is known."""
EARLIER_AUCTION = "exaa_price"
"""The Austrian and German auction whose prices are known before the gate."""
SHARED_WITH_NEIGHBOURS = ("spot_price", "load_forecast", "wind_forecast", "solar_forecast")
"""What an area's price models read of each of its neighbours."""
_OF_STUDIES = (*WEEKLY_SERIES, "co2_price", "generation", "net_import", "forward_price")
STORAGE_SERIES = ("level", "reserved_up", "reserved_down")
"""A battery's MWh at each period's end, and the MW that are sold as reserves."""
_UNLEARNT: dict[OwnerKind, tuple[str, ...]] = {
    "area": _OF_STUDIES,
    "asset": ("submitted_bid", *COMMITMENTS, *STORAGE_SERIES),
}
_OF_INTRADAY_AUCTION = {
    name: auction
    for auction in INTRADAY_AUCTIONS
    for name in (auction.price_series, auction.commitment_series)
}
_OUTCOMES: dict[OwnerKind, tuple[str, ...]] = {
    "area": (
        *("spot_price", "up_price", "down_price", "imbalance_price"),
        *("up_volume", "down_volume", "load", "wind", "solar"),
        *(auction.price_series for auction in INTRADAY_AUCTIONS),
    ),
    "asset": ("production", "curtailed"),
}
_INTRADAY_FORECASTS = ("wind_forecast_intraday", "solar_forecast_intraday")
_USUAL_FORECASTS: dict[OwnerKind, tuple[str, ...]] = {
    "area": (
        "load_forecast",
        "wind_forecast",
        "solar_forecast",
        "wind_forecast_late",
        "solar_forecast_late",
        *_INTRADAY_FORECASTS,
        EARLIER_AUCTION,
    ),
    "asset": (
        *("production_forecast", "wind_speed_forecast", "wind_direction_forecast", "available"),
        *("irradiance_forecast", "cloud_cover_forecast", "temperature_forecast"),
    ),
}
_QUANTILE = re.compile(r"q(0[1-9]|[1-9][0-9])")
_MEMBER = re.compile(r"m[0-9]{2,3}")
_INPUT = re.compile(r"(?!rival_)[a-z][a-z0-9_]{0,53}_forecast")
_RIVAL = re.compile(r"rival_[a-z0-9_]{1,57}")
_OF_RIVER = re.compile(f"(level|inflow|spill|discharge|available)_{PART_PATTERN}")
_FLOW = re.compile(r"flow_(?!.*_forecast$)[a-z0-9_]{1,57}")
_PATTERNS: dict[OwnerKind, tuple[re.Pattern[str], ...]] = {
    "area": (_INPUT, _RIVAL, _FLOW, SITE_SERIES, RATE_SERIES),
    "asset": (_QUANTILE, _MEMBER, _OF_RIVER),
}
_PATTERN_NAMES = {
    "area": "any <name>_forecast, rival_<name> and flow_<neighbour>, exchange rates such as pln_per_eur, "
    "and weekly series such as reservoir_gwh",
    "asset": "q01 to q99, members m01, m02, ..., commitment, commitment_<market>, "
    "a battery's level, reserved_up and reserved_down, and a river's level_<reservoir> and the like",
}


@dataclass(frozen=True)
class Values:
    """Versions of one series' values. Of two with the same period and `known_at`, the later row wins.

    A version whose value is NaN withdraws its period: from its `known_at` on, the period has no value.
    """

    start: Array
    end: Array
    value: Array
    known_at: Array

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Array | slice) -> Self:
        return type(self)(*[column[rows] for column in vars(self).values()])

    def latest(self) -> Self:
        """The last version of each period, unless it is withdrawn. Sort by period and then by age first."""
        gone = np.isnan(self.value)
        gone[:-1] |= (self.start[:-1] == self.start[1:]) & (self.end[:-1] == self.end[1:])
        return self[~gone] if gone.any() else self

    def without_withdrawn(self) -> Self:
        """All versions of the periods that are not withdrawn. Each period's versions must be oldest first."""
        withdrawals = np.isnan(self.value)
        if not withdrawals.any():
            return self
        _, period = np.unique(self.periods(), return_inverse=True)
        last = np.zeros(period.max() + 1, dtype=int)
        np.maximum.at(last, period, np.arange(len(self)))
        return self[~withdrawals[last[period]]]

    def periods(self) -> Array:
        """One integer for each value's period, which sorts by start and then by length."""
        return (self.start.astype("datetime64[m]").astype(np.int64) << 16) + (self.end - self.start) // MINUTE

    @staticmethod
    def joined(parts: "Sequence[Values]") -> "Values":
        """The versions of all the parts, one after the other."""
        columns = ((part.start, part.end, part.value, part.known_at) for part in (Values.empty(), *parts))
        return Values(*map(np.concatenate, zip(*columns, strict=True)))

    @classmethod
    def empty(cls) -> "Values":
        never = np.array([], dtype="datetime64[us]")
        return Values(never, never, np.array([]), never)


def check_series_name(name: str, kind: OwnerKind) -> None:
    """Refuse a name that this kind of owner does not take, and suggest the nearest that it does."""
    if takes_series(name, kind):
        return
    other: OwnerKind = "asset" if kind == "area" else "area"
    usual = (*_OUTCOMES[kind], *_USUAL_FORECASTS[kind])
    nearest = ""
    if likely := likely_series(name, kind):
        nearest = f"Did you mean {likely!r}?"
    elif kind == "asset" and re.fullmatch(r"p_?[0-9]{1,2}", name.lower()):
        nearest = (
            "Name a quantile by how often output stays below it: `q10` is the low value, and `q90` the high."
        )
    # Any misspelt <name>_forecast is a valid series of an area, so that pattern is no sign of a wrong owner.
    elif name in _USUAL_FORECASTS[other] or (takes_series(name, other) and not is_price_input(name)):
        nearest = f"Post it to the {other}."
    mend = f"{nearest} An {kind} takes {', '.join(usual)}, {_PATTERN_NAMES[kind]}.".lstrip()
    raise InvalidInput(f"An {kind} has no series {name[:80]!r}.", field=name[:80], mend=mend)


def likely_series(header: str, kind: OwnerKind) -> str | None:
    """The series of this kind of owner that a header surely means, if there is one."""
    known = (*_OUTCOMES[kind], *_USUAL_FORECASTS[kind], *_UNLEARNT[kind])
    meant = [
        name
        for name in meant_series(header, known)
        if name in known or (kind == "asset" and quantile_level(name))
    ]
    return meant[0] if len(meant) == 1 else None


def takes_series(name: str, kind: OwnerKind) -> bool:
    """Whether an area, or an asset, has a series of this name."""
    listed = name in _OUTCOMES[kind] or name in _USUAL_FORECASTS[kind] or name in _UNLEARNT[kind]
    return listed or any(pattern.fullmatch(name) for pattern in _PATTERNS[kind])


def is_outcome(name: str) -> bool:
    """Whether the series says what happened, rather than what someone expects."""
    if is_price_input(name) or is_availability(name) or name == "forward_price":
        return False
    listed = name in _OF_STUDIES or name in COMMITMENTS or any(name in names for names in _OUTCOMES.values())
    return listed or of_neighbour(name) == "spot_price" or is_of_river(name) or is_flow(name)


def is_learnt(name: str, kind: OwnerKind) -> bool:
    """Whether the series' values make steps of the daily models. Most others are read by jobs alone."""
    is_of_jobs = is_of_river(name) if kind == "asset" else is_flow(name) or is_exchange_rate(name)
    return not (name in _UNLEARNT[kind] or is_of_jobs)


def is_availability(name: str) -> bool:
    """Whether the series gives the most MW that an asset, or a river's plant or pump, can deliver."""
    return name == "available" or (name.startswith("available_") and is_of_river(name))


def is_flow(name: str) -> bool:
    """Whether the series is an area's export over one border."""
    return _FLOW.fullmatch(name) is not None


def is_of_river(name: str) -> bool:
    """Whether the series describes a river."""
    return _OF_RIVER.fullmatch(name) is not None


def is_member(name: str) -> bool:
    """Whether the series is a member of an ensemble of wind speeds."""
    return _MEMBER.fullmatch(name) is not None


def is_price_input(name: str) -> bool:
    """Whether the price models may use this series of an area as an input."""
    return _INPUT.fullmatch(name) is not None


def neighbour_series(area_id: str, name: str = "spot_price") -> str:
    """The name under which an area's models read one of a neighbour's series. No post can use it."""
    return f"neighbour:{area_id}" + ("" if name == "spot_price" else f":{name}")


def of_neighbour(name: str) -> str | None:
    """The neighbour's own name for a `neighbour_series`, and None for any other series."""
    if not name.startswith("neighbour:"):
        return None
    return name.split(":")[2] if name.count(":") > 1 else "spot_price"


def quantile_level(name: str) -> float | None:
    """0.05 for `q05`; None for a series that is no quantile."""
    return int(name[1:]) / 100 if _QUANTILE.fullmatch(name) else None


def usual_publication(area: Area, name: str, start: Array, end: Array) -> Array:
    """When the values of these periods normally become known."""
    if auction := _OF_INTRADAY_AUCTION.get(name):
        return auction.gate_closures(area, area.days(start)) + GATE_TO_RESULTS
    if name == CONTINUOUS_COMMITMENT:  # Trading can go on until delivery begins.
        return start
    if name == "level":  # The battery's own controller reports it, with no meter to wait for.
        return end
    is_cleared = name in ("spot_price", "commitment") or of_neighbour(name) == "spot_price"
    if is_outcome(name) and not is_cleared:
        return end + HOUR
    days = area.days(start)
    if name in _INTRADAY_FORECASTS:
        return area.instants(days, time(8))
    if name == EARLIER_AUCTION:
        return area.instants(days - 1, time(10, 45))
    if not is_cleared:
        return area.gate_closures(days) - HOUR
    # An area with a late gate must not see its prices before the auction has run.
    return np.maximum(area.instants(days - 1, time(13)), area.gate_closures(days) + HOUR)
