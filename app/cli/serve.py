"""`gatebid serve`."""

import os
import secrets
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from app.access_settings import AccessSettings, listed
from app.cli.bid import BID_COLUMNS
from app.cli.options import DatabaseUrl, DataDir, chosen_database
from app.cli.output import print_periods, print_warnings
from app.server.listener import is_remote, listen
from app.server.logs import start_logging
from gatebid import Client, Owner
from services.errors import GatebidError


def serve(
    host: Annotated[str, typer.Option(envvar="GATEBID_HOST", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(envvar="GATEBID_PORT", min=0, max=65535, help="0 takes any free port.")
    ] = 8000,
    data_dir: DataDir = None,
    database_url: DatabaseUrl = None,
    workers: Annotated[
        int, typer.Option(envvar="GATEBID_WORKERS", min=1, help="How many processes answer requests.")
    ] = 1,
    worker: Annotated[
        bool,
        typer.Option(envvar="GATEBID_WORKER", help="Run a job worker, or leave jobs to `gatebid worker`."),
    ] = True,
    demo: Annotated[
        bool,
        typer.Option("--demo", envvar="GATEBID_DEMO", help="Load a simulated desk of four assets."),
    ] = False,
    allow_remote: Annotated[
        bool,
        typer.Option(
            "--allow-remote",
            envvar="GATEBID_ALLOW_REMOTE",
            help="Listen beyond loopback although no key exists, so that anyone can read and write.",
        ),
    ] = False,
    allowed_host: Annotated[
        list[str] | None,
        typer.Option(
            envvar="GATEBID_ALLOWED_HOSTS", help="A name that callers use for this server. Repeatable."
        ),
    ] = None,
    cors_origin: Annotated[
        list[str] | None,
        typer.Option(envvar="GATEBID_CORS_ORIGINS", help="A site whose pages may call the API. Repeatable."),
    ] = None,
    rate_limit: Annotated[
        int,
        typer.Option(
            envvar="GATEBID_RATE_LIMIT", min=1, max=1_000_000, help="Requests a second for each key."
        ),
    ] = AccessSettings.rate_limit,
    job_limit: Annotated[
        int, typer.Option(envvar="GATEBID_JOB_LIMIT", min=1, help="Queued or running jobs for each key.")
    ] = AccessSettings.job_limit,
) -> None:
    """Migrate the database and serve the API until SIGTERM or Ctrl-C."""
    database = chosen_database(data_dir, database_url)
    access = AccessSettings(listed(*allowed_host or ()), listed(*cors_origin or ()), rate_limit, job_limit)
    start_logging()
    # It lets this process read the demo whether or not there are keys, and never leaves the machine.
    demo_secret = secrets.token_hex(32)

    def announce(client: Client) -> None:
        if demo:
            with Client(client.url, key=demo_secret) as reader:
                _print_demo_bid(reader)
        print(f"Gatebid is ready at {client.url} (API docs: {client.url}/docs)", flush=True)

    with listen(host, port, may_be_remote=lambda: allow_remote or _has_keys(database)) as listener:
        from app.server.supervisor import supervise

        access = replace(
            access,
            allowed_hosts=(*access.allowed_hosts, *_name_in(host)),
            key_required=is_remote(listener) and not allow_remote,
            demo_digest=_digest(demo_secret) if demo else "",
        )
        os.environ.update(access.as_environment())
        supervise(listener, database, gateways=workers, worker=worker, demo=demo, on_ready=announce)


def _name_in(host: str) -> list[str]:
    """A name that the server listens on is its own. An address needs no listing."""
    is_address = ":" in host or host.replace(".", "").isdigit()
    return [] if is_address else [host.encode("idna").decode().lower()]


def _has_keys(place: Path | str) -> bool:
    from services import store

    if isinstance(place, Path) and not store.holds_database(place):
        return False
    with store.open_database(place) as database, database.connection() as connection:
        return store.any_key(connection)


def _digest(secret: str) -> str:
    from services.access import digest_of

    return digest_of(secret).hex()


def _print_demo_bid(client: Client) -> None:
    from services.operations import DEMO_ASSET

    farm = Owner("asset", DEMO_ASSET)
    try:
        document, timezone = client.bid(farm, "next"), client.timezone(farm)
    except GatebidError as error:
        print_warnings([f"The demo has no bid: {error}"])
        return
    print_periods(f"SIMULATED DATA. Bid for {farm.id}", document, BID_COLUMNS, timezone)
    print(f"\nThe same as JSON: curl {client.url}{farm.path}/bids/next")
