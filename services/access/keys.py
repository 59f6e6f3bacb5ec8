"""Creating and revoking API keys, and the audit of their writes."""

import hashlib
import secrets
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated
from uuid import UUID

from pydantic import BaseModel, ConfigDict, Field

from services import store
from services.errors import DatabaseUnavailable, InvalidInput, NotFound, OverLimit
from services.market import ID_PATTERN

KEY_ID_PATTERN = r"^[0-9a-f]{12}$"
_RETRY_JOB_SECONDS = 10

_Names = Annotated[list[Annotated[str, Field(pattern=ID_PATTERN)]], Field(max_length=1000)]


class KeyRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    name: str = Field(pattern=ID_PATTERN, description="Who or what uses it.", examples=["night-desk"])
    scope: store.KeyScope = Field("read", description="`write` includes `read`, and `admin` both.")
    areas: _Names = Field([], description="With any area or asset, the key is limited to those.")
    assets: _Names = Field([], description="Their areas can be read too.", examples=[["farm"]])


def digest_of(secret: str) -> bytes:
    """A fast hash is enough: a secret is 256 random bits, not a password."""
    return hashlib.sha256(secret.encode()).digest()


class Keys:
    def __init__(self, database: store.Database) -> None:
        self._database = database

    def create(self, request: KeyRequest) -> tuple[store.Key, str]:
        """The key and its secret, which is not kept."""
        if request.scope == "admin" and (request.areas or request.assets):
            cause = "An admin key cannot be limited: it could create a key that is not."
            raise InvalidInput(cause, field="scope", mend="Use the scope `write`, or name no area or asset.")
        key_id = secrets.token_hex(6)
        secret = f"gatebid_{key_id}_{secrets.token_hex(32)}"
        with self._database.transaction() as connection:
            key = store.add_key(connection, id=key_id, digest=digest_of(secret), **request.model_dump())
        return key, secret

    def page(self, *, after: str = "", limit: int | None = None) -> list[store.Key]:
        with self._database.connection() as connection:
            return store.list_keys(connection, after=after, limit=limit)

    def revoke(self, key_id: str) -> store.Key:
        with self._database.transaction() as connection:
            key = store.revoke_key(connection, key_id)
        if key is None:
            raise NotFound(
                "There is no key with this id.", field="id", mend="`gatebid keys list` has the ids."
            )
        return key

    def valid(self) -> list[store.Key] | None:
        """None if no key was ever created."""
        with self._database.connection() as connection:
            return store.valid_keys(connection) if store.any_key(connection) else None

    def spend(self, seconds: Mapping[str, float], *, seconds_ago: float) -> dict[str, float]:
        """Nothing if it cannot be stored: a full disk must not keep a bid from being read."""
        with suppress(DatabaseUnavailable), self._database.connection() as connection:
            return store.spend(connection, seconds, seconds_ago=seconds_ago)
        return {}


class Audit:
    def __init__(self, database: store.Database) -> None:
        self._database = database

    def begin(
        self, key: store.Key, *, method: str, path: str, address: str | None, most_jobs: int | None
    ) -> int:
        """Put a write on record before it is tried. `most_jobs` is given if it asks for a job."""
        with self._database.transaction() as connection:
            is_over = False
            if most_jobs is not None:
                store.lock_key(connection, key.id)
                is_over = store.jobs_asked_by(connection, key.id) >= most_jobs
            entry_id = store.open_audit_entry(
                connection,
                key.id,
                method=method,
                path=path,
                address=address,
                asks_for_job=most_jobs is not None,
            )
            if is_over:
                store.close_audit_entry(connection, entry_id, OverLimit.status, None)
        if is_over:
            cause = f"The key is at its limit of queued or running jobs, which is {most_jobs}."
            raise OverLimit(cause, mend="Wait for one, or cancel one.", retry_seconds=_RETRY_JOB_SECONDS)
        return entry_id

    def end(self, entry_id: int, status: int, job_id: UUID | None) -> None:
        """The write is settled by now, so an outage leaves the status unknown and the reply as it is."""
        with suppress(DatabaseUnavailable), self._database.connection() as connection:
            store.close_audit_entry(connection, entry_id, status, job_id)

    def page(self, *, key_id: str | None, after: int | None, limit: int) -> list[store.AuditEntry]:
        with self._database.connection() as connection:
            return store.list_audit(connection, key_id=key_id, before=after, limit=limit)
