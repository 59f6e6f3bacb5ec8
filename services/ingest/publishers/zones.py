"""Publishers' names for bidding zones, and which zone of a file is the area's."""

import re
import unicodedata
from collections.abc import Sequence

from services.errors import InvalidInput
from services.ingest.table import printable, shown
from services.notices import Notice

EIC_CODES = {
    "DK1": "10YDK-1--------W", "DK2": "10YDK-2--------M", "FI": "10YFI-1--------U",
    "NO1": "10YNO-1--------2", "NO2": "10YNO-2--------T", "NO3": "10YNO-3--------J",
    "NO4": "10YNO-4--------9", "NO5": "10Y1001A1001A48H", "SE1": "10Y1001A1001A44P",
    "SE2": "10Y1001A1001A45N", "SE3": "10Y1001A1001A46L", "SE4": "10Y1001A1001A47J",
    "AT": "10YAT-APG------L", "BE": "10YBE----------2", "BG": "10YCA-BULGARIA-R",
    "CZ": "10YCZ-CEPS-----N", "DE-LU": "10Y1001A1001A82H", "EE": "10Y1001A1001A39I",
    "ES": "10YES-REE------0", "FR": "10YFR-RTE------C", "GR": "10YGR-HTSO-----Y",
    "HR": "10YHR-HEP------M", "HU": "10YHU-MAVIR----U", "LT": "10YLT-1001A0008Q",
    "LV": "10YLV-1001A00074", "NL": "10YNL----------L", "PL": "10YPL-AREA-----S",
    "PT": "10YPT-REN------W", "RO": "10YRO-TEL------P", "SI": "10YSI-ELES-----O",
    "SK": "10YSK-SEPS-----K", "IT-NORD": "10Y1001A1001A73I", "IT-CNOR": "10Y1001A1001A70O",
    "IT-CSUD": "10Y1001A1001A71M", "IT-SUD": "10Y1001A1001A788", "IT-CALA": "10Y1001C--00096J",
    "IT-SICI": "10Y1001A1001A75E", "IT-SARD": "10Y1001A1001A74G",
    "CH": "10YCH-SWISSGRIDZ", "GB": "10YGB----------A", "DE": "10Y1001A1001A83F",
    "DE-AT-LU": "10Y1001A1001A63L", "IE": "10Y1001A1001A59C",
}  # fmt: skip

_SPELLINGS = {
    "DK1": "Denmark 1, Dänemark 1, DK West",
    "DK2": "Denmark 2, Dänemark 2, DK East",
    "FI": "Finland, Finnland",
    "NO1": "Oslo, Norway 1",
    "NO2": "Kr.sand, Kristiansand, Norway 2, Norwegen 2",
    "NO3": "Tr.heim, Trondheim, Molde, Norway 3",
    "NO4": "Tromsø, Tromso, Norway 4",
    "NO5": "Bergen, Norway 5",
    "SE4": "Sweden 4, Schweden 4",
    "AT": "Austria, Österreich",
    "BE": "Belgium, Belgien",
    "BG": "Bulgaria",
    "CZ": "Czech Republic, Czechia, Tschechien",
    "DE-LU": "Germany/Luxembourg, Deutschland/Luxemburg, GER",
    "DE": "Germany, Deutschland",
    "DE-AT-LU": "Germany/Austria/Luxembourg, Deutschland/Österreich/Luxemburg",
    "EE": "Estonia",
    "ES": "Spain",
    "FR": "France, Frankreich",
    "GR": "Greece",
    "HR": "Croatia",
    "HU": "Hungary, Ungarn",
    "LT": "Lithuania",
    "LV": "Latvia",
    "NL": "Netherlands, Niederlande",
    "PL": "Poland, Polen",
    "PT": "Portugal",
    "RO": "Romania, TEL",
    "SI": "Slovenia, Slowenien",
    "SK": "Slovakia",
    "IT-NORD": "IT-North, Northern Italy, Italy (North), Italien (Nord)",
    "IT-CNOR": "IT-Centre-North",
    "IT-CSUD": "IT-Centre-South",
    "IT-SUD": "IT-South",
    "IT-CALA": "IT-Calabria",
    "IT-SICI": "IT-Sicily",
    "IT-SARD": "IT-Sardinia",
    "CH": "Switzerland, Schweiz",
    "GB": "UK",
    "IE": "Ireland, IE(SEM), SEM",
    "SYS": "System",
}
# Several publishers call the German bidding zone by its country.
_STAND_INS = {"DE-LU": "DE", "DE": "DE-LU"}


def _key(spelling: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", spelling)).casefold()


_ZONES = {
    **{_key(spelling): zone for zone, code in EIC_CODES.items() for spelling in (zone, code)},
    **{_key(spelling): zone for zone, names in _SPELLINGS.items() for spelling in (zone, *names.split(","))},
}


def known_zone(spelling: str) -> str | None:
    """The zone behind an EIC code, a name, or ENTSO-E's `BZN|DK1` and `Finland (FI)`."""
    bare = spelling.rpartition("|")[2]
    country = re.fullmatch(r"[^()]+\(([A-Z]{2})\)\s*", bare)
    return _ZONES.get(_key(country[1] if country else bare))


def zone_name(spelling: str) -> str:
    return known_zone(spelling) or printable(spelling.rpartition("|")[2].strip())


def other_zones_notice(zone: str, others: Sequence[str]) -> list[Notice]:
    """What to say of a file's zones that were not taken."""
    message = f"Only {zone} was taken. The file also has {', '.join(others[:40])}."
    return [Notice.info("part_of_file_unused", message)] if others else []


def choose_zone(zones: Sequence[str], *, asked: str | None, preset: str | None, area_id: str) -> str:
    """Which of a file's zones to take."""
    by_key = {_key(zone): zone for zone in zones}
    wanted = zone_name(asked) if asked else preset or known_zone(area_id)
    for candidate in (wanted or area_id, _STAND_INS.get(wanted or "")):
        if candidate and _key(candidate) in by_key:
            return by_key[_key(candidate)]
    if wanted is None and len(zones) == 1 and zones[0] != "SYS":  # No area trades at the system price.
        return zones[0]
    cause = f"The file is for {', '.join(zones[:40])}" + (f", not for {shown(wanted)}." if wanted else ".")
    mend = f"Send this area's file, or say which zone to take, as in `zone={zones[0]}`."
    raise InvalidInput(cause, field="zone", mend=mend)
