"""Units and currencies in headers and titles, and what they do to a series' values."""

import re
from dataclasses import dataclass

from services.errors import InvalidInput
from services.ingest.table import printable, shown
from services.market import WEEKLY_SERIES, is_member, quantile_level
from services.notices import Notice

_CODES = "EUR|DKK|NOK|SEK|GBP|USD|CHF|PLN|CZK|HUF|RON|BGN|ISK|CAD|AUD|NZD|JPY|INR"
_SIGNS = {"€": "EUR", "EURO": "EUR", "£": "GBP", "$": "USD CAD AUD NZD", "KR": "DKK NOK SEK ISK"}
_WATTS = {"w": 1e-6, "kw": 1e-3, "mw": 1.0, "gw": 1e3, "tw": 1e6}
_LETTER = r"[^\W\d_]"
_UNIT = re.compile(
    rf"(?<!{_LETTER})(?:"
    r"(?P<power>[kmgt]?w)(?:h/h|(?P<energy>h))?"
    rf"|(?P<money>{_CODES}|euro|kr\.?|[€£$]|{_LETTER}+(?= ?/ ?[kmg]wh))"
    r"(?:(?: ?/ ?|[ _]per[ _]|_)(?P<per>[kmg]w)h)?"
    r"|(?P<other>m/s|km/h|mph|knots|°c?|deg|degrees|%)"
    rf")(?!{_LETTER})",
    re.IGNORECASE,
)
_POWER = re.compile(
    r"(production|load|wind|solar|up_volume|down_volume)(_forecast)?|net_import|commitment|submitted_bid|flow_.*"
)


@dataclass(frozen=True)
class Conversion:
    factor: float = 1.0
    is_energy: bool = False
    warning: Notice | None = None


def is_unit(text: str) -> bool:
    return _UNIT.fullmatch(text) is not None


def without_unit(header: str) -> str:
    """ "Production" of "Production (kW)" or "Production_kW". A rival's name may end in anything."""
    if re.sub(r"\W+", "_", header.lower()).strip("_") in WEEKLY_SERIES:
        return header.replace("(", " ").replace("[", " ").strip(" )]")
    for unit in _UNIT.finditer(header):
        before, after = header[: unit.start()], header[unit.end() :]
        if not after.strip(" )]") and not (before.lower().startswith("rival_") and before.endswith("_")):
            return before.rstrip(" ([_,/").removesuffix(" in") or header
    return header


def conversion(name: str, header: str, titles: list[str], *, option: str | None, currency: str) -> Conversion:
    """To MW or the area's currency per MWh, but for the periods' lengths."""
    own = [] if header == name else list(_UNIT.finditer(header))
    above = [unit for title in titles for unit in _UNIT.finditer(title)]
    if name.endswith("_gwh"):
        if any(unit[0].lower() != "gwh" for unit in own):
            raise _wrong_unit(name, header, "GWh")
        return Conversion()
    if name in ("coal_price", "gas_price", "heating_degree_days"):  # Only their changes count.
        return Conversion()
    if name.endswith("_price") or name.startswith("rival_"):
        _require(name, header, own, "money", f"{currency}/MWh")
        return _of_price(name, own or [unit for unit in above if unit["money"]], currency)
    if name == "wind_speed_forecast" or is_member(name):
        if any(unit[0].lower() != "m/s" for unit in own):
            raise _wrong_unit(name, header, "m/s")
        return Conversion()
    if _POWER.fullmatch(name) or quantile_level(name) is not None:
        _require(name, header, own, "power", "MW, kW, MWh or kWh")
        hints = [unit for unit in above if unit["power"]] + [unit for unit in own if not _is_plain(unit)]
        return _of_power(name, list(filter(_is_plain, own)), hints, option)
    if own and all(unit["power"] and _is_plain(unit) for unit in own):
        return _of_power(name, own, [], option)
    if option not in (None, "MW") and not own and name != "wind_direction_forecast":
        warning = (
            f"`unit` was not applied to `{name}`. If it is power, write `{name} ({option})` as its header."
        )
        return Conversion(warning=Notice.warning("option_unused", warning))
    return Conversion()


def _is_plain(unit: re.Match[str]) -> bool:
    """Whether it is surely the column's unit, unlike those in "Park W" and "Turbine 850 kW"."""
    before, after = unit.string[: unit.start()], unit.string[unit.end() :]
    if before.endswith(("(", "[")) and after.startswith((")", "]")):
        return True
    return len(unit[0]) > 1 and not after.strip(" )]") and not re.search(r"\b[0-9]+ ?$", before[-20:])


def _require(name: str, header: str, units: list[re.Match[str]], kind: str, wanted: str) -> None:
    if not all(unit[kind] for unit in units):
        raise _wrong_unit(name, header, wanted)


def _wrong_unit(name: str, header: str, wanted: str) -> InvalidInput:
    cause = f"The unit in {shown(header)} is no unit of `{name}`."
    return InvalidInput(cause, field=printable(name), mend=f"Send it in {wanted}.")


def _of_price(name: str, units: list[re.Match[str]], currency: str) -> Conversion:
    for unit in units:
        money = unit["money"].upper().rstrip(".")
        if currency not in _SIGNS.get(money, money).split():
            raise InvalidInput(
                f"`{name}` is in {unit['money'][:20]}, and the area's currency is {currency}.",
                field=name,
                mend=f"Send prices in {currency}/MWh, or post to an area with that `currency`.",
            )
    per = {unit["per"].lower() for unit in units if unit["per"]} or {"mw"}
    if len(per) > 1:
        raise InvalidInput(f"The file gives `{name}` two units.", field=name, mend="Put one in its header.")
    return Conversion(1 / _WATTS[per.pop()])


def _of_power(
    name: str, own: list[re.Match[str]], above: list[re.Match[str]], option: str | None
) -> Conversion:
    def meaning(unit: re.Match[str]) -> Conversion:
        return Conversion(_WATTS[unit["power"].lower()], bool(unit["energy"]))

    stated = [*own, *_UNIT.finditer(option or "")]
    if len(set(map(meaning, stated))) > 1:
        cause = f"`{name}` is said to be in {' and in '.join(unit[0] for unit in stated[:3])}."
        raise InvalidInput(cause, field="unit", mend="Leave out `unit`, or mend the header.")
    if stated:
        return meaning(stated[0])
    # A title may speak of something else, such as the plant's size.
    if other := [
        unit[0]
        for unit in above
        if meaning(unit) != Conversion()
        and (len(unit[0]) > 1 or _is_plain(unit) or unit.string.endswith("_" + unit[0]))
    ]:
        cause = f"The file speaks of {other[0]}, but does not say that `{name}` is in it."
        raise InvalidInput(cause, field="unit", mend="Set `unit` to kW, MW, kWh or MWh.")
    return Conversion()
