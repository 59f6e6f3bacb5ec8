"""`gatebid keys`. These commands open the database itself, so they need no key and no running server."""

import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from uuid import UUID

import typer

from app.cli.options import AsJson, DatabaseUrl, DataDir, chosen_database
from app.cli.output import print_json, print_table
from services.errors import InvalidInput

if TYPE_CHECKING:
    from services.store import Database, Key

keys = typer.Typer(no_args_is_help=True, help="Create, list and revoke API keys, and read their audit.")

_KEY_FIELDS = ("id", "name", "scope", "areas", "assets", "created_at", "revoked_at")
_AUDIT_COLUMNS = ("at", "key_id", "key_name", "method", "path", "status")


class Scope(StrEnum):
    read = "read"
    write = "write"
    admin = "admin"


@keys.command("create")
def create_key(
    name: Annotated[str, typer.Argument(help="Who or what uses it, such as night-desk.")],
    scope: Annotated[Scope, typer.Option(help="Each includes those before it.")] = Scope.read,
    area: Annotated[list[str] | None, typer.Option(help="Limit it to this area. Repeatable.")] = None,
    asset: Annotated[
        list[str] | None, typer.Option(help="Limit it to this asset, and to reading its area. Repeatable.")
    ] = None,
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
    as_json: AsJson = False,
) -> None:
    """Create a key and print it, this once. From the first key on, the server needs one."""
    from pydantic import ValidationError

    from services.access import KeyRequest, Keys

    try:
        request = KeyRequest(name=name, scope=scope.value, areas=area or [], assets=asset or [])
    except ValidationError as error:
        mend = (
            "A name is up to 64 letters, digits, dots, hyphens and underscores. A key takes 1,000 of a kind."
        )
        raise InvalidInput(f"The key cannot take {error.errors()[0]['input']!a:.80}.", mend=mend) from None
    with _opened(data_dir, database_url, may_be_new=True) as database:
        key, secret = Keys(database).create(request)
    if as_json:
        print_json(_document(key) | {"secret": secret})
    else:
        print(f"Created the {key.scope} key {key.id}. Keep it now: it is not shown again.", file=sys.stderr)
        print(secret)


@keys.command("list")
def list_keys(data_dir: DataDir = None, database_url: DatabaseUrl = None, as_json: AsJson = False) -> None:
    """List all keys, revoked ones too."""
    from services.access import Keys

    with _opened(data_dir, database_url) as database:
        found = sorted(Keys(database).page(), key=lambda key: key.created_at)
    rows = [_document(key) | {"revoked": key.revoked_at is not None} for key in found]
    _print(rows, ("id", "name", "scope", "areas", "assets", "revoked"), as_json)


@keys.command("revoke")
def revoke_key(
    key_id: Annotated[str, typer.Argument(metavar="ID", help="From `gatebid keys list`.")],
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
    as_json: AsJson = False,
) -> None:
    """Revoke a key for good. The server stays closed even if it was the last."""
    from services.access import Keys

    with _opened(data_dir, database_url) as database:
        key = Keys(database).revoke(_checked(key_id))
    if as_json:
        print_json(_document(key))
    else:
        print(f"Revoked the key {key.id} ({key.name}).")


@keys.command("audit")
def list_audit(
    key: Annotated[str | None, typer.Option(help="Only the writes of the key with this id.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=100_000, help="How many.")] = 50,
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
    as_json: AsJson = False,
) -> None:
    """List the writes that keys asked for, newest first."""
    from services.access import Audit

    with _opened(data_dir, database_url) as database:
        entries = Audit(database).page(key_id=key and _checked(key), after=None, limit=limit)
    _print([_plain(asdict(entry)) for entry in entries], _AUDIT_COLUMNS, as_json)


@contextmanager
def _opened(data_dir: Path | None, url: str | None, *, may_be_new: bool = False) -> Iterator["Database"]:
    from services.store import holds_database, open_database

    place = chosen_database(data_dir, url)
    if may_be_new and isinstance(place, Path) and not holds_database(place):
        # In the wrong folder, a key would leave the real server open.
        print(f"Starting a new database in {place.resolve()}: serve from that folder.", file=sys.stderr)
    with open_database(place, create=may_be_new) as database:
        yield database


def _checked(key_id: str) -> str:
    from services.access import KEY_ID_PATTERN

    if not re.fullmatch(KEY_ID_PATTERN, key_id):
        raise InvalidInput("A key's id is 12 hexadecimal digits.", mend="`gatebid keys list` has the ids.")
    return key_id


def _document(key: "Key") -> dict[str, Any]:
    return _plain({field: getattr(key, field) for field in _KEY_FIELDS})


def _plain(fields: Mapping[str, Any]) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, datetime):
            return f"{value.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
        return str(value) if isinstance(value, UUID) else value

    return {name: plain(value) for name, value in fields.items()}


def _print(items: Sequence[Mapping[str, Any]], columns: Sequence[str], as_json: bool) -> None:
    def cell(value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return (", ".join(value) if isinstance(value, list) else str(value or "")) or "-"

    if as_json:
        print_json(items)
    else:
        print_table(columns, ([cell(item[column]) for column in columns] for item in items))
