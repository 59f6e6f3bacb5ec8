"""The client under the name that the first release gave it. New programs import `gatebid`."""

import sys

from gatebid import (
    DEFAULT_URL,
    Client,
    Document,
    Kind,
    NoAnswer,
    Owner,
    Refused,
    calls,
    connection,
    paths,
    replies,
)

__all__ = ["DEFAULT_URL", "Client", "Document", "Kind", "NoAnswer", "Owner", "Refused", "replies"]

for _module in (calls, connection, paths, replies):
    sys.modules[_module.__name__.replace("gatebid", __name__)] = _module
