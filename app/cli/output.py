"""What the commands print: results on standard output, warnings on standard error."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from app.client import Document

Columns = Mapping[str, tuple[str, str]]
"""By heading, a period's field and the format of its number."""


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2))


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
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
    print(f"{title} on {document['day']} ({how})")
    print_table(["Start", *columns], rows)
    print_warnings(document["warnings"])
