"""What the units in a header, the titles and the options do to a series' values.

Whatever looks like a unit is converted or refused, and never passed over.
"""

import re
from dataclasses import dataclass

from services.errors import InvalidInput
from services.ingest.options import ReadOptions
from services.ingest.parsing.units import Conversion, Quantity, Unit, find_units, read_unit
from services.ingest.table import printable, shown
from services.market import WEEKLY_SERIES, is_exchange_rate, is_member, quantile_level


@dataclass(frozen=True)
class Measure:
    """What a series measures, the units to name in a refusal, and the option that can state its unit."""

    quantity: Quantity
    units: str
    option: str | None = None


POWER = Measure("power", "W, kW, MW, kWh or MWh", "unit")
_PRICE = Measure("price", "money per MWh or kWh, such as EUR/MWh or ct/kWh", "price_unit")
_SPEED = Measure("speed", "m/s, km/h, knots or mph", "speed_unit")
_STORED_ENERGY = Measure("power", "MWh or kWh")
_TEMPERATURE = Measure("temperature", "°C, °F or K")
_MEASURES = {
    r"(production|load|wind|solar|up_volume|down_volume)(_forecast(_late|_intraday)?)?|generation|net_import"
    r"|submitted_bid|curtailed|(commitment|available|reserved|flow)(_.*)?": POWER,
    r".*_price|rival_.*": _PRICE,
    r"wind_speed_forecast|site[0-9]_wind_speed": _SPEED,
    r"wind_direction_forecast": Measure("angle", "degrees"),
    r"irradiance_forecast|site[0-9]_irradiance": Measure("irradiance", "W/m²"),
    r"cloud_cover_forecast": Measure("share", "% or as a share of 1"),
    r"temperature_forecast": _TEMPERATURE,
    r"level": _STORED_ENERGY,
    r"level_.*": Measure("volume", "Mm³"),
    r"(inflow|spill|discharge)_.*": Measure("flow", "m³/s"),
}
# The models use only their changes, so any unit will do.
_IN_ANY_UNIT = ("coal_price", "gas_price", "co2_price", "heating_degree_days")


def measure_of(name: str) -> Measure | None:
    """None for a series that has no unit of its own, such as a desk's `<name>_forecast`."""
    if name in _IN_ANY_UNIT or name.endswith("_gwh"):
        return None
    if is_member(name):
        return _SPEED
    if quantile_level(name) is not None:
        return POWER
    return next((measure for names, measure in _MEASURES.items() if re.fullmatch(names, name)), None)


def without_unit(header: str) -> str:
    """ "Production" of "Production (kW)" or "Production_kW". A rival's name may end in anything."""
    if re.sub(r"\W+", "_", header.lower()).strip("_") in WEEKLY_SERIES or is_exchange_rate(header.lower()):
        return header.replace("(", " ").replace("[", " ").strip(" )]")
    for unit in find_units(header):
        is_name = unit.before.lower().startswith("rival_") and unit.before.endswith("_")
        if unit.is_last and not is_name and (not unit.may_be_a_word or unit.quantity == "power"):
            return unit.before.rstrip(" ([_,/").removesuffix(" in") or header
    return header


def conversion(name: str, header: str, above: list[Unit], options: ReadOptions, currency: str) -> Conversion:
    """From the column's unit to the series' own. `above` are the units that the file's titles name."""
    measure, own = measure_of(name), [] if header == name else find_units(header)
    if measure is None:
        return _of_free_series(name, header, own, currency)
    option = read_unit(getattr(options, measure.option) or "") if measure.option else None
    fitting = [unit for unit in own if unit.quantity == measure.quantity]
    for unit in own:
        # The option settles a unit that Gatebid does not know, and the kWh of "price_kWh".
        is_unclear = unit.quantity == "unknown" or (measure is _PRICE and unit.quantity == "power")
        if unit.quantity != measure.quantity and not unit.may_be_a_word and not (is_unclear and option):
            remedy = f", or set `{measure.option}` to the unit that it is in" if is_unclear else ""
            mend = f"Send it in {measure.units}{remedy if measure.option else ''}."
            raise _wrong_unit(name, header, mend)
    above = [unit for unit in above if unit.quantity == measure.quantity and not unit.may_be_a_word]
    if measure is _PRICE:
        return _of_price(name, fitting or above, option, currency)
    found = _of_measure(name, measure, fitting, above if measure.option else [], option)
    if measure is _STORED_ENERGY and fitting and not found.is_energy:
        raise _wrong_unit(name, header, f"Send it in {measure.units}.")
    return Conversion(found.factor) if measure is _STORED_ENERGY else found


