"""Weather and power forecasts for one plant, whose columns are known without `columns`."""

from collections.abc import Callable

from services.ingest.source import Source
from services.ingest.tables.grid import Grid
from services.ingest.tables.vendors import open_meteo, solcast


def read(source: Source, as_any_table: Callable[[], Grid]) -> Grid:
    """The file's grid, with its `vendor` if it has one."""
    return open_meteo.read(source) or solcast.described(as_any_table())
