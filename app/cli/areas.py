"""`gatebid area set`."""

from typing import Annotated

import typer

from app.cli.options import DEFAULT_URL, AsJson, Url
from app.cli.owners import put_settings
from gatebid import Document, Owner

_RULES, _CALENDAR, _MONEY = "Rules that override the preset", "Clock and calendar", "Currency"


def set_area(
    area: Annotated[str, typer.Argument(help="Its id. One named like a preset, such as DK1, takes it.")],
    preset: Annotated[str | None, typer.Option(help="A European bidding zone, or `none`.")] = None,
    neighbour: Annotated[
        list[str] | None, typer.Option(help="An area whose prices are inputs. Repeatable.")
    ] = None,
    weather_site: Annotated[
        list[str] | None,
        typer.Option(metavar="LAT,LON", help="A place for the weather feed, such as 55.6,7.7. Repeatable."),
    ] = None,
    residual_model: Annotated[
        str | None, typer.Option(help="The second step of `two_step`: autoregression or holt_winters.")
    ] = None,
    simulated: Annotated[bool, typer.Option("--simulated", help="Mark its data as made up.")] = False,
    timezone: Annotated[
        str | None, typer.Option(help="The auction's clock, without a preset.", rich_help_panel=_CALENDAR)
    ] = None,
    gate: Annotated[
        str | None, typer.Option(help="When the auction closes, such as 12:00.", rich_help_panel=_CALENDAR)
    ] = None,
    holidays: Annotated[
        str | None,
        typer.Option(help="The country whose holidays count, or `none`.", rich_help_panel=_CALENDAR),
    ] = None,
    extra_holiday: Annotated[
        list[str] | None,
        typer.Option(
            metavar="DAY", help="Another day like a holiday. Repeatable.", rich_help_panel=_CALENDAR
        ),
    ] = None,
    currency: Annotated[
        str | None,
        typer.Option(help="Of every price, such as DKK. By default the preset's.", rich_help_panel=_MONEY),
    ] = None,
    eur_rate: Annotated[
        float | None,
        typer.Option(help="Its units per euro, to estimate the preset's limits.", rich_help_panel=_MONEY),
    ] = None,
    currency_change: Annotated[
        str | None,
        typer.Option(
            metavar="DAY,FORMER,RATE",
            help="When it replaced another, and at what rate, such as 2026-01-01,BGN,1.95583.",
            rich_help_panel=_MONEY,
        ),
    ] = None,
    resolution: Annotated[
        str | None, typer.Option(help="A period's length, such as PT1H.", rich_help_panel=_RULES)
    ] = None,
    settlement: Annotated[
        str | None, typer.Option(help="Imbalance prices: single or dual.", rich_help_panel=_RULES)
    ] = None,
    two_sided: Annotated[
        bool | None,
        typer.Option(help="Whether a surplus and a shortage can each have a price.", rich_help_panel=_RULES),
    ] = None,
    imbalance_fee: Annotated[
        float | None, typer.Option(help="Per MWh of imbalance.", rich_help_panel=_RULES)
    ] = None,
    price_floor: Annotated[
        float | None, typer.Option(help="The auction's lowest price.", rich_help_panel=_RULES)
    ] = None,
    price_cap: Annotated[
        float | None, typer.Option(help="The auction's highest price.", rich_help_panel=_RULES)
    ] = None,
    lot_mw: Annotated[
        float | None, typer.Option(help="Bids are whole multiples of this.", rich_help_panel=_RULES)
    ] = None,
    tick: Annotated[
        float | None, typer.Option(help="Order prices are multiples of this.", rich_help_panel=_RULES)
    ] = None,
    rule_change: Annotated[
        list[str] | None,
        typer.Option(
            metavar="DAY,RULE=VALUE,...",
            help="Rules from a day on, such as 2027-01-01,price_cap=5000. Repeatable.",
            rich_help_panel=_RULES,
        ),
    ] = None,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Create an area, or replace all its settings."""
    settings = {
        "preset": preset,
        "neighbours": neighbour,
        "residual_model": residual_model,
        "weather_sites": [
            _fields(text, "--weather-site", "latitude", "longitude") for text in weather_site or ()
        ],
        "simulated": simulated,
        "timezone": timezone,
        "gate": gate,
        "holidays": holidays,
        "extra_holidays": extra_holiday,
        "currency": currency,
        "eur_rate": eur_rate,
        "currency_change": currency_change
        and _fields(currency_change, "--currency-change", "from", "former", "rate"),
        "resolution": resolution,
        "settlement": settlement,
        "two_sided": two_sided,
        "imbalance_fee": imbalance_fee,
        "price_floor": price_floor,
        "price_cap": price_cap,
        "lot_mw": lot_mw,
        "tick": tick,
        "rule_changes": [_rule_change(text) for text in rule_change or ()],
    }
    cleared = [name for name in ("preset", "holidays") if settings[name] == "none"]
    put_settings(Owner("area", area), settings, url, as_json, cleared=cleared)


def _fields(text: str, flag: str, *names: str) -> Document:
    parts = [part.strip() for part in text.split(",")]
    if len(parts) != len(names):
        message = f"Give {', '.join(names)} with commas between them, not {text!r}."
        raise typer.BadParameter(message, param_hint=flag)
    return dict(zip(names, parts, strict=True))


def _rule_change(text: str) -> Document:
    day, *rules = (part.strip() for part in text.split(","))
    if not rules or not all("=" in rule for rule in rules):
        message = f"Write a day and its rules, such as 2027-01-01,price_cap=5000, not {text!r}."
        raise typer.BadParameter(message, param_hint="--rule-change")
    pairs = (rule.split("=", 1) for rule in rules)
    return {"from": day} | {name.replace("-", "_"): value for name, value in pairs}
