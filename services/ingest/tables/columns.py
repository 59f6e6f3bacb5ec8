"""What becomes of each column: a series, a part of the time, or nothing."""

from dataclasses import replace

from services.errors import InvalidInput
from services.ingest.options import ReadOptions
from services.ingest.parsing.numbers import cells_of
from services.ingest.tables.grid import Grid
from services.ingest.tables.headers import KNOWN_ROLES, Header, Naming
from services.ingest.tables.time_parts import holds_lengths, holds_times
from services.market import AssetSettings

_UNNAMED = ("", "#", "unnamed:_0", "index", "_index_level_0_")
_PLACING = {
    "start",
    "end",
    "time",
    "date",
    "hour",
    "hour_ending",
    "quarter",
    "half_hour",
    "period_number",
    "week",
}
# The series of a vendor's file that each kind of plant takes. Members and quantiles stand without numbers.
_WEATHER_OF = {
    "wind": "wind_speed_forecast wind_direction_forecast m",
    "solar": "irradiance_forecast cloud_cover_forecast temperature_forecast production_forecast q",
}


def name_columns(
    grid: Grid, naming: Naming, options: ReadOptions, asset: AssetSettings | None
) -> list[Header]:
    """A header for each of the grid's columns. A series' name is not yet checked."""
    headers = [naming.header(text) for text in grid.headers]
    for place, header in enumerate(headers):
        if header.is_given:
            continue
        if header.name in ("time", "length") and holds_lengths(grid.columns[place]):
            headers[place] = replace(header, name="length")
        elif header.name == "length" or (header.text in grid.labels and not header.is_time):
            headers[place] = replace(header, name=None)
    if grid.vendor:
        headers = _by_vendor(headers, grid, asset)
    if options.others == "ignore" and any(header.is_given and header.is_series for header in headers):
        headers = _without_others(headers, grid)
    return _settle_unnamed(headers, grid, ignore=options.others == "ignore")


def _by_vendor(headers: list[Header], grid: Grid, asset: AssetSettings | None) -> list[Header]:
    """A plant takes only what drives its kind, and no series that the sender has given to another column."""
    usual = grid.vendor.names if grid.vendor else {}
    wanted = _WEATHER_OF.get(asset.kind if asset else "", "").split()
    given = {header.name for header in headers if header.is_given}
    names = {
        text: name
        for text, name in usual.items()
        if name.rstrip("0123456789") in wanted and name not in given
    }
    return [
        each if each.is_given or each.is_time else replace(each, name=names.get(each.text))
        for each in headers
    ]


def _without_others(headers: list[Header], grid: Grid) -> list[Header]:
    """Of the columns that are not named, those stay that the time needs."""
    named = {
        place: header.name
        for place, header in enumerate(headers)
        if header.is_given and header.name in _PLACING
    }
    has_dates = any(holds_times(grid.columns[place]) for place in named)
    has_clock = bool(set(named.values()) - {"date"})

    def stays(place: int, header: Header) -> bool:
        if header.is_given or header.name in (*KNOWN_ROLES, "length") or header.name in _UNNAMED:
            return True
        if not header.is_time or not named:
            return header.is_time
        if header.name in ("date", "year", "month") or holds_times(grid.columns[place]):
            return not has_dates
        return not has_clock

    return [each if stays(place, each) else replace(each, name=None) for place, each in enumerate(headers)]


def _settle_unnamed(headers: list[Header], grid: Grid, *, ignore: bool) -> list[Header]:
    """A nameless column is left out if it is empty or counts the rows, and is the time if it holds dates."""
    headers = list(headers)
    has_dates = any(
        header.is_time and holds_times(column) for header, column in zip(headers, grid.columns, strict=True)
    )
    for place, header in enumerate(headers):
        if header.name not in _UNNAMED:
            continue
        cells = cells_of(grid.columns[place])
        counts = [str(cell).removesuffix(".0") for cell in cells]
        is_index = any(counts == list(map(str, (grid.rows - n).tolist())) for n in (0, 1))
        if all(cell in ("", None) for cell in cells) or (is_index and (place == 0 or header.text)):
            headers[place] = replace(header, name=None)
        elif holds_times(cells) and not has_dates:
            has_clock = any(each.name in _PLACING for each in headers)
            headers[place] = replace(header, name="date" if has_clock else "start")
        elif ignore:
            headers[place] = replace(header, name=None)
        elif not header.text:
            mend = "Name it, or remove it. Quote a number that holds the delimiter."
            raise InvalidInput(f"Column {place + 1} has values and no header.", field="columns", mend=mend)
    return headers


def places_rows(headers: list[Header]) -> bool:
    """Whether any column says when its row is."""
    return any(header.name in _PLACING for header in headers)
