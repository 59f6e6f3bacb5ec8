"""What a sender can say about a file that the file itself does not."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

_DATE_ORDERS = {"dayfirst": "dmy", "monthfirst": "mdy", "yearfirst": "ymd", "iso": "ymd"}
_UNITS = {unit.lower(): unit for unit in ("kW", "MW", "kWh", "MWh")}


class ReadOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    timezone: str | None = Field(
        None, max_length=64, description="The zone of stamps that have none, such as `Europe/Oslo` or `UTC`."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(None, description="For dates like 03/04/2025.")
    decimal: Literal["point", "comma"] | None = Field(None, description="For numbers like 1,234.")
    stamps: Literal["start", "end"] | None = Field(None, description="Which edge of its period a stamp is.")
    unit: Literal["kW", "MW", "kWh", "MWh"] | None = Field(None, description="Of the power columns.")
    columns: str | None = Field(
        None,
        max_length=10_000,
        description="The file's headers as Gatebid's names, like `Time:start,Price:spot_price,Note:`. "
        "A header with no name is left out. `*:spot_price` names the series of a table with hours across.",
    )
    zone: str | None = Field(
        None,
        max_length=64,
        description="Which area to take from a publisher's file. By default the area's preset.",
    )

    @field_validator("date_order", "unit", mode="before")
    @classmethod
    def _usual_spelling(cls, given: object) -> object:
        if not isinstance(given, str):
            return given
        letters = "".join(filter(str.isalnum, given.lower()))
        return (_DATE_ORDERS | _UNITS).get(letters, letters)
