"""`gatebid import`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from app.cli.options import DEFAULT_URL, AreaId, AsJson, AssetId, Url, chosen_owner
from app.cli.output import print_json, print_warnings
from app.client import Client, Document, Owner, Refused


def import_files(
    files: Annotated[list[Path], typer.Argument(exists=True, dir_okay=False, help="The files, in order.")],
    area: AreaId = None,
    asset: AssetId = None,
    known_at: Annotated[
        str | None, typer.Option(help="When the values became known, such as 2026-03-01T09:00:00Z.")
    ] = None,
    correct: Annotated[
        bool, typer.Option("--correct", help="Changed values mend a mistake; they are no revision.")
    ] = False,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Post files to an area or an asset, and wait until its models have learnt them."""
    owner = chosen_owner(area, asset)
    replies = []
    with Client(url) as client:
        _check_exists(client, owner)
        for file in files:
            try:
                reply = client.upload(owner, file.name, file.read_bytes(), known_at=known_at, correct=correct)
            except Refused as error:
                error.add_note(f"Nothing of {file} was stored, and no later file was sent.")
                raise
            replies.append({"file": str(file)} | reply)
            if not as_json:
                print(
                    "{file}: {stored} stored, {unchanged} unchanged, {revised} revised".format(**replies[-1])
                )
                print_warnings(reply["warnings"])
        # Only now: each file may rewind the models, so waiting after each would learn the same days again.
        for reply in replies:
            if reply["job"]:
                reply["job"] = _follow(client, reply["job"])
    if as_json:
        print_json({"items": replies})


def _check_exists(client: Client, owner: Owner) -> None:
    try:
        client.get(owner)
    except Refused as error:
        if error.document.get("status") == 404:
            error.add_note(f"To create it: gatebid {owner.kind} set {owner.id}{_needed_options(owner)}")
        raise


def _needed_options(owner: Owner) -> str:
    from services.market import PRESETS

    if owner.kind == "asset":
        return " --kind wind --area AREA --capacity-mw MW"
    if owner.id.upper() in PRESETS:
        return " (add --currency unless its prices are in EUR)"
    return " --preset ZONE"


def _follow(client: Client, job: Document) -> Document:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(file=sys.stderr)) as progress:
        bar = progress.add_task("Catching up", total=1)
        return client.finish(job, lambda share: progress.update(bar, completed=share))
