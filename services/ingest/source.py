"""One uploaded file, parsed on demand. Its content tells its kind: names are too often wrong."""

import codecs
import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal
from xml.etree.ElementTree import Element

from services.errors import UnsupportedFormat
from services.ingest import limits
from services.ingest.archives import ZIP_MAGIC, unpacked
from services.ingest.delimited import check_extent, find_delimiter, split_rows
from services.ingest.markup import read_html_rows, read_json, read_xml
from services.ingest.table import shown
from services.ingest.workbook import read_sheets

Kind = Literal["text", "json", "xml", "html", "workbook", "parquet"]

_HEAD_BYTES = 16 * 2**10
_XLS_MAGIC, _PARQUET_MAGIC = b"\xd0\xcf\x11\xe0", b"PAR1"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_HTML = re.compile(r"<(!doctype html|html|table)[\s>]", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    content: bytes
    name: str = ""
    """The file's name, or "" if it came without one."""

    @cached_property
    def kind(self) -> Kind:
        if self.content.startswith((ZIP_MAGIC, _XLS_MAGIC)):
            return "workbook"
        if self.content.startswith(_PARQUET_MAGIC):
            return "parquet"
        opening = self.head.lstrip()
        if opening.startswith("<"):
            return "html" if _HTML.search(opening) and "<Workbook" not in opening else "xml"
        return "json" if opening.startswith(("{", "[")) else "text"

    @cached_property
    def head(self) -> str:
        """The first few kB of the text; "" for a workbook or Parquet."""
        if self.content.startswith((ZIP_MAGIC, _XLS_MAGIC, _PARQUET_MAGIC)):
            return ""
        head = self._decoded(self.content[:_HEAD_BYTES])
        if _CONTROL.search(head):
            raise self.unsupported()
        return head

    @cached_property
    def text(self) -> str:
        # DOS tools end a file with Ctrl-Z.
        return self._decoded(self.content).removesuffix("\x1a")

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


def sources(content: bytes, filename: str | None = None) -> list[Source]:
    """The files of an upload: itself, or what its gzip or ZIP holds. There is at least one."""
    limits.check_count(len(content), limits.MAX_BODY_BYTES, "bytes")
    return [Source(*file) for file in unpacked(content, filename or "")]
