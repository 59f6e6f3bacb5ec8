"""`gatebid sync`."""

from enum import StrEnum
from typing import Annotated

import typer

from app.cli.options import DEFAULT_URL, AsJson, Url
from app.cli.output import print_json, print_warnings
from app.cli.progress import follow
from gatebid import Client, Document, Refused


class Source(StrEnum):
    energinet = "energinet"
    entsoe = "entsoe"


def sync(
    source: Annotated[Source, typer.Argument(help="The publisher's service.")],
    area: Annotated[str, typer.Option(help="An area's id. One named like a zone, such as DK1, is created.")],
    first: Annotated[
        str | None,
        typer.Option("--from", help="The first delivery day.", show_default="as before, or two years back"),
    ] = None,
    last: Annotated[str | None, typer.Option("--to", help="The last delivery day. It is included.")] = None,
    every: Annotated[int | None, typer.Option(metavar="MINUTES", help="Have the server repeat it.")] = None,
    stop: Annotated[bool, typer.Option("--stop", help="Cancel the run and stop repeating.")] = False,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Fill an area from Energinet or ENTSO-E, and wait until its models have learnt the data."""
    if stop and (first or last or every is not None):
        raise typer.BadParameter("--stop takes no --from, --to or --every.")
    feed: Document
    with Client(url) as client:
        if stop:
            feed = client.stop_feed(area, source)
        else:
            if every is None and last is None:
                every = _schedule(client, area, source)
            feed = client.put_feed(area, source, {"from": first, "to": last, "every_minutes": every})
            feed = _wait(client, area, feed)
    if as_json:
        print_json(feed)
    elif stop:
        print(f"Stopped. `gatebid sync {source} --area {area}` resumes it.")
    else:
        result = feed["job"]["result"]
        print("{area}: {stored} stored, {unchanged} unchanged, {revised} revised".format(area=area, **result))
        if every:
            print(f"The server repeats it every {every} minutes, until --stop.")
        print_warnings(result["warnings"])


def _schedule(client: Client, area: str, source: Source) -> int | None:
    """A run by hand must not end the feed's schedule."""
    try:
        return client.feed(area, source)["every_minutes"]
    except Refused as error:
        if error.document.get("status") != 404:
            raise
        return None


def _wait(client: Client, area: str, feed: Document) -> Document:
    try:
        job: Document = follow(client, feed["job"], "Fetching")
    except KeyboardInterrupt:
        typer.echo("The server goes on with it. Add --stop to end it.", err=True)
        raise
    if catch_up := job["result"]["catch_up"]:
        follow(client, client.job(catch_up), "Catching up")
    return client.feed(area, feed["source"]) | {"job": job}
