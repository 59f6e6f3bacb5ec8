"""What a desk says about an area or an asset."""

from collections.abc import Mapping
from datetime import date, time
from functools import cache
from importlib import import_module
from typing import Annotated, Literal
from zoneinfo import available_timezones

import holidays
from pydantic import BaseModel, ConfigDict, Field

from services.errors import InvalidInput
from services.market.days import Date
from services.market.power_curve import PowerCurve
from services.market.presets import (
    AUCTION_TIMEZONE,
    EUR_RATES,
    PRESETS,
    country,
    preset_currency,
    preset_gate,
)
from services.market.river import River
from services.market.rules import RuleChange, RuleOverrides
from services.market.spelling import suggest
from services.market.weather_sites import MOST_SITES, Latitude, Longitude, Site

ID_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$"
Id = Annotated[str, Field(pattern=ID_PATTERN)]
Currency = Annotated[str, Field(pattern=r"^[A-Z]{3}$")]

_MOST_MW = 1e9
_MOST_CAPACITY_CHANGES = 100
_timezones = cache(available_timezones)
_ONCE_DEFINED_BY_HAND = ("IE", "CH", "GB")
"""Desks defined these in full before they had presets, and such a definition must keep its meaning."""


class CurrencyChange(BaseModel):
    """The day on which an area's `currency` took the place of another."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, serialize_by_alias=True)

    first_day: Date = Field(alias="from", description="The first delivery day in the area's `currency`.")
    former: Currency = Field(description="The currency of the days before.")
    rate: float = Field(ge=1e-5, le=1e5, description="Units of the former currency to one of the new.")


class AreaSettings(RuleOverrides):
    """A bidding zone: a preset, a definition in full, or a preset with overrides."""

    preset: str | None = Field(
        None,
        description="A European bidding zone, such as `DK1`, with its clock, holidays and dated rules. "
        "By default the one named like the area; `null` for none.",
    )
    timezone: str | None = Field(None, description="The auction's clock. Needed without a preset.")
    currency: Currency | None = Field(
        None, description="Of every price. With a preset EUR, or GBP in GB. Needed without one."
    )
    currency_change: CurrencyChange | None = Field(
        None,
        description="For an area that had another currency until some day. Prices of the days before are "
        "posted and stored in that one, and converted for every model and answer.",
    )
    holidays: str | None = Field(None, description="The country whose public holidays count, such as `NO`.")
    extra_holidays: tuple[Date, ...] = Field(
        (), max_length=500, description="Other days that behave like holidays, such as bridge days."
    )
    gate: str = Field(
        "12:00",
        pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9](:00)?$",
        description="When the auction closes on the day before delivery, on the area's clock. "
        "The preset CH has 11:00, and GB 10:20.",
    )
    eur_rate: float | None = Field(
        None,
        gt=0,
        le=1e5,
        description="The currency's units per euro, to estimate a preset's limits and fee. "
        "Prices are converted by posted daily rates instead.",
    )
    rule_changes: tuple[RuleChange, ...] = Field(
        (), max_length=100, description="Dated overrides. They win over the preset and the undated ones."
    )
    neighbours: tuple[Id, ...] = Field(
        (), max_length=8, description="Areas whose spot prices are inputs too. They need not exist yet."
    )
    weather_sites: tuple[Site, ...] = Field(
        (),
        max_length=MOST_SITES,
        description="Where the weather feed reads the zone's wind and sun. By default the preset's sites.",
    )
    residual_model: Literal["autoregression", "holt_winters"] = Field(
        "autoregression",
        description="How the price model `two_step` forecasts what load and wind leave unexplained.",
    )
    simulated: bool = Field(False, description="Marks made-up data: every answer then carries a warning.")

    @property
    def gate_time(self) -> time:
        return time.fromisoformat(self.gate)

    def currency_on(self, day: date) -> str | None:
        """The currency in which that delivery day's prices are stored."""
        change = self.currency_change
        return change.former if change and day < change.first_day else self.currency

    def completed(self, area_id: str) -> "AreaSettings":
        """These settings, checked, with all that follows from the preset or the area's name filled in."""
        given = self.model_fields_set
        name = area_id.upper()
        is_named_like_one = name in PRESETS and not (name in _ONCE_DEFINED_BY_HAND and self.timezone)
        preset = name if is_named_like_one and "preset" not in given else self.preset
        if preset is not None and preset not in PRESETS:
            mend = suggest(preset.upper(), PRESETS) or f"Use one of {', '.join(PRESETS)}."
            raise InvalidInput(f"There is no preset {preset!r}.", field="preset", mend=mend)
        currency = self.currency or (preset and preset_currency(preset))
        filled = self.model_copy(
            update={
                "preset": preset,
                "timezone": self.timezone or (preset and AUCTION_TIMEZONE),
                "currency": currency,
                "holidays": self.holidays if "holidays" in given else preset and country(preset),
                "gate": self.gate if "gate" in given else preset_gate(preset),
                "eur_rate": self.eur_rate or EUR_RATES.get(currency or ""),
            }
        )
        filled._check()
        if len({area_id, *self.neighbours}) <= len(self.neighbours):
            mend = "Name each of the other areas once."
            raise InvalidInput("The neighbours repeat an area.", field="neighbours", mend=mend)
        return filled

    def _check(self) -> None:
        for name in ("timezone", "currency"):
            if getattr(self, name) is None:
                mend = "Give `timezone` and `currency`, or a `preset` such as DK1."
                raise InvalidInput(f"An area without a preset needs `{name}`.", field=name, mend=mend)
        if self.timezone not in _timezones():
            mend = suggest(str(self.timezone), _timezones()) or "Use an IANA name such as Europe/Oslo."
            raise InvalidInput(f"There is no timezone {self.timezone!r}.", field="timezone", mend=mend)
        if self.holidays is not None and self.holidays not in holidays.list_supported_countries():
            mend = "Use a country's ISO code in capitals, such as NO."
            raise InvalidInput(f"No holidays are known for {self.holidays!r}.", field="holidays", mend=mend)
        if self.currency_change and self.currency_change.former == self.currency:
            mend = "Give the new currency as `currency`, and the old one as `former`."
            raise InvalidInput("The currency changes to itself.", field="currency_change", mend=mend)


