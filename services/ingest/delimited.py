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
_SOUND_QUOTES = re.compile(r'(?:[^"]|(?<=[\t;|,])"(?:[^"]|"")*+"(?![^\t;|,\r\n]))*+')
_QUOTED_LINE = re.compile(r'^"((?:[^"\r\n]|"")*+)"[;,]*(?=\r?$)', re.MULTILINE)
_SAMPLE_LINES = 60


def find_delimiter(head: str) -> str:
    """The one that parts most lines alike. Commas come last, since they also stand inside numbers."""
    if declared := _DECLARATION.match(head):
        return declared[1]
    lines = [line for line in _lines(head) if not line.startswith("#")]

    def lines_alike(delimiter: str) -> int:
        widths: Counter[int] = Counter()
        with suppress(csv.Error):
            for row in islice(csv.reader(lines, delimiter=delimiter), _SAMPLE_LINES):
                widths[len(row)] += len(row) > 1
        return max(widths.values(), default=0)

    scores = {delimiter: lines_alike(delimiter) for delimiter in _DELIMITERS}
    return next(mark for mark, score in scores.items() if score >= 0.75 * max(scores.values()))


def has_quoted_lines(head: str) -> bool:
    """Whether whole lines stand in quotes, as a spreadsheet saves a CSV that it opened in one column."""
    lines = list(filter(None, head.splitlines()[:_SAMPLE_LINES]))
    quoted = [found[1] for found in map(_QUOTED_LINE.match, lines) if found]
    return 2 * sum(any(mark in line for mark in _DELIMITERS) for line in quoted) > len(lines)


def unquoted_lines(text: str) -> str:
    """The text that such a spreadsheet had opened."""
    return _QUOTED_LINE.sub(lambda line: line[1].replace('""', '"'), text)


def split_rows(text: str, delimiter: str) -> Iterator[list[str]]:
    """Each line's trimmed cells."""
    reader = csv.reader(_lines(text), delimiter=delimiter, strict=True, skipinitialspace=True)
    width = most_rows = 0
    try:
        for count, row in enumerate(reader, 1):
            if len(row) > width or count > most_rows:
                width = max(width, len(row))
                limits.check_size(rows=count, columns=width)
                most_rows = min(limits.MAX_ROWS, limits.MAX_CELLS // max(width, 1))
            yield list(map(str.strip, row))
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
        yield _with_sound_quotes(line[0]) if line[0][0] == "#" else line[0]


def _with_sound_quotes(comment: str) -> str:
    """A comment's quotes follow no rules. Those of a header or a row that begins with # are kept."""
    return comment if _SOUND_QUOTES.fullmatch(comment) else comment.replace('"', "'")
