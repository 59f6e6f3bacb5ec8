"""One uploaded file, parsed on demand. Its content tells its kind: names are too often wrong."""

import codecs
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, Literal
from xml.etree.ElementTree import Element

from services.errors import InvalidInput, UnsupportedFormat
from services.ingest import limits
from services.ingest.archives import unpacked
from services.ingest.delimited import (
    check_extent,
    find_delimiter,
    has_quoted_lines,
    split_rows,
    unquoted_lines,
)
from services.ingest.gauge import PARQUET_MAGIC, XLS_MAGIC, ZIP_MAGIC
from services.ingest.markup import read_html_rows, read_json, read_xml
from services.ingest.table import shown
from services.ingest.workbook import read_sheets

Kind = Literal["text", "json", "xml", "html", "workbook", "parquet"]

_HEAD_BYTES, _TOP_ROWS = 16 * 2**10, 16
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_HTML = re.compile(r"<(!doctype html|html|table)[\s>]", re.IGNORECASE)
_HTML_ROW = re.compile(r"<tr[\s>][^<]*<t[dh][\s>]", re.IGNORECASE)
# A logger's export may open with a line such as [Data].
_JSON = re.compile(r"\{|\[(?!\w[\w ]*\][^\r\n]*[\r\n]+\S)")


@dataclass(frozen=True)
class Source:
    content: bytes
    name: str = ""
    """The file's name, or "" if it came without one."""

    @cached_property
    def kind(self) -> Kind:
        if self.content.startswith((ZIP_MAGIC, XLS_MAGIC)):
            return "workbook"
        if self.content.startswith(PARQUET_MAGIC):
            return "parquet"
        opening = self.head.lstrip()
        if opening.startswith("<"):
            return "html" if _HTML.search(opening) and "<Workbook" not in opening else "xml"
        if _JSON.match(opening):
            return "json"
        return "html" if _HTML_ROW.search(opening) else "text"

    @cached_property
    def head(self) -> str:
        """The first few kB of the text; "" for a workbook or Parquet."""
        if self.content.startswith((ZIP_MAGIC, XLS_MAGIC, PARQUET_MAGIC)):
            return ""
        head = self._decoded(self.content[:_HEAD_BYTES])
        if _CONTROL.search(head):
            raise self.unsupported()
        return unquoted_lines(head) if self._has_quoted_lines else head

    @cached_property
    def _has_quoted_lines(self) -> bool:
        head = self._decoded(self.content[:_HEAD_BYTES])
        return not head.lstrip().startswith(("{", "[", "<")) and has_quoted_lines(head)

    @cached_property
    def text(self) -> str:
        # DOS tools end a file with Ctrl-Z.
        text = self._decoded(self.content).removesuffix("\x1a")
        return unquoted_lines(text) if self._has_quoted_lines else text

    @cached_property
    def json(self) -> Any:
        return read_json(self.text)

    @cached_property
    def xml(self) -> Element:
        return read_xml(self.text)

    @cached_property
    def delimiter(self) -> str:
        return find_delimiter(self.head)

    @cached_property
    def sheets(self) -> dict[str, list[list[Any]]]:
        """A workbook's sheets that hold anything."""
        return read_sheets(self.content)

    @cached_property
    def rows(self) -> list[list[Any]]:
        """The rows of delimited text, of HTML tables or of the first sheet. They may differ in length.

        An empty cell is "". Only a workbook has cells that are not text: numbers, dates and times.
        """
        if self.kind == "workbook":
            return next(iter(self.sheets.values()), [])
        if self.kind == "html":
            return read_html_rows(self.text)
        if self.kind != "text":
            return []
        check_extent(self.text, self.delimiter)
        return list(split_rows(self.text, self.delimiter))

    @cached_property
    def top(self) -> list[list[Any]]:
        """The first few of `rows`. Delimited text is not parsed beyond them."""
        top: list[list[Any]] = []
        with suppress(InvalidInput):  # The head can end inside a quote.
            if self.kind == "text":
                top.extend(islice(split_rows(self.head, self.delimiter), _TOP_ROWS))
        return top if self.kind == "text" else self.rows[:_TOP_ROWS]

    def unsupported(self) -> UnsupportedFormat:
        return UnsupportedFormat(
            f"{shown(self.name) if self.name else 'The upload'} is in no format that Gatebid reads.",
            mend="Send CSV, JSON, xlsx or Parquet, or a publisher's file as it was delivered.",
        )

    def _decoded(self, part: bytes) -> str:
        for encoding in self._encodings():
            try:
                decoder = codecs.getincrementaldecoder(encoding)()
                return decoder.decode(part, final=len(part) == len(self.content)).lstrip("\ufeff")
            except UnicodeError:
                continue
        raise self.unsupported()

    def _encodings(self) -> tuple[str, ...]:
        for mark, encoding in _MARKS.items():
            if self.content.startswith(mark):
                return (encoding,)
        if 0 in self.content[:2]:
            return ("utf-16-be" if self.content[0] == 0 else "utf-16-le",)
        # Digits and Gatebid's names are the same in every code page, so a wrong one changes no value.
        return ("utf-8-sig", "cp1252", "latin-1")


def sources(content: bytes, filename: str | None = None, *, most_bytes: int | None = None) -> list[Source]:
    """The files of an upload: itself, or what its gzip or ZIP holds. There is at least one.

    `most_bytes` lowers the limit on their unpacked size.
    """
    limits.check_count(len(content), limits.MAX_BODY_BYTES, "bytes")
    return [Source(*file) for file in unpacked(content, filename or "", most_bytes)]
