"""The benchmarks' data: gzipped CSV files with a `start` column in UTC and one column a series."""

import csv
import gzip
from pathlib import Path

import numpy as np

from services.market import Area, AreaSettings, Values, usual_publication


def read_text(folder: Path, name: str) -> str:
    return gzip.decompress((folder / f"{name}.csv.gz").read_bytes()).decode()


def read_series(folder: Path, name: str, area: Area) -> dict[str, Values]:
    """A file on a regular grid, with every value known at its usual publication time."""
    header, *rows = csv.reader(read_text(folder, name).splitlines())
    columns = dict(zip(header, zip(*rows, strict=True), strict=True))
    start = np.array([text.removesuffix("Z") for text in columns.pop("start")], dtype="datetime64[us]")
    end = start + (start[1] - start[0])
    series = {}
    for column, cells in columns.items():
        value = np.array([float(cell or "nan") for cell in cells])
        series[column] = Values(start, end, value, usual_publication(area, column, start, end))[
            ~np.isnan(value)
        ]
    return series


def open_benchmark_settings(market: str) -> AreaSettings:
    """The `epf-` sets have 24 hours in every day, so their clock is read as UTC."""
    country = {"np": "NO"}.get(market, market.upper())
    return AreaSettings(
        timezone="UTC", currency="EUR", holidays=country, resolution="PT1H", settlement="single"
    )