class CapacityChange(BaseModel):
    """A capacity that holds from a delivery day on."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, serialize_by_alias=True)

    first_day: Date = Field(alias="from", description="The first delivery day with this capacity.")
    capacity_mw: float = Field(ge=0.001, le=_MOST_MW, examples=[200])


class AssetSettings(BaseModel):
    """A plant, or a portfolio of plants, that is bid into one area's auction."""

    # The extra fields are the sections of the kinds of asset, which check them.
    model_config = ConfigDict(extra="allow", frozen=True, allow_inf_nan=False)

    kind: str
    area: Id = Field(description="The area in which it is bid.")
    capacity_mw: float = Field(
        default_factory=float,
        ge=0.001,
        le=_MOST_MW,
        description="Needed for a plant. A portfolio has its members' sum, and a river its plants'. "
        "It holds for all history, up to the first of the `capacity_changes`.",
    )
    capacity_changes: tuple[CapacityChange, ...] = Field(
        (),
        description="Capacities from a date on, as when a farm is extended. Earlier days keep theirs. "
        "A portfolio's follow from its members'. For an outage, post `available`.",
    )
    latitude: Latitude | None = Field(
        None, description="Degrees north, for the weather feed and the sun's path."
    )
    longitude: Longitude | None = Field(None, description="Degrees east. West is negative.")
    tilt: float | None = Field(
        None,
        ge=0,
        le=90,
        description="A solar plant's panels, in degrees from level: 30 by default. With `azimuth` and the "
        "site, it gives the forecast until the plant's own history does.",
    )
    azimuth: float | None = Field(
        None,
        ge=0,
        le=360,
        description="Where the panels face, in degrees clockwise from north: 90 is east, and 180 south. "
        "By default the equator.",
    )
    members: tuple[Id, ...] = Field(
        (),
        max_length=200,
        description="A portfolio's wind and solar assets, bid as one balance position. With "
        "`grid_limit_mw`, also one battery.",
    )
    grid_limit_mw: float | None = Field(
        None,
        ge=0.001,
        le=_MOST_MW,
        description="For a portfolio with a battery: the most that its members' shared connection carries.",
    )
    charge_from_grid: bool = Field(
        True, description="False if the portfolio's battery may charge from its plants alone."
    )
    storage_member: Id | None = Field(None, description="Filled in: which of the `members` is the battery.")
    marginal_cost: float = Field(
        0.0,
        ge=-1e9,
        le=1e9,
        description="Per MWh: orders sell nothing below it. A subsidy on production makes it negative.",
    )
    power_curve: PowerCurve | None = Field(
        None,
        description="A wind farm's output by the wind speeds that are posted to it. By default it is learnt.",
    )
    river: River | None = Field(
        None,
        description="A hydro asset's reservoirs and plants. Without them it cannot choose when to run, and "
        "is bid from a production forecast.",
    )
    intraday_auctions: tuple[Literal["ida1", "ida2", "ida3"], ...] = Field(
        ("ida1", "ida2", "ida3"),
        max_length=3,
        description="Those that you trade it in. For any other, no order stands in for a commitment that is "
        "not posted, and none is made before the gate.",
    )
    deviation_band: float = Field(
        0.05,
        ge=0,
        le=1,
        description="Under one imbalance price, how far a bid may stray from Gatebid's median forecast, "
        "as a share of capacity.",
    )
    price_response: float | None = Field(
        None,
        ge=0,
        le=1e6,
        description="How far the balancing price per MWh rises for each MW that the asset is short. Under "
        "one price, `recommended` then allows for its own weight. Without it, a `price_maker` bid estimates "
        "it from the area's regulation volumes.",
    )

    def capacity_on(self, day: date) -> float:
        """The capacity in MW on a delivery day."""
        begun = [change for change in self.capacity_changes if change.first_day <= day]
        return max(begun, key=lambda change: change.first_day).capacity_mw if begun else self.capacity_mw

    @property
    def largest_capacity_mw(self) -> float:
        """The highest capacity of any day."""
        return max([self.capacity_mw, *(change.capacity_mw for change in self.capacity_changes)])

    def completed(self, members: Mapping[str, "AssetSettings"]) -> "AssetSettings":
        """A released name for `services.engine.complete_settings`."""
        return import_module("services.engine").complete_settings(self, members)

    def with_capacity_of(self, members: list["AssetSettings"]) -> "AssetSettings":
        """These settings with the sum of the members' capacities, on every date."""
        days = sorted({change.first_day for member in members for change in member.capacity_changes})
        totals = [sum(member.capacity_on(day) for member in members) for day in (date.min, *days)]
        if max(totals) > _MOST_MW:
            cause = f"A portfolio would have {max(totals):,.0f} MW, above the limit of {_MOST_MW:,.0f} MW."
            raise InvalidInput(cause, field="members", mend="Give each member's capacity in MW, not kW or W.")
        changes = tuple(
            CapacityChange.model_validate({"from": day, "capacity_mw": total})
            for day, total in zip(days, totals[1:], strict=True)
        )
        return self.model_copy(update={"capacity_mw": totals[0], "capacity_changes": changes})

    def check_orientation(self) -> None:
        """Refuse a `tilt` or an `azimuth` that nothing would use."""
        for name in ("tilt", "azimuth"):
            if getattr(self, name) is None:
                continue
            if self.kind != "solar":
                raise InvalidInput(f"Only a solar plant has `{name}`.", field=name, mend="Leave it out.")
            if self.latitude is None:
                mend = "Give its `latitude` and `longitude` too."
                raise InvalidInput(f"`{name}` needs the plant's site.", field="latitude", mend=mend)

    def check_capacity_changes(self) -> None:
        """Refuse too many changes of capacity, or two on one date."""
        days = [change.first_day for change in self.capacity_changes]
        if len(days) > _MOST_CAPACITY_CHANGES:
            cause = f"There are more than {_MOST_CAPACITY_CHANGES} changes of capacity."
            mend = "Post passing limits as the series `available`."
        elif len(set(days)) < len(days):
            cause, mend = "Two changes of capacity have the same date.", "Give each date once."
        else:
            return
        raise InvalidInput(cause, field="capacity_changes", mend=mend)
