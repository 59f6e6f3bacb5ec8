"""`gatebid sync`."""

from enum import StrEnum
from typing import Annotated

import typer

from app.cli.options import DEFAULT_URL, AsJson, Url
from app.cli.output import print_json, print_warnings
from app.cli.progress import follow
from gatebid import Client, Document, Owner, Refused


class Source(StrEnum):
    """The services that a feed can read."""

    energinet = "energinet"
    entsoe = "entsoe"
    esett = "esett"
    open_meteo = "open-meteo"


def sync(
    sources: Annotated[list[Source], typer.Argument(metavar="SOURCE...", help=f"Of {', '.join(Source)}.")],
    area: Annotated[
        str | None, typer.Option(help="An area's id. One named like a zone, such as DK1, is created.")
    ] = None,
    asset: Annotated[
        str | None, typer.Option(help="For open-meteo, an asset that has a latitude and longitude.")
    ] = None,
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
    """Fill an area or an asset from the publishers' services, and wait until its models have learnt the data.

    Open-Meteo's free tier is not for commercial use.
    """
    if stop and (first or last or every is not None):
        raise typer.BadParameter("--stop takes no --from, --to or --every.")
    if (area is None) == (asset is None):
        raise typer.BadParameter("Give either --area or --asset.")
    if asset is not None and set(sources) != {Source.open_meteo}:
        raise typer.BadParameter("An asset has only the source open-meteo. Sync the others with --area.")
    owner = Owner("asset", asset) if asset is not None else Owner("area", str(area))
    sources = list(dict.fromkeys(sources))
    feeds: list[Document]
    with Client(url) as client:
        if stop:
            feeds = [client.stop_feed(owner, source) for source in sources]
        else:
            # All are started first, so that one service's failure does not keep the others from running.
            started = [_start(client, owner, source, first, last, every) for source in sources]
            feeds = _wait(client, owner, started)
    if as_json:
        print_json(feeds[0] if len(feeds) == 1 else {"items": feeds})
    elif stop:
        print(f"Stopped. `gatebid sync {' '.join(sources)} --{owner.kind} {owner.id}` resumes it.")
    else:
        for feed in feeds:
            _print_run(owner, feed)


def _start(
    client: Client, owner: Owner, source: Source, first: str | None, last: str | None, every: int | None
) -> Document:
    if every is None and last is None:
        every = _schedule(client, owner, source)
    return client.put_feed(owner, source, {"from": first, "to": last, "every_minutes": every})


def _schedule(client: Client, owner: Owner, source: Source) -> int | None:
    """A run by hand must not end the feed's schedule."""
    try:
        return client.feed(owner, source)["every_minutes"]
    except Refused as error:
        if error.document.get("status") != 404:
            raise
        return None


def _wait(client: Client, owner: Owner, feeds: list[Document]) -> list[Document]:
    try:
        jobs: list[Document] = [follow(client, feed["job"], f"Fetching {feed['source']}") for feed in feeds]
    except KeyboardInterrupt:
        typer.echo("The server goes on with it. Add --stop to end it.", err=True)
        raise
    for catch_up in dict.fromkeys(filter(None, (job["result"]["catch_up"] for job in jobs))):
        follow(client, client.job(catch_up), "Catching up")
    return [client.feed(owner, feed["source"]) | {"job": job} for feed, job in zip(feeds, jobs, strict=True)]


def _print_run(owner: Owner, feed: Document) -> None:
    result = feed["job"]["result"]
    counts = "{stored} stored, {unchanged} unchanged, {revised} revised".format(**result)
    print(f"{owner.id}: {counts} from {feed['source']}")
    if feed["every_minutes"]:
        print(f"The server repeats it every {feed['every_minutes']} minutes, until --stop.")
    print_warnings(result["warnings"])
