"""`gatebid outage`."""

from typing import Annotated

import typer

from app.cli.options import DEFAULT_URL, AsJson, Url
from app.cli.output import print_json, print_notices
from app.cli.progress import follow
from gatebid import Client

_WHEN = "a time on the area's clock, such as 2026-01-15T08:00, or a whole day."


def outage(
    asset: Annotated[str, typer.Option(help="The asset's id.")],
    start: Annotated[str, typer.Option("--from", help=f"When it begins: {_WHEN}")],
    end: Annotated[str, typer.Option("--to", help=f"When it ends: {_WHEN}")],
    available_mw: Annotated[float, typer.Option(help="What can still be delivered meanwhile.")] = 0.0,
    plant: Annotated[str | None, typer.Option(help="A river's plant or pump, if not all are out.")] = None,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Enter an outage. It caps every forecast, bid and order of its periods."""
    with Client(url) as client:
        receipt = client.outage(asset, start, end, available_mw, plant)
        if receipt["job"]:
            follow(client, receipt["job"], "Updating the models")
    if as_json:
        print_json(receipt)
        return
    periods = receipt["stored"] + receipt["revised"] + receipt["unchanged"]
    print(f"{plant or asset} can deliver at most {available_mw:g} MW in {periods} periods.")
    if receipt["import_id"]:
        print(f"To call it off: gatebid undo --asset {asset} {receipt['import_id']}")
    print_notices(receipt)
