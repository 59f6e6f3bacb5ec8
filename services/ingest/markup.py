"""JSON, XML and HTML, parsed within the limits."""

import io
import json
from html.parser import HTMLParser
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from services.errors import InvalidInput
from services.ingest import limits
from services.ingest.table import check_distinct

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_CHUNK_BYTES = 2**22


def read_json(text: str) -> Any:
    """Infinity is let through, so that its refusal can name the row and the field."""
    limits.check_count(text.count(","), limits.MAX_CELLS, "cells")
    limits.check_count(text.count("{") + text.count("["), limits.MAX_ROWS, "objects and lists")
    _check_nesting(text)
    try:
        return json.loads(text, object_pairs_hook=_json_object, parse_int=_whole_number)
    except json.JSONDecodeError as error:
        cause = f"The JSON breaks at line {error.lineno}, column {error.colno}: {error.msg}."
        raise InvalidInput(cause, mend="Check that the file is whole.") from error


def _whole_number(digits: str) -> int | float:
    return int(digits) if len(digits) < 19 else float(digits)


def _json_object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    members = dict(pairs)
    if len(members) < len(pairs):
        check_distinct(name for name, _ in pairs)
    return members


def _check_nesting(text: str) -> None:
    unescaped = text.replace("\\\\", "").replace('\\"', "")
    depth = quotes = 0
    for first in range(0, len(unescaped), _CHUNK_BYTES):
        chunk = unescaped[first : first + _CHUNK_BYTES].encode().translate(None, _NOT_STRUCTURE)
        marks = np.frombuffer(b" " + chunk, np.uint8)
        quoted = quotes + np.cumsum(marks == ord('"'))
        steps = np.isin(marks, list(b"[{")).astype(int) - np.isin(marks, list(b"]}"))
        depths = depth + np.cumsum(steps * (quoted % 2 == 0))
        _check_depth(depths.max(), "JSON")
        depth, quotes = depths[-1], quoted[-1]


def _check_depth(depth: int, language: str) -> None:
    if depth > limits.MAX_NESTING:
        cause = f"The {language} is nested over {limits.MAX_NESTING} deep."
        raise InvalidInput(cause, mend="Send a table, or a publisher's file as it was delivered.")


def read_xml(text: str) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    limits.check_count(text.count("<") - text.count("</"), limits.MAX_ELEMENTS, "XML elements")
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end"), forbid_dtd=True):
            depth += 1 if event == "start" else -1
            _check_depth(depth, "XML")
            root = element
    except DefusedXmlException as error:
        raise InvalidInput("The XML declares a DTD or entities.", mend="Send it without them.") from error
    except (ParseError, ValueError) as error:
        raise InvalidInput(f"The XML breaks: {error}.", mend="Check that the file is whole.") from error
    return root


def read_html_rows(text: str) -> list[list[str]]:
    """The rows of all its tables. A cell that spans columns is followed by empty ones."""
    limits.check_count(text.count("<") - text.count("</"), limits.MAX_ELEMENTS, "HTML elements")
    tables = _Tables()
    try:
        tables.feed(text)
    except (AssertionError, ValueError) as error:
        raise InvalidInput("The HTML is damaged.", mend="Download it again.") from error
    return [[" ".join(cell.split()) for cell in row] for row in tables.rows]


class _Tables(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._open: int | None = None
        self._width = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "tr":
            self.rows.append([])
            self._open = None
        elif tag in ("td", "th") and self.rows:
            row, span = self.rows[-1], dict(attrs).get("colspan") or ""
            self._open = len(row)
            row += [""] * (max(int(span[:5]), 1) if span.isdecimal() else 1)
            self._width = max(self._width, len(row))
            limits.check_size(rows=len(self.rows), columns=self._width)
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "table"):
            self._open = None

    def handle_data(self, data: str) -> None:
        if self._open is not None:
            self.rows[-1][self._open] += data
