"""A gateway's short-lived copy of the valid keys and of how much of its rate each has spent."""

import asyncio
import math
from collections import defaultdict
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime
from time import monotonic

from app.access_settings import AccessSettings
from services.access import Keys, digest_of
from services.errors import DatabaseUnavailable, KeyNeeded, OverLimit
from services.operations import DEMO_AREA, DEMO_ASSET
from services.store import Key

FRESH_SECONDS = 0.5
"""No request is judged by an older copy."""
BURST_SECONDS = 10
"""How far ahead a key may spend its rate."""
_UNKNOWN_FRESH_SECONDS = 0.05
"""A new key works at once, and yet wrong ones cannot flood the database."""


@dataclass(frozen=True)
class _Copy:
    read_at: float
    by_digest: dict[bytes, Key] | None
    """None if no key was ever created."""
    spent_until: dict[str, float]


class Keyring:
    def __init__(self, keys: Keys, settings: AccessSettings) -> None:
        self._keys, self._settings = keys, settings
        self._copy = _Copy(-math.inf, {}, {})
        self._unreported: defaultdict[str, float] = defaultdict(float)
        self._reading: Future[None] | None = None
        self._outdated_at = -math.inf
        # Its own thread, since writers that wait for a lock can fill the shared ones.
        self._reader = ThreadPoolExecutor(1, "keyring")

    async def admit(self, secret: str | None, *, during_outage: bool = False) -> Key | None:
        """The secret's key, charged for one request. None on a server without keys.

        With `during_outage`, the last copy decides for as long as the database does not answer.
        """
        digest = digest_of(secret or "")
        is_unknown = secret and digest not in (self._copy.by_digest or {})
        try:
            await self._refresh(_UNKNOWN_FRESH_SECONDS if is_unknown else FRESH_SECONDS)
        except DatabaseUnavailable:
            if not during_outage or self._copy.read_at == -math.inf:
                raise
        if (known := self._copy.by_digest) is None and not self._settings.key_required:
            return None
        if not secret:
            mend = (
                "Send `Authorization: Bearer KEY`, or set GATEBID_API_KEY. `gatebid keys create` makes one."
            )
            raise KeyNeeded("This server needs an API key.", mend=mend)
        if key := (known or {}).get(digest):
            self._charge(key)
            return key
        if digest.hex() == self._settings.demo_digest:
            return Key("demo", "demo", digest, "read", [DEMO_AREA], [DEMO_ASSET], datetime.now(UTC))
        raise KeyNeeded(
            "The API key is unknown or revoked.", mend="Check that it is whole, or ask for a new one."
        )

    def outdate(self) -> None:
        """This gateway has changed a key, so its next request need not wait to know."""
        self._outdated_at = monotonic()

    def _charge(self, key: Key) -> None:
        now, cost, spent_until = monotonic(), 1 / self._settings.rate_limit, self._copy.spent_until
        until = max(spent_until.get(key.id, now), now) + cost
        if (early := until - now - BURST_SECONDS) > 0:
            cause = f"The key is over its limit of {self._settings.rate_limit} requests a second."
            raise OverLimit(
                cause, mend="Wait for as long as Retry-After says.", retry_seconds=math.ceil(early)
            )
        spent_until[key.id] = until
        self._unreported[key.id] += cost

    async def _refresh(self, fresh_seconds: float) -> None:
        oldest = max(monotonic() - fresh_seconds, self._outdated_at)
        while self._copy.read_at < oldest:
            # All who wait share one read, and in an outage its one error.
            if self._reading is None or self._reading.done():
                unreported, self._unreported = self._unreported, defaultdict(float)
                self._reading = self._reader.submit(self._read, unreported)
            await asyncio.shield(asyncio.wrap_future(self._reading))

    def _read(self, unreported: dict[str, float]) -> None:
        began = monotonic()
        if (valid := self._keys.valid()) is None:
            self._copy = _Copy(began, None, {})
            return
        # What an idle gateway reports this late has been earned back.
        age = began - self._copy.read_at
        ahead = self._keys.spend(
            unreported if age < BURST_SECONDS else {}, seconds_ago=min(age, BURST_SECONDS)
        )
        spent_until = self._copy.spent_until.copy()
        for key_id, seconds in ahead.items():
            spent_until[key_id] = max(spent_until.get(key_id, began), began + seconds)
        self._copy = _Copy(began, {key.digest: key for key in valid}, spent_until)
