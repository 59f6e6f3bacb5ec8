"""A small typed client for the HTTP API. It imports no model code, so the commands that use it start fast."""

from app.client import replies
from app.client.calls import Client
from app.client.connection import DEFAULT_URL, NoAnswer, Refused
from app.client.paths import Kind, Owner
from app.client.replies import Document

__all__ = ["DEFAULT_URL", "Client", "Document", "Kind", "NoAnswer", "Owner", "Refused", "replies"]
