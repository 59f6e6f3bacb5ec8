"""`gatebid order`."""

import csv
import sys
from typing import Annotated

import typer

from app.cli.options import DEFAULT_URL, AsJson, Day, Origin, ProbabilityBand, Url, ValueBand
from app.cli.output import print_json, print_periods, print_warnings
from gatebid import Client, Owner

_COLUMNS = {"Price": ("price", ".2f"), "Volume MW": ("volume", "")}


def order(
    asset: Annotated[str, typer.Option(help="The asset's id.")],
    day: Day = "next",
    strategy: Annotated[str | None, typer.Option(help="The bid's strategy.")] = None,
    value_band: ValueBand = None,
    probability_band: ProbabilityBand = None,
    risk_aversion: Annotated[float | None, typer.Option(help="For `cvar`: CVaR's weight, 0 to 1.")] = None,
    resolution: Annotated[str | None, typer.Option(help="PT1H gives hourly curves.")] = None,
    market: Annotated[
        str | None, typer.Option(help="day_ahead, ida1, ida2, ida3, or a river's balancing.")
    ] = None,
    origin: Origin = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, with a row for each point.")] = False,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Print a day's bid as price-volume curves, in which a sale is negative. Nothing is submitted."""
    owner = Owner("asset", asset)
    with Client(url) as client:
        document = client.order(
            asset,
            day,
            strategy=strategy,
            value_band=value_band,
            probability_band=probability_band,
            risk_aversion=risk_aversion,
            resolution=resolution,
            market=market,
            origin=origin,
        )
        rows = [
            {"start": period["start"], "end": period["end"], **point}
            for period in document["periods"]
            for point in period["points"]
        ]
        if as_json:
            print_json(document)
        elif as_csv:
            writer = csv.DictWriter(sys.stdout, max(rows, key=len, default={}))
            writer.writeheader()
            writer.writerows(rows)
            print_warnings(document["warnings"])
        else:
            print_periods(
                f"Order for {asset}", {**document, "periods": rows}, _COLUMNS, client.timezone(owner)
            )
