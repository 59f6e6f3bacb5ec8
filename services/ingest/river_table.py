"""A table of plants, each with its own reservoir, as a river."""

import re
import unicodedata
from typing import Any

from pydantic import ValidationError

from services.errors import InvalidInput
from services.ingest.source import sources
from services.ingest.table import check_distinct, shown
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
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ß": "ss"})


def read_river(content: bytes) -> River:
    """docs/rivers.md lists the columns."""
    source = sources(content)[0]
    table = [row for row in source.rows if any(str(cell).strip() for cell in row)]
    if len(table) < 2:
        raise InvalidInput("The table has no plants.", field="file", mend="Send a header and a row a plant.")
    headers = [_identifier(cell) for cell in table[0]]
    check_distinct(headers)
    for header in headers:
        if header not in _COLUMNS:
            mend = suggest(header, _COLUMNS) or f"Use {', '.join(_COLUMNS)}."
            raise InvalidInput(f"A table of plants has no column {shown(header)}.", field="file", mend=mend)
    decimal_comma = source.kind == "text" and source.delimiter == ";"
    parts = []
    for number, cells in enumerate(table[1:], 1):
        try:
            if len(cells) != len(headers):
                cause = f"It has {len(cells)} cells under {len(headers)} headers."
                raise InvalidInput(cause, mend="Leave a cell empty if it has no value.")
            parts.append(_parts(_row(dict(zip(headers, cells, strict=True)), decimal_comma), headers))
        except InvalidInput as error:
            raise InvalidInput(error.cause, field=error.field, row=number, mend=error.mend) from None
    river = _checked(River, reservoirs=[part[0] for part in parts], plants=[part[1] for part in parts])
    river.check()
    return river


def _identifier(cell: object) -> str:
    plain = unicodedata.normalize("NFKD", str(cell).lower().translate(_LETTERS)).encode("ascii", "ignore")
    return re.sub("[^a-z0-9]+", "_", plain.decode()).strip("_")


def _row(cells: dict[str, object], decimal_comma: bool) -> dict[str, Any]:
    row: dict[str, Any] = {}
    for name, cell in cells.items():
        if not (text := str(cell).strip()):
            continue
        if name in _NAMES:
            row[name] = _identifier(text)
            continue
        # Between semicolons, 1.500 may be a thousand and a half.
        unclear = decimal_comma and re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", text)
        text = text.replace(",", ".") if decimal_comma else text
        if unclear or not _NUMBER.fullmatch(text):
            mend = "Write it without thousands separators, and with a decimal comma only between semicolons."
            raise InvalidInput(f"{shown(str(cell))} is no plain number.", field=name, mend=mend)
        row[name] = float(text)
    return row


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
