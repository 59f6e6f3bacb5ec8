"""Where things are in the API."""

from dataclasses import dataclass
from datetime import date
from typing import Literal
from urllib.parse import quote

Kind = Literal["area", "asset"]
Day = date | str
"""A delivery day, or "next" for the day whose gate closes next."""


@dataclass(frozen=True)
class Owner:
    """An area or an asset, for the calls that take either."""

    kind: Kind
    id: str

    @property
    def path(self) -> str:
        return path_of(self.kind, self.id)


def path_of(kind: Kind | Literal["network", "job", "mapping"], name: str | Owner, *below: object) -> str:
    if isinstance(name, Owner):
        kind, name = name.kind, name.id
    return "/".join([f"/v1/{kind}s", *(quote(str(part), safe="") for part in (name, *below))])
