"""A range of delivery days, as a backtest is asked for it."""

import re
from datetime import date
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from services.errors import InvalidInput
from services.market import FIRST_DAY, LAST_DAY

TEN_YEARS = 3653


def _day(text: object) -> date:
    if not isinstance(text, str) or not re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", text):
        raise ValueError("Write a day as 2026-01-15")
    if not FIRST_DAY.year < (day := date.fromisoformat(text)).year < LAST_DAY.year:
        raise ValueError(f"Give a year from {FIRST_DAY.year + 1} to {LAST_DAY.year - 1}")
    return day


_Day = Annotated[date, BeforeValidator(_day)]


class DayRange(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, serialize_by_alias=True)

    first: _Day = Field(alias="from", description="The first delivery day.")
    last: _Day = Field(alias="to", description="The last delivery day. It is included.")

    @property
    def days(self) -> list[date]:
        return list(map(date.fromordinal, range(self.first.toordinal(), self.last.toordinal() + 1)))

    def check(self, most_days: int = TEN_YEARS) -> None:
        days = (self.last - self.first).days + 1
        if days < 1:
            cause = f"The range ends on {self.last}, before it begins on {self.first}."
            raise InvalidInput(
                cause, field="to", mend="Give a `to` on or after `from`. Both days are included."
            )
        if days > most_days:
            mend = f"Ask for at most {most_days} days at a time."
            raise InvalidInput(f"{days} days are too many.", field="to", mend=mend)
