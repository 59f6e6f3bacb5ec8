"""A table of plants, each with its own reservoir, as a river."""

import re
import unicodedata
from typing import Any

from pydantic import ValidationError

from services.errors import InvalidInput
from services.ingest.parsing.numbers import Column, cells_of, decimal_style, read_values
from services.ingest.source import sources
from services.ingest.table import check_distinct
from services.ingest.tables.containers import read_grid
from services.ingest.tables.grid import MEAN_WORDS, TOTAL_WORDS, Grid
from services.ingest.tables.selection import label_of, listed
from services.market import MM3_PER_M3S_HOUR, Plant, Reservoir, River, suggest

_NAMES = ("plant", "discharge_to", "spill_to")
_LEVELS = {"max": "capacity_mm3", "min": "minimum_mm3", "start": "level_mm3", "end": "target_mm3"}
_LEVEL_UNITS = {"mm3": 1.0, "he": MM3_PER_M3S_HOUR}
_OF_RESERVOIR = ("min_spill_m3s", "max_spill_m3s", "min_flow_m3s", "spill_travel_minutes")
_OF_PLANT = ("min_discharge_m3s", "min_running_m3s", "discharge_travel_minutes", "start_cost")
_COLUMNS = (
    *_NAMES,
    *("max_power_mw", "max_discharge_m3s", "local_inflow_m3s", "mean_flow_m3s"),
    *("segment1_max_discharge_m3s", "segment1_max_power_share", "segment1_mw_per_m3s", "segment2_mw_per_m3s"),
    *(f"reservoir_{level}_{unit}" for level in _LEVELS for unit in _LEVEL_UNITS),
    *_OF_RESERVOIR,
    *_OF_PLANT,
)
_MOST_PLANTS, _MOST_BYTES = 60, 2 * 2**20
# Narrower than in other tables, since a plant may well be called "Max Planck".
_TOTAL = re.compile(rf"{TOTAL_WORDS}\b\D*|({MEAN_WORDS}):?", re.IGNORECASE)
_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ß": "ss"})


def read_river(content: bytes) -> River:
    """The river in a table of plants. docs/rivers.md lists the columns."""
    grid = read_grid(
        sources(content, most_bytes=_MOST_BYTES)[0], lambda text: _identifier(text) == "plant", _TOTAL
    )
    if not len(grid.rows):
        raise InvalidInput("The table has no plants.", field="file", mend="Send a header and a row a plant.")
    if len(grid.rows) > _MOST_PLANTS:
        cause = f"The table has {len(grid.rows):,} plants, and a river takes {_MOST_PLANTS}."
        raise InvalidInput(cause, field="plants", mend="Make an asset of each river.")
    columns = _columns(grid)
    texts = {name: columns.pop(name) for name in _NAMES if name in columns}
    style = decimal_style(columns, None, point_is_usual=grid.point_is_usual)
    cells = {name: cells_of(read_values(column, name, style)) for name, column in columns.items()}
    cells |= {
        name: [_identifier(label_of(cell)) or None for cell in column] for name, column in texts.items()
    }
    parts = []
    for place in range(len(grid.rows)):
        row = {name: column[place] for name, column in cells.items() if column[place] is not None}
        if _TOTAL.fullmatch(row.get("plant", "").replace("_", " ")):
            continue
        try:
            parts.append(_parts(row, list(cells)))
        except InvalidInput as error:
            raise InvalidInput(error.cause, field=error.field, row=place + 1, mend=error.mend) from None
    river = _checked(River, reservoirs=[part[0] for part in parts], plants=[part[1] for part in parts])
    river.check()
    return river


def _columns(grid: Grid) -> dict[str, Column]:
    """The columns by name. A name has its unit, so a row of units must repeat it or complete it."""
    named = [
        (_name(text, grid.captions.get(text, "")), column)
        for text, column in zip(grid.headers, grid.columns, strict=True)
        if text or any(map(label_of, column))
    ]
    check_distinct(name for name, _ in named)
    if unknown := [name for name, _ in named if name not in _COLUMNS]:
        mend = (len(unknown) == 1 and suggest(unknown[0], _COLUMNS)) or f"Use {', '.join(_COLUMNS)}."
        raise InvalidInput(f"A table of plants has no column {listed(unknown)}.", field="file", mend=mend)
    return dict(named)


def _name(header: str, caption: str) -> str:
    name = _identifier(header.removesuffix(f" [{caption}]").replace("/", ""))
    unit = _identifier(caption.replace("/", ""))
    return name if name.endswith(unit) else f"{name}_{unit}"


def _identifier(cell: object) -> str:
    plain = unicodedata.normalize("NFKD", str(cell).lower().translate(_LETTERS)).encode("ascii", "ignore")
    return re.sub("[^a-z0-9]+", "_", plain.decode()).strip("_")


def _parts(row: dict[str, Any], headers: list[str]) -> tuple[Reservoir, Plant]:
    def needed(name: str) -> Any:
        if name not in row:
            raise InvalidInput(f"`{name}` is missing.", field=name, mend="Give it for every plant.")
        return row[name]

    levels = {
        field: round(row[column] * factor, 9)
        for level, field in _LEVELS.items()
        for unit, factor in _LEVEL_UNITS.items()
        if (column := f"reservoir_{level}_{unit}") in row
    }
    if "capacity_mm3" not in levels:
        needed("reservoir_max_mm3")
    reservoir = _checked(
        Reservoir,
        id=needed("plant"),
        inflow_m3s=row.get("local_inflow_m3s", 0.0),
        spill_to=row.get("spill_to" if "spill_to" in headers else "discharge_to"),
        **levels,
        **{name: row[name] for name in _OF_RESERVOIR if name in row},
    )
    most, curve = needed("max_discharge_m3s"), []
    if bend := row.get("segment1_max_discharge_m3s"):
        if "segment1_mw_per_m3s" in row:
            curve.append((bend, bend * row["segment1_mw_per_m3s"]))
        else:
            curve.append((bend, needed("segment1_max_power_share") * needed("max_power_mw")))
    if curve and "segment2_mw_per_m3s" in row:
        curve.append((most, curve[0][1] + (most - bend) * row["segment2_mw_per_m3s"]))
    else:
        curve.append((most, needed("max_power_mw")))
    plant = _checked(
        Plant,
        id=reservoir.id,
        reservoir=reservoir.id,
        curve=[{"discharge_m3s": flow, "power_mw": round(power, 9)} for flow, power in curve],
        discharge_to=row.get("discharge_to"),
        usual_discharge_m3s=min(row.get("mean_flow_m3s", 0.0), most),
        **{name: row[name] for name in _OF_PLANT if name in row},
    )
    return reservoir, plant


def _checked(kind: Any, **fields: Any) -> Any:
    try:
        return kind(**fields)
    except ValidationError as error:
        first = error.errors()[0]
        field = ".".join(map(str, first["loc"]))
        raise InvalidInput(f"`{field}` is out of range.", field=field, mend=f"{first['msg']}.") from None
