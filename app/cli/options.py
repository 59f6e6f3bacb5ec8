"""Options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

import gatebid
from gatebid import Owner

DEFAULT_URL = gatebid.DEFAULT_URL
DEFAULT_DATA_DIR = Path("gatebid-data")


def _without_slashes(day: str) -> str:
    """The server judges a day, but one with slashes would make another path and never reach its route."""
    if "/" in day:
        raise typer.BadParameter("write a day as 2026-01-15.")
    return day


Url = Annotated[str, typer.Option("--url", envvar="GATEBID_URL", help="The server.")]
AsJson = Annotated[bool, typer.Option("--json", envvar="GATEBID_JSON", help="Print JSON, not a table.")]
AreaId = Annotated[str | None, typer.Option("--area", help="An area's id, such as DK1.")]
AssetId = Annotated[str | None, typer.Option("--asset", help="An asset's id.")]
Day = Annotated[
    str,
    typer.Option(
        callback=_without_slashes,
        help="The delivery day: a date such as 2026-01-15, or `next` for the day whose gate closes next.",
    ),
]
ValueBand = Annotated[float | None, typer.Option(help="For `constrained`: a share of the point forecast.")]
ProbabilityBand = Annotated[
    float | None, typer.Option(help="For `constrained`: a distance from the point forecast's level.")
]
Origin = Annotated[
    str | None, typer.Option(help="`replay` gives what the data says now, not what was served then.")
]
DataDir = Annotated[
    Path | None,
    typer.Option(
        "--data-dir",
        envvar="GATEBID_DATA_DIR",
        file_okay=False,
        show_default=f"./{DEFAULT_DATA_DIR}",
        help="The embedded database's folder.",
    ),
]
DatabaseUrl = Annotated[
    str | None,
    typer.Option(
        "--database-url",
        envvar="GATEBID_DATABASE_URL",
        help="Your own PostgreSQL, in place of the embedded one.",
    ),
]


def chosen_database(data_dir: Path | None, database_url: str | None) -> Path | str:
    if data_dir and database_url:
        raise typer.BadParameter("give --data-dir or --database-url, not both. Their variables count too.")
    return database_url or data_dir or DEFAULT_DATA_DIR


def chosen_owner(area: str | None, asset: str | None) -> Owner:
    if area and not asset:
        return Owner("area", area)
    if asset and not area:
        return Owner("asset", asset)
    raise typer.BadParameter("give either --area or --asset.")
