"""A delivery day as callers write it, in a path, a query or a body."""

import re
from datetime import date
from typing import Annotated, Literal, TypeVar

from pydantic import BeforeValidator

from services.market.time import FIRST_DAY, LAST_DAY

DAY_PATTERN = "[0-9]{4}-[0-9]{2}-[0-9]{2}"

_Dated = TypeVar("_Dated", bound=date)


def within_calendar(value: _Dated) -> _Dated:
    """The calendar's first and last years are kept clear, for the days that are read around this one."""
    if not FIRST_DAY.year < value.year < LAST_DAY.year:
        raise ValueError(f"Give a year from {FIRST_DAY.year + 1} to {LAST_DAY.year - 1}")
    return value


def read_day(value: object) -> date:
    """Stricter than pydantic, which would take a number as a Unix time, and midnight in any zone as a day."""
    if not re.fullmatch(DAY_PATTERN, str(value)):
        raise ValueError("Write a day as 2026-01-15")
    return within_calendar(date.fromisoformat(str(value)))


def read_day_or_next(value: object) -> date | None:
    """None stands for the day whose gate closes next."""
    if value in (None, "next"):
        return None
    if not re.fullmatch(DAY_PATTERN, str(value)):
        raise ValueError("Write a day as 2026-01-15, or `next` for the day whose gate closes next")
    return read_day(value)


Date = Annotated[date, BeforeValidator(read_day)]
DateOrNext = Annotated[
    date | None, BeforeValidator(read_day_or_next, json_schema_input_type=date | Literal["next"] | None)
]
