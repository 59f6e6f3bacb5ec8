"""What the commands print: results on standard output, warnings on standard error."""

import json
import shutil
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from app.cli.remedies import for_the_command_line
from gatebid import Document
from services.notices import notices_of

Columns = Mapping[str, tuple[str, str]]
"""By heading, a period's field and the format of its number."""
_COLUMN_GAP = 3
_LONGEST_CELL = 30
_LABELS = {"blocking": "DO NOT SEND UNCHECKED", "warning": "Warning", "info": "Note"}
_FLAGS_IN_NOTICES = ("--capacity-mw", "--columns", "--correct", "--origin", "--others", "--zone")


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2))


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {for_the_command_line(warning, _FLAGS_IN_NOTICES)}", file=sys.stderr)


def print_notices(document: Document) -> None:
    """Each of a reply's notices on a line, the gravest first, after its severity."""
    for notice in notices_of(document):
        message = for_the_command_line(notice, _FLAGS_IN_NOTICES)
        print(f"{_LABELS[notice.severity]}: {message}", file=sys.stderr)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """A table that is too wide for the terminal comes in parts. One with long texts wraps those instead."""
    rows = list(rows)
    has_text = any(len(cell) > _LONGEST_CELL for row in rows for cell in row[1:])
    for number, block in enumerate([range(len(headings))] if has_text else _blocks([headings, *rows])):
        if number:
            print()
        _print_block([headings[i] for i in block], ([row[i] for i in block] for row in rows))


def _print_block(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for position, heading in enumerate(headings):
        # Folded, never cut short: half a number reads as another number.
        table.add_column(heading, justify="right" if position else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    Console(markup=False, highlight=False).print(table)


def print_periods(title: str, document: Document, columns: Columns, timezone: str) -> None:
    """A day's periods on the area's clock. The zone's abbreviation tells the repeated autumn hour apart."""
    clock = ZoneInfo(timezone)
    rows = []
    for period in document["periods"]:
        fields = period | period.get("quantiles", {}) | period.get("contributions", {})
        start = datetime.fromisoformat(period["start"]).astimezone(clock)
        cells = (
            "-" if fields[name] is None else format(fields[name], spec) for name, spec in columns.values()
        )
        rows.append([f"{start:%H:%M %Z}", *cells])
    how = ", ".join(document[name] for name in ("model", "strategy", "origin") if document.get(name))
    print(f"{title} on {document['day']}" + (f" ({how})" if how else ""))
    print_table(["Start", *columns], rows)
    print_notices(document)


def _blocks(rows: Sequence[Sequence[str]]) -> Iterator[list[int]]:
    """The columns' positions, in as many tables as the terminal needs. Each repeats the first column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    room = shutil.get_terminal_size().columns
    block = [0]
    for position in range(1, len(widths)):
        if len(block) > 1 and sum(widths[i] + _COLUMN_GAP for i in block) + widths[position] > room:
            yield block
            block = [0]
        block.append(position)
    yield block
