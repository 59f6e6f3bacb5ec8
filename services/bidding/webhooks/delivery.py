"""Signing and sending webhooks, as the Standard Webhooks specification describes."""

import base64
import hmac
import logging
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import httpx
import orjson

from services import store
from services.bidding.webhooks.settings import Endpoint
from services.engine import Clock

_TIMEOUT_SECONDS = 5
_FIRST_WAIT, _LONGEST_WAIT = timedelta(seconds=10), timedelta(minutes=30)
_LEASE = timedelta(minutes=1)
"""For this long no other worker takes a message that one is sending."""

logger = logging.getLogger(__name__)


def message_body(event: str, text: str, data: dict[str, Any], now: datetime) -> bytes:
    """`text` says it all in a sentence, which is what a chat's webhook shows."""
    return orjson.dumps(
        {"type": event, "timestamp": now, "text": text, "data": data}, option=orjson.OPT_UTC_Z
    )


def signed_headers(message_id: str, body: bytes, secrets: Sequence[bytes], now: datetime) -> dict[str, str]:
    """The headers with which a receiver can tell who sent the body, and when."""
    seconds = str(int(now.timestamp()))
    signed = f"{message_id}.{seconds}.".encode() + body
    signatures = (base64.b64encode(hmac.digest(secret, signed, "sha256")).decode() for secret in secrets)
    return {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": seconds,
        "webhook-signature": " ".join(f"v1,{signature}" for signature in signatures),
    }


def send_webhook(
    endpoint: Endpoint, message_id: str, body: bytes, secrets: Sequence[bytes], now: datetime
) -> str | None:
    """Try once. Gives why it failed, or None. It follows no redirect, and reads no reply's body."""
    headers = signed_headers(message_id, body, secrets, now)
    # A proxy from the environment cannot reach this machine's loopback.
    is_local = endpoint.host in ("localhost", "::1") or endpoint.host.startswith("127.")
    try:
        with httpx.stream(
            "POST",
            endpoint.url,
            content=body,
            headers=headers,
            timeout=_TIMEOUT_SECONDS,
            trust_env=not is_local,
        ) as reply:
            return None if reply.is_success else f"It answered {reply.status_code}."
    except httpx.HTTPError as error:
        return f"It did not answer: {type(error).__name__}."


def deliver_due(database: store.Database, clock: Clock, endpoint: Endpoint, secrets: Sequence[bytes]) -> None:
    """Send one address its messages that are due, the oldest first. Any number of workers can call it."""
    while True:
        with database.transaction() as connection:
            message = store.lease_message(connection, endpoint.id, now=clock(), until=clock() + _LEASE)
        if message is None:
            return
        failure = send_webhook(endpoint, message.id, message.body, secrets, clock())
        again = clock() + min(_FIRST_WAIT * 2 ** min(message.attempts - 1, 16), _LONGEST_WAIT)
        is_retried = failure is not None and again <= message.expires_at
        with database.transaction() as connection:
            store.reschedule_message(connection, message, again if is_retried else None)
        if failure is not None:
            then = "It will be sent again." if is_retried else "It is too late to send it again."
            logger.warning("The webhook %s did not reach %s. %s %s", message.id, endpoint.host, failure, then)
