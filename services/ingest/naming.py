"""The option `columns`: the sender's names for a file's headers."""

import re

from services.errors import InvalidInput
from services.ingest.table import shown

WHOLE_TABLE = "*"
"""Stands for the header where a file holds one series and does not name it."""


def given_names(option: str | None) -> dict[str, str | None]:
    """Each folded header's name, which is None if the column is to be left out."""
    names: dict[str, str | None] = {}
    # A header may hold commas and colons; a name holds neither.
    for entry in re.findall(r"(.+?(?::\s*\w*\s*(?=,|$)|$)),?", option or ""):
        header, colon, name = entry.rpartition(":")
        key = folded(header) if colon else WHOLE_TABLE
        if key in names or not re.fullmatch(r"[\w ]*", name):
            mend = "Name each header once, like `Time:start,Price:spot_price,Note:`."
            raise InvalidInput(f"`columns` is unclear at {shown(entry)}.", field="columns", mend=mend)
        names[key] = folded(name) or None
    return names


def folded(text: str) -> str:
    """The text in lower case, with underscores for its spaces and hyphens."""
    return re.sub(r"[\s_-]+", "_", text.strip().casefold())
