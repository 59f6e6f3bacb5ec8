"""A range of delivery days, as a backtest is asked for it."""

from datetime import date

from pydantic import BaseModel, ConfigDict, Field

from services.errors import InvalidInput
from services.market import Date

TEN_YEARS = 3653


class DayRange(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, serialize_by_alias=True)

    first: Date = Field(alias="from", description="The first delivery day.")
    last: Date = Field(alias="to", description="The last delivery day. It is included.")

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
