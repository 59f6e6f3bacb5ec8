"""`gatebid position`."""

from datetime import datetime
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from app.cli.options import DEFAULT_URL, AsJson, Url
from app.cli.output import print_json, print_periods
from gatebid import Client, Owner

_COLUMNS = {
    "Sold MW": ("committed_mw", ".1f"),
    "Expected MW": ("expected_mw", ".1f"),
    "Open MW": ("open_mw", "+z.1f"),
    "Cost": ("expected_cost", "z.0f"),
    "Limit price": ("limit_price", ".2f"),
}


def position(
    asset: Annotated[str, typer.Option(help="The asset's id.")],
    day: Annotated[str | None, typer.Option(help="A delivery day, or next. By default today.")] = None,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Print what is sold of a day, what is expected, and the worst price at which to trade the difference."""
    with Client(url) as client:
        timezone = client.timezone(Owner("asset", asset))
        document = client.position(asset, day or datetime.now(ZoneInfo(timezone)).date())
    if as_json:
        print_json(document)
        return
    print_periods(f"Position of {asset}", document, _COLUMNS, timezone)
    cost = f"{document['expected_cost']:z,.0f} {document['currency']}"
    print(f"{document['open_mwh']:,.1f} MWh are open. The expected imbalance cost is {cost}.")
