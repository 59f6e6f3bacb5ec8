"""What a sender can say about a file that the file itself does not."""

from collections.abc import Iterable
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from services.ingest.parsing.units import read_unit
from services.notices import Notice

PowerUnit = Literal["W", "kW", "MW", "GW", "Wh", "kWh", "MWh", "GWh"]

_DATE_ORDERS = {"dayfirst": "dmy", "monthfirst": "mdy", "yearfirst": "ymd", "iso": "ymd"}
_UNITS = {unit.lower(): unit for unit in ("W", "kW", "MW", "GW", "Wh", "kWh", "MWh", "GWh")}


class ReadOptions(BaseModel):
    """How to read a file. An option that has no effect on it draws a notice."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    timezone: str | None = Field(
        None, max_length=64, description="The zone of stamps that have none, such as `Europe/Oslo` or `UTC`."
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(None, description="For dates like 03/04/2025.")
    decimal: Literal["point", "comma"] | None = Field(None, description="For numbers like 1,234.")
    stamps: Literal["start", "end"] | None = Field(None, description="Which edge of its period a stamp is.")
    unit: PowerUnit | None = Field(None, description="Of the power columns.")
    price_unit: str | None = Field(
        None, max_length=32, description="Of the price columns, such as `ct/kWh` or `DKK/MWh`."
    )
    speed_unit: Literal["m/s", "km/h", "knots", "mph"] | None = Field(None, description="Of wind speeds.")
    columns: str | None = Field(
        None,
        max_length=10_000,
        description="The file's headers as Gatebid's names, like `Time:start,Price:spot_price,Note:`. "
        "A header with no name is left out. `*:spot_price` names the series of a table with hours across.",
    )
    others: Literal["refuse", "ignore"] | None = Field(
        None, description="`ignore` leaves out the columns that `columns` does not name, but for the time."
    )
    zone: str | None = Field(
        None,
        max_length=64,
        description="Which zone to take from a file that has several. By default the area's preset.",
    )
    where: str | None = Field(
        None,
        max_length=2_000,
        description="Keeps the rows with this value in this column, like `Park:North`. Part several "
        "conditions with commas: a row must meet one for each column that they name.",
    )
    sum_over: str | None = Field(
        None, max_length=200, description="Adds up the rows of one period, which this column tells apart."
    )

    @field_validator("date_order", "unit", mode="before")
    @classmethod
    def _usual_spelling(cls, given: object) -> object:
        if not isinstance(given, str):
            return given
        letters = "".join(filter(str.isalnum, given.lower()))
        return (_DATE_ORDERS | _UNITS).get(letters, letters)

    @field_validator("price_unit")
    @classmethod
    def _is_money_per_energy(cls, given: str | None) -> str | None:
        if given is not None and not ((unit := read_unit(given)) and unit.money and unit.per):
            raise ValueError("Write money per energy, such as EUR/MWh, ct/kWh or øre/kWh")
        return given


def unused_options(options: ReadOptions, used: Iterable[str], why: str) -> list[Notice]:
    """A notice that names the options that were given and are not among those `used`."""
    idle = [
        f"`{name}`" for name in ReadOptions.model_fields if getattr(options, name) and name not in set(used)
    ]
    return [Notice.warning("option_unused", f"{' and '.join(idle)} had no effect: {why}.")] if idle else []
