"""Where webhooks go, and how they are signed. It all comes from the environment, never from a request."""

import base64
import binascii
import hashlib
import os
from dataclasses import dataclass, field
from typing import Literal, Self, get_args

import httpx

from services.errors import InvalidInput
from services.redaction import keep_secret

EventType = Literal["order.blocked", "order.unapproved", "order.stale", "job.failed", "feed.failed"]

_LEAST_SECRET_BYTES = 24


@dataclass(frozen=True)
class Endpoint:
    """An address that gets every event. Its path is often a token, so it is neither stored nor logged."""

    url: str = field(repr=False)

    @property
    def id(self) -> str:
        """What stands for it in the database."""
        return hashlib.sha256(self.url.encode()).hexdigest()[:16]

    @property
    def host(self) -> str:
        """What stands for it in the log."""
        return httpx.URL(self.url).host


@dataclass(frozen=True)
class WebhookSettings:
    """Without `endpoints`, nothing is watched or sent."""

    endpoints: tuple[Endpoint, ...] = ()
    secrets: tuple[bytes, ...] = field(default=(), repr=False)
    """Each signs every message, so that a receiver can change from one to the next."""
    events: tuple[str, ...] = get_args(EventType)
    minutes_before_gate: tuple[int, ...] = (30, 10)
    """When blocked and unapproved orders are reported."""

    @classmethod
    def from_environment(cls) -> Self:
        """Refuses settings with which messages would be lost or unsigned."""
        endpoints = tuple(map(_endpoint, dict.fromkeys(os.environ.get("GATEBID_WEBHOOK_URLS", "").split())))
        if not endpoints:
            return cls()
        secrets = tuple(map(_secret, _listed("GATEBID_WEBHOOK_SECRET") or [""]))
        events, minutes = _listed("GATEBID_WEBHOOK_EVENTS"), _listed("GATEBID_WEBHOOK_MINUTES")
        if unknown := set(events) - set(cls.events):
            cause = f"GATEBID_WEBHOOK_EVENTS names {min(unknown)!r}, which is no event."
            raise InvalidInput(cause, mend=f"Choose from {', '.join(cls.events)}.")
        if not all(each.isdecimal() and 0 < int(each) < 24 * 60 for each in minutes):
            mend = "Give whole minutes before the gate, under a day, such as 30,10."
            raise InvalidInput("GATEBID_WEBHOOK_MINUTES cannot be read.", mend=mend)
        return cls(
            endpoints,
            secrets,
            tuple(events) or cls.events,
            tuple(map(int, minutes)) or cls.minutes_before_gate,
        )


def _listed(variable: str) -> list[str]:
    return os.environ.get(variable, "").replace(",", " ").split()


def _endpoint(text: str) -> Endpoint:
    keep_secret(text)
    try:
        url = httpx.URL(text)
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.scheme not in ("http", "https") or not url.host:
        mend = "Give http or https addresses, with spaces between them."
        raise InvalidInput("GATEBID_WEBHOOK_URLS holds something that is no address.", mend=mend)
    keep_secret(str(url))
    return Endpoint(text)


def _secret(text: str) -> bytes:
    keep_secret(text)
    try:
        secret = base64.b64decode(text.removeprefix("whsec_"), validate=True)
    except (binascii.Error, ValueError):
        secret = b""
    if len(secret) < _LEAST_SECRET_BYTES:
        cause = f"Webhooks need GATEBID_WEBHOOK_SECRET, with at least {_LEAST_SECRET_BYTES} bytes in base64."
        raise InvalidInput(cause, mend="Make one with `openssl rand -base64 32`, and put `whsec_` before it.")
    return secret