def _wrong_unit(name: str, header: str, mend: str) -> InvalidInput:
    cause = f"The unit in {shown(header)} is no unit of `{name}` that Gatebid converts."
    return InvalidInput(cause, field=printable(name), mend=mend)


def _of_free_series(name: str, header: str, own: list[Unit], currency: str) -> Conversion:
    """Two files must not give one series in two units, so each unit becomes its quantity's usual one."""
    own = [unit for unit in own if not unit.may_be_a_word]
    if name.endswith("_gwh"):
        if any(unit.text.lower() != "gwh" for unit in own):
            raise _wrong_unit(name, header, "Send it in GWh.")
    elif name not in _IN_ANY_UNIT and len(own) == 1 and own[0].is_certain:
        unit = own[0]
        if unit.quantity in ("power", "speed", "temperature") or (unit.per and currency in unit.currencies):
            return unit.conversion
    return Conversion()


def _of_measure(
    name: str, measure: Measure, own: list[Unit], above: list[Unit], option: Unit | None
) -> Conversion:
    stated = [unit for unit in own if unit.is_certain or (measure is _TEMPERATURE and unit.is_last)]
    stated += [option] if option else []
    if len({unit.conversion for unit in stated}) > 1:
        raise _two_units(name, stated, measure)
    if stated:
        return stated[0].conversion
    # A title, or the rest of a header, may speak of something else, such as the plant's size.
    hints = [unit for unit in own if len(unit.text) > 1 or unit.before.endswith("_") or _is_hump(unit)]
    if other := [unit.text for unit in [*hints, *above] if unit.conversion != Conversion()]:
        cause = f"The file speaks of {other[0]}, but does not say that `{name}` is in it."
        mend = f"Set `{measure.option}` to" if measure.option else "End its header with the unit:"
        raise InvalidInput(cause, field=measure.option or name, mend=f"{mend} {measure.units}.")
    return Conversion()


def _is_hump(unit: Unit) -> bool:
    return unit.before[-1:].islower() and unit.is_last


def _of_price(name: str, units: list[Unit], option: Unit | None, currency: str) -> Conversion:
    stated = [unit for unit in units if unit.per or not unit.may_be_a_word or len(unit.text) > 1]
    stated += [option] if option else []
    named = _currency_of(name, [unit for unit in stated if unit.currencies], currency)
    # In "Prices in EUR (ct/kWh)", the unit that is whole speaks for the others.
    if whole := [unit for unit in units if unit.money and unit.per]:
        stated = whole + ([option] if option else [])
    money, per = ({getattr(unit, part) for unit in stated} - {None} for part in ("money", "per"))
    if len(money) > 1 or len(per) > 1:
        raise _two_units(name, stated, _PRICE)
    is_for_other = any(unit.after.lstrip().startswith("/") for unit in stated)
    if not per and (money - {1} or is_for_other):
        cause = f"`{name}` is in {stated[0].text}, and the file does not say per MWh or per kWh."
        raise InvalidInput(cause, field="price_unit", mend=f"Set `price_unit` to {_PRICE.units}.")
    return Conversion(next(iter(money), 1.0) / next(iter(per), 1.0), currency=named)


def _currency_of(name: str, stated: list[Unit], of_area: str) -> str | None:
    """The one currency that the units allow. None if they leave it open and the area's will do."""
    if not stated:
        return None
    possible = set.intersection(*(set(unit.currencies) for unit in stated))
    if len(possible) == 1 and re.fullmatch("[A-Z]{3}", named := min(possible)):
        return named
    if of_area in possible:
        return None
    other = next(unit for unit in stated if of_area not in unit.currencies)
    raise InvalidInput(
        f"`{name}` is in {other.text[:20]}, and the area's currency is {of_area}.",
        field=name,
        mend=f"Send prices in {of_area}/MWh, or name their one currency by its code, as in EUR/MWh.",
    )


def _two_units(name: str, stated: list[Unit], measure: Measure) -> InvalidInput:
    cause = f"`{name}` is said to be in {' and in '.join(unit.text for unit in stated[:3])}."
    mend = f"Leave out `{measure.option}`, or fix the header." if measure.option else "Fix the header."
    return InvalidInput(cause, field=measure.option or name, mend=mend)
