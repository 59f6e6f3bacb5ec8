"""Notices: what a desk is told about an answer, with a stable code and a severity.

docs/notices.md lists every code, and a test holds that page to the source.
"""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

Severity = Literal["blocking", "warning", "info"]

_GRAVEST_FIRST: tuple[Severity, ...] = ("blocking", "warning", "info")
_ASSETS_NAMED = 3


class Notice(str):
    """A sentence for the desk that also has a code, a severity, and the assets and periods it concerns.

    It is a string, so a list of notices is also the `warnings` of a reply. Make one with `info`, `warning`
    or `blocking`. `Notice(text)` alone stands for a sentence that was stored without a code.

    >>> Notice.blocking("no_production_forecast", "There is no forecast.").about("north")
    'north: There is no forecast.'
    """

    code: str = "unclassified"
    severity: Severity = "warning"
    assets: tuple[str, ...] = ()
    periods: tuple[str, ...] = ()
    """The starts of the periods concerned, as stamps in UTC."""

    @classmethod
    def info(cls, code: str, message: str, *, periods: Iterable[str] = ()) -> Self:
        """Something worth knowing that does not weaken the answer."""
        return cls._made(code, "info", message, (), periods)

    @classmethod
    def warning(cls, code: str, message: str, *, periods: Iterable[str] = ()) -> Self:
        """A reason why the answer is weaker than usual."""
        return cls._made(code, "warning", message, (), periods)

    @classmethod
    def blocking(cls, code: str, message: str, *, periods: Iterable[str] = ()) -> Self:
        """A reason why a person must look before the order is sent."""
        return cls._made(code, "blocking", message, (), periods)

    @classmethod
    def read(cls, stored: str | Mapping[str, Any]) -> Self:
        """The inverse of `document`. It also takes a notice or a bare sentence."""
        if isinstance(stored, str):
            return stored if isinstance(stored, cls) else cls(stored)
        assets, periods = stored.get("assets") or (), stored.get("periods") or ()
        return cls._made(stored["code"], stored["severity"], stored["message"], assets, periods)

    @classmethod
    def _made(
        cls, code: str, severity: Severity, message: str, assets: Iterable[str], periods: Iterable[str]
    ) -> Self:
        assets = tuple(assets)
        notice = cls(_naming(assets) + message)
        notice.code, notice.severity = code, severity
        notice.assets, notice.periods = assets, tuple(periods)
        return notice

    @property
    def message(self) -> str:
        """The sentence without the names of the assets before it."""
        return self.removeprefix(_naming(self.assets))

    def about(self, *assets: str) -> Self:
        """The same notice, said of these assets, as a portfolio says it of its members."""
        return self._made(self.code, self.severity, self.message, assets, self.periods)

    def reworded(self, message: str, *, severity: Severity | None = None) -> Self:
        """The same code and assets with another sentence, for a summary of many days. It has no periods."""
        return self._made(self.code, severity or self.severity, message, self.assets, ())

    def document(self) -> dict[str, Any]:
        """The notice as JSON, with `assets` and `periods` only where they apply."""
        places = {"assets": list(self.assets), "periods": list(self.periods)}
        members = {"code": self.code, "severity": self.severity, "message": self.message}
        return members | {name: values for name, values in places.items() if values}


def merge_notices(notices: Iterable[str]) -> list[Notice]:
    """The notices with the gravest first, and like ones as one.

    Notices are alike if they say the same, or if they have one code and severity and each names assets.
    """
    groups: dict[tuple[str, Severity, str | None], list[Notice]] = {}
    for notice in map(Notice.read, notices):
        key = (notice.code, notice.severity, None if notice.assets else notice.message)
        groups.setdefault(key, []).append(notice)
    return sorted(map(_joined, groups.values()), key=lambda notice: _GRAVEST_FIRST.index(notice.severity))


def notice_fields(notices: Iterable[str]) -> dict[str, Any]:
    """The `warnings` and `notices` of a reply, as plain JSON."""
    merged = merge_notices(notices)
    return {"warnings": list(map(str, merged)), "notices": [notice.document() for notice in merged]}


def notices_of(reply: Mapping[str, Any]) -> list[Notice]:
    """The notices of a stored reply. One that was stored with `warnings` alone gives them without codes."""
    return [Notice.read(each) for each in reply.get("notices") or reply.get("warnings") or ()]


def with_notices(reply: dict[str, Any]) -> dict[str, Any]:
    """A stored reply, with `notices` added if it was stored with `warnings` alone."""
    is_complete = "notices" in reply or "warnings" not in reply
    return reply if is_complete else reply | notice_fields(reply["warnings"])


def is_blocked(notices: Iterable[Notice]) -> bool:
    """Whether a person must look before the order is sent."""
    return any(notice.severity == "blocking" for notice in notices)


def _joined(alike: list[Notice]) -> Notice:
    first = alike[0]
    assets = list(dict.fromkeys(asset for notice in alike for asset in notice.assets))
    periods = sorted({period for notice in alike for period in notice.periods})
    message = first.message
    if len(assets) > len(first.assets) and any(notice.message != message for notice in alike):
        message = f"{message} (These details are those of {first.assets[0]}.)"
    return Notice._made(first.code, first.severity, message, assets, periods)


def _naming(assets: tuple[str, ...]) -> str:
    if not assets:
        return ""
    others = len(assets) - _ASSETS_NAMED
    return ", ".join(assets[:_ASSETS_NAMED]) + (f" and {others} more: " if others > 0 else ": ")
