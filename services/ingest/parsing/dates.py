"""Dates as people write them. One order of day, month and year holds for a whole file."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta

from services.errors import InvalidInput
from services.ingest.table import shown

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:end]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for end in (3, 4, 9)}
_MONTHS |= {"mrz": 3, "mai": 5, "maj": 5, "okt": 10, "dez": 12, "des": 12}
_WEEK = re.compile(r"([0-9]{4})[- ]?W([0-9]{1,2})", re.IGNORECASE)
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?P<date>[0-9]{1,4}(?P<mark>[-/.]) ?[0-9]{1,2}(?P=mark) ?[0-9]{1,4}|(?P<compact>(?:19|2[01])[0-9]{6})"
    r"|[0-3][0-9] [0-3][0-9] (?:19|2[01])[0-9]{2}|(?:19|2[01])[0-9]{2} [01][0-9] [0-3][0-9]"
    r"|[0-9]{1,2}\.?[- /][a-z]{3,9}\.?[- /][0-9]{2,4}|[a-z]{3,9}\.? [0-9]{1,2},? [0-9]{4})"
    r"\.?(?:(?:[t_]|,? +(?:- )?|(?(compact):?(?=[0-9]{4})|(?!)))(?P<clock>.{1,60}))?",
    re.IGNORECASE,
)
_SERIAL = re.compile(r"[2-7][0-9]{4}(?:[.,][0-9]+)?")
_EXCEL_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001
_ORDERS = ("dmy", "mdy", "ymd")
# A serial number with four decimals is up to 4.3 s off.
_SERIAL_SLACK_SECONDS = 5


def looks_like_date(cell: object) -> bool:
    """Whether the cell is a date or an ISO week, or begins with a date."""
    if isinstance(cell, str):
        return bool(_STAMP.fullmatch(cell.strip()) or _WEEK.fullmatch(cell.strip()))
    return isinstance(cell, date)


def read_week(cell: object) -> date | None:
    """The Monday of an ISO week such as 2025-W02."""
    found = _WEEK.fullmatch(cell.strip()) if isinstance(cell, str) else None
    try:
        return date.fromisocalendar(int(found[1]), int(found[2]), 1) if found else None
    except ValueError:
        return None


def needs_order(text: str) -> bool:
    """Whether the date's text leaves open which of its numbers is the day."""
    return not re.match("[0-9]{4}", text) and not re.search("[a-zA-Z]", text)


def split_stamp(cell: object, *, serials: bool) -> tuple[str, str] | None:
    """The text of a stamp's date and of its clock time, which may be "". None if it is no stamp."""
    if serials and not isinstance(cell, date) and _SERIAL.fullmatch(str(cell)):
        seconds = float(str(cell).replace(",", ".")) * timedelta(days=1).total_seconds()
        minute = round(seconds / 60) * 60
        cell = _EXCEL_EPOCH + timedelta(
            seconds=minute if abs(minute - seconds) < _SERIAL_SLACK_SECONDS else seconds
        )
    if isinstance(cell, datetime) and cell.year < date.max.year:
        # Sums of 1/24 in a spreadsheet drift by milliseconds.
        cell = (
            (cell + timedelta(milliseconds=500)).replace(microsecond=0).isoformat().removesuffix("T00:00:00")
        )
    elif isinstance(cell, date):
        cell = cell.isoformat()
    found = _STAMP.fullmatch(" ".join(cell[:100].split())) if isinstance(cell, str) else None
    return found and (found["date"], found["clock"] or "")


def settle_order(texts: Iterable[str], option: str | None) -> str:
    """The order that reads most of the dates, if no other reads as many in another way."""
    if option:
        return option
    distinct = list(dict.fromkeys(texts))
    readings = {order: [read_date(text, order) for text in distinct] for order in _ORDERS}
    fewest = min(dates.count(None) for dates in readings.values())
    best, *others = [order for order, dates in readings.items() if dates.count(None) == fewest]
    for other in others:
        for text, one, another in zip(distinct, readings[best], readings[other], strict=True):
            # No country writes the month first with points.
            if one != another and not (other == "mdy" and "." in text):
                cause = f"{shown(text)} can be {one or 'no date'} or {another or 'no date'}."
                raise InvalidInput(cause, field="date_order", mend="Set `date_order` to dmy, mdy or ymd.")
    return best


def read_date(text: str, order: str) -> date | None:
    """The date in this order of day, month and year, unless a long year or a month's name shows another."""
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\w+", text.lower())
    if len(parts[0]) == 4 and parts[0].isdigit():
        order = "ymd"
    elif parts[0].isalpha():
        order = "mdy"
    elif parts[1].isalpha():
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    try:
        return date(int(year) + (2000 if len(year) == 2 else 0), _MONTHS.get(month) or int(month), int(day))
    except ValueError:
        return None
