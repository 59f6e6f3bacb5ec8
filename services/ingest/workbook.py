"""Excel workbooks as rows of cells."""

import io
import re
from typing import Any

from services.errors import GatebidError, InvalidInput
from services.ingest import limits
from services.ingest.archives import open_zip, read_member
from services.ingest.gauge import ZIP_MAGIC

_CELL = re.compile(rb"<(?:\w+:)?c[\s>/]")
_ODD_CELL = re.compile(rb'<(?:\w+:)?c(?=[\s>/])(?! r="[A-Z]{1,3}[0-9]{1,7}"(?: (?!r=)\w+="[^"<>]*")* ?/?>)')
_COLUMN = re.compile(rb'c r="([A-Z]+)')
_ROW = re.compile(rb'c r="[A-Z]+([0-9]+)')
_ANY_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)([0-9]*)""")
_ROW_TAG = re.compile(rb"<(?:\w+:)?row[\s>/].*?(?=<(?:\w+:)?row[\s>/]|\Z)", re.DOTALL)
_STRING_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']\+?0*([0-9]{1,20})""")
_CHUNK_BYTES = 2**22


def read_sheets(content: bytes) -> dict[str, list[list[Any]]]:
    """The sheets that hold anything. An empty cell is ""."""
    try:
        sheets = _xlsx(content) if content.startswith(ZIP_MAGIC) else _xls(content)
    except (GatebidError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the Rust reader is no Exception.
        cause = "The workbook is damaged or has a password."
        raise InvalidInput(cause, mend="Save it again as a plain .xlsx, or as CSV.") from error
    return {name: rows for name, rows in sheets.items() if rows}


def _xlsx(content: bytes) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineWorkbook

    # The reader allots a sheet's whole rectangle, and ends the process if it cannot.
    cells = 0
    with open_zip(content) as archive:
        for member in archive.infolist():
            part = read_member(archive, member)
            if declared := _STRING_COUNT.search(part):
                limits.check_count(int(declared[1]), limits.MAX_CELLS, "cells")
            if b"sheetData" in part:
                rows, columns = _extent(part)
                limits.check_size(rows=rows, columns=columns)
                limits.check_count(cells := cells + rows * columns, limits.MAX_CELLS, "cells")
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}


def _extent(sheet: bytes) -> tuple[int, int]:
    """No fewer rows and columns than the cells span. The sheet's own `dimension` may be false."""
    letters, rows, unplaced = {b""}, 0, 0
    if _ODD_CELL.search(sheet):
        # A cell or row that names no place follows the one before it.
        for place in _ANY_PLACE.finditer(sheet):
            letters.add(place[1].upper()[:8])
            rows = max(rows, int(place[2] or 0))
        for row in _ROW_TAG.finditer(sheet):
            rows, unplaced = rows + 1, max(unplaced, len(_CELL.findall(row[0])))
    else:
        for first in range(0, len(sheet), _CHUNK_BYTES):
            last = first + _CHUNK_BYTES + 32
            letters.update(_COLUMN.findall(sheet, first, last))
            rows = max([rows, *map(int, set(_ROW.findall(sheet, first, last)))])
    widest = max(letters, key=lambda name: (len(name), name))
    return rows, unplaced + sum((letter - 64) * 26**power for power, letter in enumerate(reversed(widest)))


def _xls(content: bytes) -> dict[str, list[list[Any]]]:
    """By xlrd, which holds a sheet to the format's 65,536 rows of 256 columns."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True, on_demand=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment if cell.value % 1 else moment.date()
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return ""
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    sheets, cells = {}, 0
    for sheet in book:
        limits.check_count(cells := cells + sheet.nrows * sheet.ncols, limits.MAX_CELLS, "cells")
        sheets[sheet.name] = [
            [*map(value, row), *[""] * (sheet.ncols - len(row))] for row in sheet.get_rows()
        ]
    return sheets
