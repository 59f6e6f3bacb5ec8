"""`gatebid order`."""

import csv
import sys
from typing import Annotated

import typer

from app.cli import bid_flags as flags
from app.cli.options import DEFAULT_URL, AsJson, Day, Origin, ProbabilityBand, Url, ValueBand
from app.cli.output import print_json, print_notices, print_periods, print_table
from app.cli.progress import result_of
from gatebid import Client, Document, Owner

_COLUMNS = {"Price": ("price", ".2f"), "Volume MW": ("volume", "")}
_OF_A_READ = ("market", "at")


def order(
    context: typer.Context,
    asset: Annotated[str, typer.Option(help="The asset's id.")],
    day: Day = "next",
    strategy: flags.Strategy = None,
    model: flags.Model = None,
    value_band: ValueBand = None,
    probability_band: ProbabilityBand = None,
    risk_aversion: flags.RiskAversion = None,
    alpha: flags.Alpha = None,
    objective: flags.Objective = None,
    cvar_of: flags.CvarOf = None,
    price_maker: flags.PriceMaker = False,
    time_limit: flags.TimeLimit = None,
    risk: flags.Risk = False,
    scenarios: flags.Scenarios = None,
    seed: flags.Seed = None,
    at: flags.At = None,
    resolution: flags.Resolution = None,
    market: flags.Market = None,
    start_costs: flags.StartCosts = False,
    water_value_per_mwh: flags.WaterValuePerMwh = None,
    outlook_weeks: flags.OutlookWeeks = None,
    horizon_days: flags.HorizonDays = None,
    origin: Origin = None,
    draft: Annotated[
        bool, typer.Option("--draft", help="The order from the newest data, though another is approved.")
    ] = False,
    approve: Annotated[
        str | None, typer.Option(metavar="VERSION", help="Approve it, if it is still this version.")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, with a row for each point.")] = False,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Print a day's order as price-volume curves, in which a sale is negative. Nothing is submitted.

    It takes the flags of `bid`. Any that shape a river's bid solve it again first.
    """
    owner, options = Owner("asset", asset), flags.given(context)
    with Client(url) as client:
        solving = {name: value for name, value in options.items() if name not in _OF_A_READ}
        if solving and not (origin or approve) and client.get(owner)["river"]:
            solved = result_of(
                client, client.start_river_bid(asset, day, market=market, **solving), "Solving"
            )
            day, options, draft = solved["day"], {"market": market, "at": at}, True
        if approve:
            document = client.approve(asset, day, approve, origin=origin, **options)
        else:
            document = client.order(asset, day, origin=origin, draft=draft or None, **options)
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
            print_notices(document)
        else:
            print_periods(
                f"Order for {asset}", {**document, "periods": rows}, _COLUMNS, client.timezone(owner)
            )
            _print_terms(document)


def _print_terms(document: Document) -> None:
    if blocks := document.get("blocks"):
        rows = (
            [each["start"], each["end"], f"{each['price']:.2f}", f"{each['volume']:g}"] for each in blocks
        )
        print_table(["Block from", "To", "Price", "Volume MW"], rows)
    approval = document.get("approval")
    state = "approved by {author} at {approved_at}".format(**approval) if approval else "not approved"
    print(f"Version {document['version']}, {state}")
