"""The client of Gatebid's HTTP API. It needs only httpx, and pandas for its frames."""

from gatebid import replies
from gatebid.calls import Client
from gatebid.connection import DEFAULT_URL, NoAnswer, Refused
from gatebid.errors import GatebidError, InvalidInput
from gatebid.frames import to_frame
from gatebid.paths import Kind, Owner
from gatebid.replies import Document

__all__ = [
    "DEFAULT_URL",
    "Client",
    "Document",
    "GatebidError",
    "InvalidInput",
    "Kind",
    "NoAnswer",
    "Owner",
    "Refused",
    "replies",
    "to_frame",
]
