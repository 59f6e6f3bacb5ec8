"""`gatebid test-webhooks`."""

from datetime import UTC, datetime
from uuid import uuid4

import typer

from services.errors import InvalidInput


def send_test() -> None:
    """Send a signed test event to each address in GATEBID_WEBHOOK_URLS. Run it with the worker's settings."""
    from services.bidding import WebhookSettings, message_body, send_webhook

    settings, now = WebhookSettings.from_environment(), datetime.now(UTC)
    if not settings.endpoints:
        raise InvalidInput("No webhook is set.", mend="Set GATEBID_WEBHOOK_URLS and GATEBID_WEBHOOK_SECRET.")
    body, failures = message_body("test", "This is a test of Gatebid's webhooks.", {}, now), 0
    for endpoint in settings.endpoints:
        failure = send_webhook(endpoint, f"msg_{uuid4().hex}", body, settings.secrets, now)
        print(f"{endpoint.host}: {failure or 'Delivered.'}")
        failures += failure is not None
    if failures:
        raise typer.Exit(1)
