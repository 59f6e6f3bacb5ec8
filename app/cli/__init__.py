"""The `gatebid` command. A command imports what is heavy only when it runs, so the others start fast."""

from app.cli.commands import main

__all__ = ["main"]
