"""`gatebid worker`."""

from typing import Annotated

import typer

from app.server.logs import start_logging


def worker(
    database_url: Annotated[
        str, typer.Option(envvar="GATEBID_DATABASE_URL", help="The database that `gatebid serve` uses.")
    ],
    service: Annotated[
        list[str] | None,
        typer.Option(
            envvar="GATEBID_SERVICE",
            show_default="all",
            help="Whose jobs to run: forecasting, scenarios, "
            "bidding, studies, evaluation or ingest. Repeatable.",
        ),
    ] = None,
) -> None:
    """Run queued jobs, such as catch-ups, until SIGTERM or Ctrl-C."""
    from app.server.standalone import work

    start_logging()
    work(database_url, service or ())
