"""Replies as pandas frames, and frames as rows to post. pandas is imported only when a frame is asked for."""

from typing import TYPE_CHECKING, Any

from gatebid.errors import GatebidError, InvalidInput
from gatebid.replies import Document

if TYPE_CHECKING:
    import pandas as pd

_MAIN_PARTS = ("periods", "values", "scenarios", "fan", "items", "weeks")
_INSTANTS = ("start", "end", "known_at")


def to_frame(reply: Document | list[Document], part: str | None = None) -> "pd.DataFrame":
    """A reply's periods, or its list that `part` names, as a frame indexed by `start` in UTC.

    Each quantile is a column, such as `quantiles.0.5`. An order has a row for each point of each period, and
    scenarios have one for each scenario and period. The rest of the reply is in the frame's `attrs`: its
    notices, for example, and an order's blocks.
    """
    pandas = _pandas()
    document = {"items": reply} if isinstance(reply, list) else reply
    tables = [
        name for name, value in document.items() if isinstance(value, list) or (name == "fan" and value)
    ]
    part = part or next((name for name in _MAIN_PARTS if name in tables), "periods")
    if part not in tables:
        mend = f"Give as `part` one of: {', '.join(tables)}." if tables else "Read it as a dictionary."
        raise InvalidInput(f"The reply has no list {part!r}.", field="part", mend=mend)
    frame = pandas.json_normalize(_rows(document, part))
    for name in frame.columns.intersection(_INSTANTS):
        frame[name] = pandas.to_datetime(frame[name], utc=True, format="ISO8601")
    if "start" in frame:
        frame = frame.set_index("start")
    frame.attrs = {name: value for name, value in document.items() if name != part}
    return frame


def rows_of(table: "pd.DataFrame | pd.Series") -> list[Document]:
    """The rows to post. Their stamps are the column `start`, or else the index. Missing values stay so."""
    pandas = _pandas()
    if isinstance(table, pandas.Series) and table.name is None:
        raise InvalidInput("The series has no name.", mend="Name it, as in `.rename('spot_price')`.")
    frame = pandas.DataFrame(table)
    if frame.columns.has_duplicates:
        raise InvalidInput("Two columns of the frame have the same name.", mend="Drop or rename one.")
    if "start" not in frame:
        if isinstance(frame.index, pandas.PeriodIndex):
            frame = frame.to_timestamp()
        if pandas.api.types.is_numeric_dtype(frame.index) or frame.index.nlevels > 1:
            mend = "Index it by the periods' starts, or give it a column `start`."
            raise InvalidInput("The frame has no stamps.", field="start", mend=mend)
        frame = frame.rename_axis("start").reset_index()
    return [
        {str(name): None if pandas.isna(value) else value for name, value in row.items()}
        for row in frame.to_dict("records")
    ]


def _rows(document: Document, part: str) -> list[Document]:
    if part in ("scenarios", "fan") and "starts" in document:
        periods = [
            {"start": start, "end": end}
            for start, end in zip(document["starts"], document["ends"], strict=True)
        ]
        if part == "fan":
            return [period | _in_period(document["fan"], index) for index, period in enumerate(periods)]
        return [
            period | {"scenario": number} | _in_period(scenario, index)
            for number, scenario in enumerate(document["scenarios"])
            for index, period in enumerate(periods)
        ]
    rows = [row if isinstance(row, dict) else {part: row} for row in document[part]]
    return [
        {name: value for name, value in row.items() if name != "points"} | point
        for row in rows
        for point in row.get("points") or [{}]
    ]


def _in_period(paths: Any, index: int) -> Any:
    """`paths` with each list replaced by its value in one period."""
    if isinstance(paths, dict):
        return {name: _in_period(path, index) for name, path in paths.items() if path is not None}
    return paths[index] if isinstance(paths, list) else paths


def _pandas() -> Any:
    try:
        import pandas
    except ImportError as error:
        raise GatebidError("Frames need pandas.", mend="Install it with `pip install pandas`.") from error
    return pandas
