"""Fingrid's open data: downloads and API replies, in CSV or JSON."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np

from services.ingest.options import ReadOptions
from services.ingest.parsing.numbers import read_values
from services.ingest.publishers import grid
from services.ingest.publishers.piece import Clock, Finding, LeftOut, NoData, Piece
from services.ingest.source import Source
from services.ingest.table import shown
from services.market import MINUTE, PERIOD_MINUTES, Array
from services.notices import Notice

FORMAT = "fingrid"


@dataclass(frozen=True)
class _Dataset:
    series: str
    title: str
    """A pattern for its present and past titles. Power is in MW or MWh/h, and prices in EUR."""
    is_rolling: bool = False
    """Whether the forecast is overwritten until delivery."""


_DAILY = r" - (updated once a day|(max\. )?next 24 hours|päivitys kerran vuorokaudessa)"
_ROLLING = r" - (updated (hourly|every .+)|päivitys (tunneittain|15 .+))"
_LOAD = "(electricity consumption forecast|(sähkön ?)?kulutusennuste)"
_WIND = "(wind power generation forecast|tuulivoiman tuotantoennuste)"
_SOLAR = "(solar power generation forecast|aurinkovoiman tuotantoennuste)"
_DATASETS = {
    "75": _Dataset("wind", "(wind power generation|tuulivoimatuotanto) - (15 min|hourly|vartti|tunti).*"),
    "124": _Dataset("load", "electricity consumption in finland|sähkön ?kulutus suomessa"),
    "165": _Dataset("load_forecast", _LOAD + _DAILY),
    "166": _Dataset("load_forecast", _LOAD + _ROLLING, is_rolling=True),
    "246": _Dataset("wind_forecast", _WIND + _DAILY),
    "245": _Dataset("wind_forecast", _WIND + _ROLLING, is_rolling=True),
    "247": _Dataset("solar_forecast", _SOLAR + _DAILY),
    "248": _Dataset("solar_forecast", _SOLAR + _ROLLING, is_rolling=True),
    "244": _Dataset("up_price", r"up-regulati(ng|on) price in the balancing (energy|power) market"),
    "106": _Dataset("down_price", r"down-regulati(ng|on) price in the balancing (energy|power) market"),
    "319": _Dataset("imbalance_price", "imbalance price|tasesähkön hinta"),
}
_NOT_STORED = f"an area stores only Fingrid's datasets {', '.join(sorted(_DATASETS, key=int))}"
_EDGES = (
    ("Start time UTC", "End time UTC"),
    ("Alkuaika UTC", "Lopetusaika UTC"),
    ("startTime", "endTime"),
    ("start_time", "end_time"),
)
_IDS = ("datasetId", "variable_id")
_TIME = re.compile(r"(start|end)[ _]?time|alkuaika|lopetusaika", re.I)
_FILE_NAME = re.compile(r"([0-9]{1,4})_[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}")


def recognises(source: Source) -> bool:
    if (
        source.kind == "json"
        and isinstance(source.json, dict)
        and {"data", "pagination"} <= source.json.keys()
    ):
        return True
    names = grid.headers(source, "data")
    if _edges(names) is None:
        return False
    if any(name in _IDS for name in names) or _in_file_name(source):
        return True
    titles = [name for name in names if _titled(name)]
    if [title.lower() for title in titles] == ["imbalance price"]:  # A desk may head a column so too.
        return titles == ["Imbalance price"] and len(names) == 3 and "start_time" not in names
    return bool(titles)


def read(source: Source, options: ReadOptions) -> Iterator[Finding]:
    columns = grid.read_columns(source, "data")
    edges = _edges(list(columns))
    if edges is None or not columns[edges[0]]:
        raise NoData("The file from Fingrid has no rows.", field="file", mend="Ask for another period.")
    yield Clock("UTC")
    start, end = (grid.read_utc(columns, name) for name in edges)
    found = list(_datasets(source, columns, np.arange(len(start))))
    daily = {dataset.series for dataset, *_ in found if dataset and not dataset.is_rolling}
    for dataset, label, cells, rows in found:
        if dataset is None:
            yield LeftOut(label, _NOT_STORED, "FI")
        elif dataset.is_rolling and dataset.series in daily:
            yield LeftOut(label, "the file has the forecast of the day before too", "FI")
        else:
            # Fingrid writes no thousands separators, so a comma is a decimal mark.
            commas = any(isinstance(cell, str) and "," in cell for cell in cells)
            values = read_values(
                cells, label, options.decimal or ("comma" if commas else "point"), grouped=False
            )
            currency = "EUR" if dataset.series.endswith("_price") else None
            ends = _without_overlap(start[rows], end[rows], values)
            yield Piece("FI", dataset.series, start[rows], ends, values, label, currency=currency)
            if dataset.is_rolling:
                yield Notice.warning(
                    "published_after_gate",
                    f"Fingrid overwrites {shown(label)} until delivery, so its past values were not known at "
                    "the gate and flatter a backtest. For history, take the one updated once a day.",
                )


def _datasets(
    source: Source, columns: grid.Columns, rows: Array
) -> Iterator[tuple[_Dataset | None, str, list[object], Array]]:
    """Each dataset with its label, cells and rows. They stand below each other, or side by side."""
    ids = next((columns[name] for name in _IDS if name in columns), None)
    if ids is not None and "value" in columns:
        for key, own in grid.groups(ids).items():
            number = key.removesuffix(".0")
            yield _DATASETS.get(number), f"Dataset {number}", [columns["value"][row] for row in own], own
        return
    names = [name for name in columns if not _TIME.match(name) and name not in _IDS]
    of_file = _DATASETS.get(_in_file_name(source) or "") if len(names) == 1 else None
    for name in names:
        yield _titled(name) or of_file, name, columns[name], rows


def _without_overlap(start: Array, end: Array, values: Array) -> Array:
    """The ends. Where a dataset goes over to quarters in mid-hour, its last hourly row claims too much."""
    starts = np.append(np.unique(start[~np.isnan(values)]), end.max())
    following = starts[np.searchsorted(starts[:-1], start, side="right")]
    lengths = np.array(PERIOD_MINUTES) * MINUTE
    fitting = np.searchsorted(lengths, following - start, side="right") - 1
    is_cut = (following < end) & (end - start == lengths[-1]) & (fitting >= 0)
    return np.where(is_cut, start + lengths[fitting], end)


def _edges(names: Sequence[str]) -> tuple[str, str] | None:
    return next((pair for pair in _EDGES if set(pair) <= set(names)), None)


def _titled(name: str) -> _Dataset | None:
    title = grid.tidy(name).lower().replace("\N{EN DASH}", "-")
    return next((dataset for dataset in _DATASETS.values() if re.fullmatch(dataset.title, title)), None)


def _in_file_name(source: Source) -> str | None:
    match = _FILE_NAME.match(PurePosixPath(source.name).name)
    return match[1] if match else None
