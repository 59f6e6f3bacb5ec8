"""A post's receipt, and giving it again to a retry that has the same idempotency key."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from pydantic import TypeAdapter

from services import store
from services.engine import Reading
from services.errors import InvalidInput
from services.ingest.inspection import Coverage
from services.notices import notice_fields, notices_of

_KEPT_FOR = timedelta(days=7)


@dataclass(frozen=True)
class Preview(Reading):
    """How a file was understood, and what its series cover."""

    series: list[Coverage] = field(default_factory=list)


@dataclass(frozen=True)
class Receipt:
    """What a post did."""

    stored: int
    unchanged: int
    revised: int
    warnings: list[str]
    job: store.Job | None = None
    import_id: int | None = None
    preview: Preview | None = None


_AS_JSON = TypeAdapter(Receipt)


@dataclass(frozen=True)
class Attempt:
    """A post that may be a retry. Its key counts for one sender and one area or asset."""

    sender: str
    key: str
    digest: bytes
    """Of the body and the options."""

    def first_receipt(
        self, connection: store.Connection, owner: store.Owner, now: datetime
    ) -> Receipt | None:
        """The receipt of an earlier attempt, if one was carried out."""
        kept = store.find_reply(connection, owner.id, self.sender, self.key, now)
        if kept is None:
            return None
        if kept.digest != self.digest:
            raise InvalidInput(
                "This Idempotency-Key was used for a post with another body or other options.",
                field="Idempotency-Key",
                mend="Give each new post a new key, and repeat a key only to retry.",
            )
        return replace(_AS_JSON.validate_python(kept.reply), warnings=list(notices_of(kept.reply)))

    def keep(self, connection: store.Connection, owner: store.Owner, receipt: Receipt, now: datetime) -> None:
        """Keep the receipt, in the transaction that stores the post."""
        reply = _AS_JSON.dump_python(receipt, mode="json") | notice_fields(receipt.warnings)
        kept = store.KeptReply(self.digest, reply)
        store.keep_reply(
            connection, owner.id, self.sender, self.key, kept, now=now, expires_at=now + _KEPT_FOR
        )
