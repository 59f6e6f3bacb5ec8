"""`gatebid serve`."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.bid import BID_COLUMNS
from app.cli.output import print_periods, print_warnings
from app.client import Client, Owner
from app.server.listener import listen
from app.server.logs import start_logging
from services.errors import GatebidError

_DEFAULT_DATA_DIR = Path("gatebid-data")


def serve(
    host: Annotated[str, typer.Option(envvar="GATEBID_HOST", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(envvar="GATEBID_PORT", min=0, max=65535, help="0 takes any free port.")
    ] = 8000,
    data_dir: Annotated[
        Path | None,
        typer.Option(
            envvar="GATEBID_DATA_DIR",
            file_okay=False,
            show_default=f"./{_DEFAULT_DATA_DIR}",
            help="The embedded database's folder.",
        ),
    ] = None,
    database_url: Annotated[
        str | None,
        typer.Option(
            envvar="GATEBID_DATABASE_URL", help="Your own PostgreSQL, in place of the embedded one."
        ),
    ] = None,
    workers: Annotated[
        int, typer.Option(envvar="GATEBID_WORKERS", min=1, help="How many processes answer requests.")
    ] = 1,
    worker: Annotated[
        bool,
        typer.Option(envvar="GATEBID_WORKER", help="Run a job worker, or leave jobs to `gatebid worker`."),
    ] = True,
    demo: Annotated[
        bool, typer.Option("--demo", envvar="GATEBID_DEMO", help="Load a simulated area and wind farm.")
    ] = False,
    allow_remote: Annotated[
        bool,
        typer.Option(
            "--allow-remote",
            envvar="GATEBID_ALLOW_REMOTE",
            help="Listen beyond loopback, although the API checks no one's identity.",
        ),
    ] = False,
) -> None:
    """Migrate the database and serve the API until SIGTERM or Ctrl-C."""
    if data_dir and database_url:
        raise typer.BadParameter("give --data-dir or --database-url, not both. Their variables count too.")
    start_logging()

    def announce(client: Client) -> None:
        if demo:
            _print_demo_bid(client)
        print(f"Gatebid is ready at {client.url} (API docs: {client.url}/docs)", flush=True)

    with listen(host, port, allow_remote=allow_remote) as listener:
        from app.server.supervisor import supervise

        database = database_url or data_dir or _DEFAULT_DATA_DIR
        supervise(listener, database, gateways=workers, worker=worker, demo=demo, on_ready=announce)


def _print_demo_bid(client: Client) -> None:
    from services.pipeline import DEMO_ASSET

    farm = Owner("asset", DEMO_ASSET)
    try:
        document, timezone = client.bid(farm, "next"), client.timezone(farm)
    except GatebidError as error:
        print_warnings([f"The demo has no bid: {error}"])
        return
    print_periods(f"SIMULATED DATA. Bid for {farm.id}", document, BID_COLUMNS, timezone)
    print(f"\nThe same as JSON: curl {client.url}{farm.path}/bids/next")
