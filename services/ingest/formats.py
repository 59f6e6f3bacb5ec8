"""Bytes to a raw table. The content tells the format: names and media types are too often wrong."""

import csv
import gzip
import io
import json
import zlib
from collections.abc import Sequence
from itertools import chain, islice

from services.errors import InvalidInput, TooLarge, UnsupportedFormat
from services.ingest.table import (
    MAX_CELLS,
    SPLIT_THE_POST,
    RawTable,
    check_distinct,
    check_size,
    printable,
    shown,
)
from services.market import suggest

MAX_UNPACKED_BYTES = 100 * 2**20

_GZIP_MAGIC = b"\x1f\x8b"
_JSON_KEYS = ("rows", "known_at")
_JSON_SHAPE = 'Send {"rows": [{"start": "2025-01-01T00:00:00Z", ...}, ...]}.'


def read_table(content: bytes, filename: str | None = None) -> RawTable:
    source = shown(filename) if filename else "The upload"
    try:
        text = _unpacked(content, source).decode("utf-8-sig").lstrip()
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text or text.startswith("<"):
        mend = "Send JSON or CSV in UTF-8, plain or gzipped."
        raise UnsupportedFormat(f"{source} is in no format that Gatebid reads.", mend=mend)
    return _read_json(text) if text.startswith(("{", "[")) else _read_csv(text)


def _unpacked(content: bytes, source: str) -> bytes:
    if content.startswith(_GZIP_MAGIC):
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(content)) as packed:
                content = packed.read(MAX_UNPACKED_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            cause = f"{source} is gzipped, but damaged or cut short."
            raise InvalidInput(cause, mend="Pack it and send it again.") from error
    if len(content) > MAX_UNPACKED_BYTES:
        raise TooLarge(f"{source} holds over {MAX_UNPACKED_BYTES // 2**20} MiB.", mend=SPLIT_THE_POST)
    return content


def _read_json(text: str) -> RawTable:
    # The standard parser lets NaN through, so that its refusal can name the row and the field.
    try:
        body = json.loads(text, parse_int=float, object_pairs_hook=_json_object)
    except json.JSONDecodeError as error:
        cause = f"The JSON breaks at line {error.lineno}, column {error.colno}: {error.msg}."
        raise InvalidInput(cause, mend=_JSON_SHAPE) from error
    except RecursionError as error:
        raise InvalidInput("The JSON is nested too deeply.", mend=_JSON_SHAPE) from error
    if not isinstance(body, dict):
        raise InvalidInput("The JSON is a list, not an object.", field="rows", mend=_JSON_SHAPE)
    for key in body:
        if key not in _JSON_KEYS:
            mend = suggest(printable(key), _JSON_KEYS) or _JSON_SHAPE
            raise InvalidInput(f"The body takes no key {shown(key)}.", field=printable(key), mend=mend)
    rows = body.get("rows")
    if not isinstance(rows, list):
        raise InvalidInput("The body has no list `rows`.", field="rows", mend=_JSON_SHAPE)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, dict):
            raise InvalidInput("It is not an object.", field="rows", row=number, mend=_JSON_SHAPE)
    names = dict.fromkeys(chain.from_iterable(rows))
    check_size(rows=len(rows), columns=len(names))
    columns: dict[str, Sequence[object]] = {name: [row.get(name) for row in rows] for name in names}
    if rows:
        columns.setdefault("start", [None] * len(rows))
    return RawTable(columns, numbers_are_text=False, known_at=body.get("known_at"))


def _json_object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    members = dict(pairs)
    if len(members) < len(pairs):
        check_distinct(name for name, _ in pairs)
    return members


def _read_csv(text: str) -> RawTable:
    reader = csv.reader(io.StringIO(text, newline=""), strict=True, skipinitialspace=True)
    lines = filter(any, reader)  # Spreadsheets leave lines of nothing but commas.
    try:
        header = [name.strip() for name in next(lines, [])]
        rows = list(islice(lines, MAX_CELLS // max(len(header), 1) + 1))
    except csv.Error as error:
        cause = f"The CSV breaks at line {reader.line_num}: {error}."
        raise InvalidInput(cause, mend="Close every quote, and part the cells with commas.") from error
    check_size(rows=len(rows), columns=len(header))
    if len(header) == 1 and any(separator in header[0] for separator in ";\t|"):
        mend = "Part the cells with commas, and write decimals with a point."
        raise InvalidInput(f"The header {shown(header[0])} has no commas.", field="start", mend=mend)
    check_distinct(header)
    for number, row in enumerate(rows, 1):
        if len(row) != len(header):
            cause = f"It has {len(row)} cells, and the header has {len(header)}."
            mend = "Give every row a cell for each column, and write decimals with a point."
            raise InvalidInput(cause, row=number, mend=mend)
    columns: dict[str, Sequence[object]] = {
        name: [row[place].strip() or None for row in rows] for place, name in enumerate(header)
    }
    return RawTable(columns, numbers_are_text=True)
