"""Text whose cells are parted by commas, semicolons, tabs or bars."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from services.errors import InvalidInput
from services.ingest import limits

_DELIMITERS = "\t;|,"
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_DECLARATION = re.compile(r'"?sep=([\t;|,])"?[\r\n]', re.IGNORECASE)
_SAMPLE_LINES = 60


def find_delimiter(head: str) -> str:
    """The one that parts most lines alike. Commas come last, since they also stand inside numbers."""
    if declared := _DECLARATION.match(head):
        return declared[1]

    def lines_alike(delimiter: str) -> int:
        widths: Counter[int] = Counter()
        with suppress(csv.Error):
            for row in islice(csv.reader(_lines(head), delimiter=delimiter), _SAMPLE_LINES):
                widths[len(row)] += len(row) > 1
        return max(widths.values(), default=0)

    scores = {delimiter: lines_alike(delimiter) for delimiter in _DELIMITERS}
    return next(mark for mark, score in scores.items() if score >= 0.75 * max(scores.values()))


def split_rows(text: str, delimiter: str) -> Iterator[list[str]]:
    """Each line's trimmed cells."""
    reader = csv.reader(_lines(text), delimiter=delimiter, strict=True, skipinitialspace=True)
    width = 0
    try:
        for count, row in enumerate(reader, 1):
            width = max(width, len(row))
            limits.check_size(rows=count, columns=width)
            yield [cell.strip() for cell in row]
    except csv.Error as error:
        cause = f"The CSV breaks at line {reader.line_num}: {error}."
        raise InvalidInput(cause, mend="Close every quote.") from error


def check_extent(text: str, delimiter: str) -> None:
    """Refuse by counting, before any cell is built."""
    lines = max(text.count("\n"), text.count("\r"))
    limits.check_count(lines, limits.MAX_ROWS, "rows")
    limits.check_count(lines + text.count(delimiter), limits.MAX_CELLS, "cells")


def _lines(text: str) -> Iterator[str]:
    declared = _DECLARATION.match(text)
    for line in _LINE.finditer(text, declared.end() if declared else 0):
        limits.check_count(line.end() - line.start(), limits.MAX_LINE_BYTES, "characters in a line")
        yield line[0]
