"""The Nordic market of 2016-17 as ten zones, with the assumptions that fill in what the data lacks."""

import csv
from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from benchmarks.datasets import read_text
from services.market import CLOCK_HOURS, Area, AreaSettings, Array, Network, moment
from services.studies.networks.models import ZoneSeries

ZONES = ("SE1", "SE2", "SE3", "SE4", "FI", "NO", "DK1", "DK2", "EE", "LT")
_MERGED = {f"NO{number}": "NO" for number in range(1, 6)} | {"LV": "LT"}
_ASSUMED_MW: dict[tuple[str, str], tuple[float, float]] = {
    ("NO", "DK1"): (1600, 1600),
    ("DK1", "DK2"): (600, 600),
    ("FI", "EE"): (1000, 1000),
    ("EE", "LT"): (800, 800),
    ("DK1", "DE"): (600, 1500),
    ("DK2", "DE"): (600, 600),
}
"""Forward and backward, on the lines whose flows the data lacks."""
_CAPACITY_HOURS = 28 * CLOCK_HOURS
_CAPACITY_LEVEL = 0.99


@dataclass(frozen=True)
class Market:
    start: Array
    series: dict[str, dict[str, Array]]
    flows: dict[tuple[str, str], Array]

    @classmethod
    def read(cls, data: Path) -> "Market":
        start, areas = _read(data, "nordic-zones-2016-2017", keys=1)
        series = {name: columns for (name,), columns in areas.items()}
        series["NO"]["spot_price"] = np.mean([series[f"NO{n}"]["spot_price"] for n in range(1, 6)], axis=0)
        for columns in series.values():
            columns["generation"] = columns.pop("production")
            for name in ("load", "load_forecast", "generation"):
                columns[name][columns[name] <= 0] = np.nan  # The source's mark of a missing hour.
        for name in ("load", "load_forecast", "generation"):
            series["LT"][name] = series["LT"][name] + series["LV"][name]
        flows: dict[tuple[str, str], Array] = {}
        for (source, sink), columns in _read(data, "nordic-flows-2016-2017", keys=2)[1].items():
            if (sink := _MERGED.get(sink, sink)) in (*ZONES, "DE"):
                flows[source, sink] = flows.get((source, sink), 0.0) + columns["flow"]
        return cls(start, {zone: series[zone] for zone in ZONES} | {"DE": _germany(data, start)}, flows)

    def network(self, origin: int) -> Network:
        """Capacities are near the highest flows, each way, of the four weeks before the origin."""
        capacities = dict(_ASSUMED_MW)
        for ends, flow in self.flows.items():
            earlier = flow[origin - _CAPACITY_HOURS : origin]
            earlier = earlier[~np.isnan(earlier)] if not np.isnan(earlier).all() else np.zeros(1)
            forward, backward = np.quantile([earlier, -earlier], _CAPACITY_LEVEL, axis=1).clip(min=0)
            capacities[ends] = forward, backward
        lines = [
            {"from_zone": source, "to_zone": sink, "forward_mw": forward, "backward_mw": backward}
            for (source, sink), (forward, backward) in capacities.items()
        ]
        zones = [{"id": zone} for zone in ZONES]
        return Network.model_validate({"zones": zones, "lines": lines, "neighbours": [{"id": "DE"}]})

    def history(self, origin: int) -> dict[str, dict[str, Array]]:
        return {
            zone: {name: values[:origin] for name, values in columns.items()}
            for zone, columns in self.series.items()
        }

    def known_at(self, origin: int, hours: int) -> list[ZoneSeries]:
        """The past, and one day of forecasts: those of later days had not been made."""

        def known(zone: str, name: str) -> Array:
            ahead = CLOCK_HOURS if name.endswith("_forecast") else 0
            return np.r_[self.series[zone][name][: origin + ahead], np.full(hours - ahead, np.nan)]

        names = ("load", "wind", "load_forecast", "wind_forecast")
        return [
            ZoneSeries(zone, **{name: known(zone, name) for name in names}, earlier_forecasts={})
            for zone in ZONES
        ]


def area_of(zone: str) -> Area:
    timezone = "Europe/Helsinki" if zone in ("FI", "EE", "LT") else "Europe/Stockholm"
    return Area(AreaSettings(timezone=timezone, currency="EUR", holidays=zone[:2], settlement="single"))


def _germany(data: Path, start: Array) -> dict[str, Array]:
    """`epf-de` is stamped with the local clock."""
    stamped, tables = _read(data, "epf-de", keys=0)
    berlin = ZoneInfo("Europe/Berlin")
    local = np.array([moment(hour).astimezone(berlin).replace(tzinfo=None) for hour in start], stamped.dtype)
    return {"spot_price": tables[()]["spot_price"][np.searchsorted(stamped, local)]}


def _read(data: Path, name: str, *, keys: int) -> tuple[Array, dict[tuple[str, ...], dict[str, Array]]]:
    """A file with one row for each hour and key, where the `keys` columns follow `start`."""
    reader = csv.reader(read_text(data, name).splitlines())
    columns = next(reader)[1 + keys :]
    rows: dict[tuple[str, ...], list[list[float]]] = {}
    hours: dict[str, None] = {}
    for row in reader:
        hours[row[0].removesuffix("Z")] = None
        rows.setdefault(tuple(row[1 : 1 + keys]), []).append(
            [float(cell or "nan") for cell in row[1 + keys :]]
        )
    tables = {key: dict(zip(columns, np.array(values).T, strict=True)) for key, values in rows.items()}
    return np.array(list(hours), dtype="datetime64[us]"), tables
