"""Times of day as people write them: 13:15, 1:15 PM, 14, H14, 3b, 13 - 14."""

import re
from datetime import datetime, time, timedelta
from typing import NamedTuple

HOUR_SECONDS, DAY_SECONDS = 3_600, 86_400
# Each clock's hours ahead of UTC, and whether it is summer time.
_NAMED_CLOCKS = {
    **{"wet": (0, False), "cet": (1, False), "mez": (1, False), "eet": (2, False)},
    **{"west": (1, True), "bst": (1, True), "cest": (2, True), "mesz": (2, True), "eest": (3, True)},
}
_PERIOD_NUMBER = re.compile(r"(?:(?:H([0-9]{1,2}))?QH?)?([0-9]{1,3})", re.IGNORECASE)
_DURATION = re.compile(r"PT([0-9]{1,4})([MH])")
_TIME = re.compile(
    r"(?P<label>hour[ _]?|he ?|h)?(?P<hour>[0-9]{1,2})(?P<early>[ab](?=:))?"
    r"(?:(?P<mark>[:.]?)(?P<minute>[0-5][0-9])(?:(?P=mark)(?P<second>[0-5][0-9])(?P<part>[.,][0-9]{1,9})?)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?|(?P<fold>[ab]))?"
    r" ?(?:(?P<zone>z|utc|gmt)?(?:(?P<sign>[+-])(?P<hours>[01]?[0-9])(?::?(?P<minutes>[0-5][0-9]))?)?"
    rf"|\(?(?P<named>{'|'.join(_NAMED_CLOCKS)})\)?)"
)
_SHORT = r"[0-9]{1,2}(?:[:.][0-9]{2})? ?[ab]?"
_RANGE = re.compile(rf"({_SHORT}) ?[-\u2013] ?({_SHORT})")


class Clock(NamedTuple):
    """NaN stands for what the text does not say."""

    seconds: float = float("nan")
    until: float = float("nan")
    offset: float = float("nan")
    fold: float = float("nan")
    """0 or 1, for the first or second pass of a repeated hour."""
    is_number: bool = False
    """Whether it is a bare hour, which may count from 0 or from 1."""
    summer: float = float("nan")
    """1 if the offset comes from a name such as CEST, and 0 if from one such as CET."""


def read_period_number(cell: object) -> int | None:
    """A period's number in its day, from 37, Q37, or H10Q1 for the tenth hour's first quarter."""
    found = _PERIOD_NUMBER.fullmatch(str(cell).strip().removesuffix(".0"))
    return 4 * (int(found[1] or 1) - 1) + int(found[2]) if found else None


def read_minutes(cell: object) -> int | None:
    """The minutes of an ISO 8601 duration such as PT15M or PT1H."""
    found = _DURATION.fullmatch(cell.strip()) if isinstance(cell, str) else None
    return int(found[1]) * (60 if found[2] == "H" else 1) if found else None


def read_clock(cell: object, *, ranges: bool = True) -> Clock | None:
    """Without `ranges`, 00:00-01:00 has an offset."""
    if isinstance(cell, datetime) and cell.year <= 1900:  # How a spreadsheet holds 24:00.
        return Clock(DAY_SECONDS) if cell.time() == time() else None
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second + cell.microsecond / 1e6)
    if isinstance(cell, timedelta):
        return Clock(round(cell.total_seconds())) if timedelta() <= cell <= timedelta(days=1) else None
    text = " ".join(str(cell)[:80].lower().split()).removesuffix(".0")
    if (ends := _RANGE.fullmatch(text)) and (ranges or " " in text):
        start, end = _time(ends[1].strip()), _time(ends[2].strip())
        if not start or not end:
            return None
        fold = start.fold if start.fold in (0, 1) or ends[1][-1].isalpha() else end.fold
        return Clock(start.seconds, end.seconds, fold=fold)
    return _time(text)


def _time(text: str) -> Clock | None:
    found = _TIME.fullmatch(text)
    if not found or (found["minute"] and not found["mark"] and len(found["hour"]) < 2):
        return None
    hour = int(found["hour"])
    if found["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (found["half"] == "p")
    seconds = hour * HOUR_SECONDS + int(found["minute"] or 0) * 60 + int(found["second"] or 0)
    offset = 0.0 if found["zone"] else float("nan")
    if found["sign"]:
        offset = int(f"{found['sign']}1") * (
            int(found["hours"]) * HOUR_SECONDS + int(found["minutes"] or 0) * 60
        )
    summer = float("nan")
    if found["named"]:
        hours, summer = _NAMED_CLOCKS[found["named"]]
        offset = hours * HOUR_SECONDS
    is_number = not any(found.group("minute", "half", "zone", "sign", "named"))
    if seconds > DAY_SECONDS + HOUR_SECONDS * is_number:
        return None
    fold = found["fold"] or found["early"]
    part = float((found["part"] or "0").replace(",", "."))
    return Clock(
        seconds + part,
        offset=offset,
        fold="ab".index(fold) if fold else float("nan"),
        is_number=is_number,
        summer=summer,
    )
