"""What each header stands for."""

import re
from dataclasses import dataclass

from services.errors import InvalidInput
from services.ingest.table import printable, shown
from services.ingest.tables.units import without_unit
from services.market import suggest

HOURS_ACROSS = "*"
_TIME_NAMES = {
    "start": "start from start_time starttime start_date period_start interval_start delivery_start begin "
    "valid_from time_from from_time fra von",
    "end": "end to end_time endtime end_date period_end interval_end delivery_end until valid_to time_to "
    "to_time til bis period_ending interval_ending",
    "time": "time timestamp time_stamp datetime date_time date/time date_and_time period interval mtu "
    "delivery_period valid_time ts tid tidspunkt zeit uhrzeit zeitstempel",
    "date": "date day delivery_date delivery_day dato datum",
    "hour": "hour hours hr hour_of_day delivery_hour stunde",
    "hour_ending": "hour_ending he",
    "known_at": "known_at",
    "issued_at": "issued_at",
}
_ROLES = {spelling: role for role, spellings in _TIME_NAMES.items() for spelling in spellings.split()}
_SYNONYMS = {"german_price": "continental_price"}
_ZONE_NOTE = re.compile(
    r"[ _]*[(\[]? *(?P<zone>(?:utc|gmt) ?(?:[+-][0-9:]+)?|[cew]es?t(?:/[cew]est)?|local(?:[ _]time)?"
    r"|(?<=[(\[])[a-z]+/[a-z_]+) *[)\]]?$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    text: str
    name: str | None
    """A series, or the part that the column plays in the time. None if it is left out."""

    @property
    def is_time(self) -> bool:
        return self.name in _TIME_NAMES

    @property
    def zone(self) -> str | None:
        """What a time column's header says of its zone."""
        note = _ZONE_NOTE.search(self.text[-80:])
        return note["zone"].strip() if note and self.is_time else None


class Naming:
    """Gatebid's usual names, and before them those of the option `columns`."""

    def __init__(self, option: str | None) -> None:
        self._given: dict[str, str | None] = {}
        # A header may hold commas and colons; a name holds neither.
        for entry in re.findall(r"(.+?(?::\s*\w*\s*(?=,|$)|$)),?", option or ""):
            header, colon, name = entry.rpartition(":")
            key = _folded(header) if colon else HOURS_ACROSS
            if key in self._given or not re.fullmatch(r"[\w ]*", name):
                mend = "Name each header once, like `Time:start,Price:spot_price,Note:`."
                raise InvalidInput(f"`columns` is unclear at {shown(entry)}.", field="columns", mend=mend)
            self._given[key] = _ROLES.get(_folded(name), _folded(name)) or None

    @property
    def across(self) -> str | None:
        """The series of a table with hours across."""
        return self._given.get(HOURS_ACROSS)

    def header(self, text: str) -> Header:
        short = text[:200]
        bare, unzoned = _folded(without_unit(short)), _folded(_ZONE_NOTE.sub("", short))
        for key in (_folded(short), bare):
            if key in self._given:
                return Header(text, self._given[key])
        if self._given.get(unzoned) in _TIME_NAMES:
            return Header(text, self._given[unzoned])
        return Header(text, _ROLES.get(unzoned, _SYNONYMS.get(bare, bare)))

    def names_time(self, text: str) -> bool:
        return self.header(text).is_time

    def check_used(self, texts: list[str], *, across: bool) -> None:
        """A misspelt entry must not pass: its column would be read under the file's own name."""
        spellings = {
            _folded(spelling)
            for text in texts
            for spelling in (text[:200], without_unit(text[:200]), _ZONE_NOTE.sub("", text[:200]))
        }
        for key in self._given:
            if key not in spellings and not (across and key == HOURS_ACROSS):
                headers = ", ".join(map(shown, texts[:10]))
                nearest = suggest(printable(key), sorted(spellings))
                mend = f"{nearest} Write `Header:name` for any of {headers}."
                cause = f"`columns` names {shown(key)}, which is no header of the file."
                raise InvalidInput(cause, field="columns", mend=mend.lstrip())


def _folded(text: str) -> str:
    return re.sub(r"[\s_-]+", "_", text.strip().casefold())
