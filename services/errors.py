"""The one family of errors that a caller can act on. The gateway turns each into a problem document."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Literal

from gatebid.errors import GatebidError as GatebidError
from gatebid.errors import Hint as Hint
from gatebid.errors import InvalidInput as InvalidInput


def near_names(kind: Literal["area", "asset", "network"], name: str, known: Iterable[str]) -> list[Hint]:
    """Hints that offer the known names that are nearest to a misspelt one, the nearest first."""
    nearest = get_close_matches(name, sorted(known), n=5, cutoff=0.5)
    return [Hint(kind, other, f"Did you mean {other!r}?") for other in nearest]


class ForeignRequest(GatebidError):
    code, title, status = "foreign-request", "Foreign host or site", 400


class KeyNeeded(GatebidError):
    code, title, status = "key-needed", "A valid API key is needed", 401


class Forbidden(GatebidError):
    code, title, status = "forbidden", "Not allowed with this key", 403


class NotFound(GatebidError):
    code, title, status = "not-found", "Not found", 404


class Conflict(GatebidError):
    code, title, status = "conflict", "Conflicts with what is stored", 409


class CatchingUp(GatebidError):
    code, title, status = "catching-up", "The models have not reached this day yet", 409


class OrderChanged(GatebidError):
    code, title, status = "order-changed", "The order is not the version that was seen", 412


class VersionNeeded(GatebidError):
    code, title, status = "version-needed", "The version that was seen must be named", 428


class TooLarge(GatebidError):
    code, title, status = "too-large", "Too large", 413


class UnsupportedFormat(GatebidError):
    code, title, status = "unsupported-format", "Unsupported format", 415


class NoForecast(GatebidError):
    code, title, status = "no-forecast", "No forecast for this day", 422


class OverLimit(GatebidError):
    code, title, status = "over-limit", "Over the key's limit", 429

    def __init__(self, cause: str, *, mend: str, retry_seconds: int) -> None:
        super().__init__(cause, mend=mend)
        self.retry_seconds = retry_seconds


class FeedFailed(GatebidError):
    code, title, status = "feed-failed", "A feed could not be read", 502


class NotReady(GatebidError):
    code, title, status = "not-ready", "Still starting", 503


class DatabaseUnavailable(GatebidError):
    code, title, status = "database-unavailable", "The database is unavailable", 503


class NoWorker(GatebidError):
    code, title, status = "no-worker", "No worker is running for this request", 503


class Busy(GatebidError):
    code, title, status = "busy", "Too many heavy requests are under way", 503
