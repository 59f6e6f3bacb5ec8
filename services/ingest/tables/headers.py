"""What each header stands for."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from services.errors import InvalidInput
from services.ingest.naming import WHOLE_TABLE, folded, given_names
from services.ingest.parsing.units import find_units
from services.ingest.table import printable, shown
from services.ingest.tables.units import without_unit
from services.market import suggest

KNOWN_ROLES = ("known_at", "issued_at")
_TIME_NAMES = {
    "start": "start from start_time starttime start_date period_start periodstart interval_start "
    "delivery_start begin valid_from time_from from_time fra von",
    "end": "end to end_time endtime end_date period_end periodend interval_end delivery_end until valid_to "
    "time_to to_time til bis period_ending interval_ending",
    "time": "time timestamp time_stamp datetime date_time date/time date_and_time period interval mtu "
    "delivery_period valid_time ts tid tidspunkt zeit uhrzeit zeitstempel heure heures periodo",
    "date": "date day delivery_date delivery_day settlement_date settlementdate dato datum fecha",
    "hour": "hour hours hr hour_of_day delivery_hour stunde hora",
    "hour_ending": "hour_ending he",
    "quarter": "quarter quarter_hour qh viertelstunde kvarter",
    "half_hour": "half_hour",
    "period_number": "period_number settlement_period settlementperiod isp ptu",
    "year": "year",
    "month": "month",
    "week": "week iso_week",
    "minute": "minute",
    "length": "length duration resolution",
    **{role: role for role in KNOWN_ROLES},
}
_ROLES = {spelling: role for role, spellings in _TIME_NAMES.items() for spelling in spellings.split()}
_SYNONYMS = {"german_price": "continental_price"}
_ZONE_NOTE = re.compile(
    r"[ _]*[(\[]? *(?P<zone>(?:utc|gmt) ?(?:[+-][0-9:]+)?|[cew]es?t(?:/[cew]est)?|mes?z|local(?:[ _]time)?"
    r"|(?<=[(\[])[a-z]+/[a-z_]+) *[)\]]?$",
    re.IGNORECASE,
)
# What a row of units may say beside the unit without changing which series the column is.
_PLAIN_WORDS = re.compile(r"power|leistung|energy|energie|price|preis|avg|mean|smp|tco2|in|\W", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """A column's header, and what the column becomes."""

    text: str
    name: str | None
    """A series, or the part that the column plays in the time. None if it is left out."""
    is_given: bool = False
    """Whether the sender named it with `columns`."""

    @property
    def is_time(self) -> bool:
        """Whether the column says when its row is, or when it became known."""
        return self.name in _TIME_NAMES

    @property
    def is_series(self) -> bool:
        """Whether the column holds values to store."""
        return bool(self.name) and not self.is_time

    @property
    def zone(self) -> str | None:
        """What a time column's header says of its zone."""
        note = _ZONE_NOTE.search(self.text[-80:])
        return note["zone"].strip() if note and self.is_time else None


class Naming:
    """Gatebid's usual names, and before them those of the option `columns`."""

    def __init__(self, option: str | None, captions: Mapping[str, str] | None = None) -> None:
        self._given = {key: name and _ROLES.get(name, name) for key, name in given_names(option).items()}
        self._captions = captions or {}

    @property
    def across(self) -> str | None:
        """The series of a table with hours across."""
        return self._given.get(WHOLE_TABLE)

    def header(self, text: str) -> Header:
        """What a column with this header becomes."""
        whole, plain, bare, unzoned = self.spellings(text)
        for key in (whole, plain, bare):
            if key in self._given:
                return Header(text, self._given[key], is_given=True)
        if self._given.get(unzoned) in _TIME_NAMES:
            return Header(text, self._given[unzoned], is_given=True)
        name = bare if _is_only_a_unit(self._captions.get(text, "")) else whole
        return Header(text, _ROLES.get(unzoned, _SYNONYMS.get(name, name)))

    def spellings(self, text: str) -> tuple[str, str, str, str]:
        """The header whole, without its caption, without its unit too, and without its timezone."""
        plain = text.removesuffix(f" [{self._captions.get(text)}]")[:200]
        return (
            folded(text[:200]),
            folded(plain),
            folded(without_unit(plain)),
            folded(_ZONE_NOTE.sub("", plain)),
        )

    def names_time(self, text: str) -> bool:
        """Whether the text heads a column that can place a row in time."""
        return self.header(text).name in _TIME_NAMES.keys() - {"length", "minute", "month"}

    def check_used(self, texts: list[str], *, across: bool) -> None:
        """A misspelt entry must not pass: its column would be read under the file's own name."""
        spellings = {spelling for text in texts for spelling in self.spellings(text)}
        for key in self._given:
            if key not in spellings and not (across and key == WHOLE_TABLE):
                headers = ", ".join(map(shown, texts[:10]))
                nearest = suggest(printable(key), sorted(spellings))
                mend = f"{nearest} Write `Header:name` for any of {headers}."
                cause = f"`columns` names {shown(key)}, which is no header of the file."
                raise InvalidInput(cause, field="columns", mend=mend.lstrip())


def _is_only_a_unit(caption: str) -> bool:
    for unit in find_units(caption):
        caption = caption.replace(unit.text, " ", 1)
    return not _PLAIN_WORDS.sub("", caption)
