"""`gatebid forecast`."""

from typing import Annotated

import typer

from app.cli.options import DEFAULT_URL, AreaId, AsJson, AssetId, Day, Origin, Url, chosen_owner
from app.cli.output import Columns, print_json, print_periods
from gatebid import Client, Document

_TABLE_LEVELS = "0.05,0.25,0.5,0.75,0.95"
_IMBALANCE_COLUMNS = {
    "P(up)": ("p_up", ".2f"),
    "P(down)": ("p_down", ".2f"),
    "P(none)": ("p_none", ".2f"),
    "Up penalty": ("expected_up_penalty", ".2f"),
    "Down penalty": ("expected_down_penalty", ".2f"),
}


def forecast(
    area: AreaId = None,
    asset: AssetId = None,
    day: Day = "next",
    imbalance: Annotated[
        bool, typer.Option("--imbalance", help="The area's imbalance, not its spot price.")
    ] = False,
    model: Annotated[str | None, typer.Option(help="Another model than the default.")] = None,
    market: Annotated[str | None, typer.Option(help="For an area's price: ida1, ida2 or ida3.")] = None,
    levels: Annotated[str | None, typer.Option(help="Quantile levels, such as 0.1,0.5,0.9.")] = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Split the price by what it comes from.")
    ] = False,
    origin: Origin = None,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Print a day's forecast: an area's spot price or imbalance, or an asset's production."""
    owner = chosen_owner(area, asset)
    if asset and (imbalance or explain):
        raise typer.BadParameter("--imbalance and --explain go with --area.")
    if imbalance and (explain or levels):
        raise typer.BadParameter("--explain and --levels do not go with --imbalance.")
    if market and (asset or imbalance):
        raise typer.BadParameter("--market goes with an area's price. An asset has `gatebid position`.")
    if not (imbalance or as_json):
        levels = levels or _TABLE_LEVELS
    query = {"model": model, "levels": levels, "explain": explain or None, "origin": origin}
    document: Document
    with Client(url) as client:
        if asset:
            document = client.production_forecast(asset, day, **query)
        elif imbalance:
            document = client.imbalance_forecast(owner.id, day, **query)
        else:
            document = client.spot_forecast(owner.id, day, market=market, **query)
        if as_json:
            print_json(document)
            return
        if asset:
            title = f"Production of {asset} in MW"
        else:
            subject = "Imbalance" if imbalance else f"Price in {market}" if market else "Spot price"
            title = f"{subject} of {area} in {client.get(owner)['currency']}/MWh"
        columns = _IMBALANCE_COLUMNS if imbalance else _quantile_columns(document)
        print_periods(title, document, columns, client.timezone(owner))


def _quantile_columns(document: Document) -> Columns:
    if parts := document["periods"][0].get("contributions"):
        return {"Point": ("point", ".2f")} | {name: (name, "+.2f") for name in parts}
    levels = document["periods"][0]["quantiles"]
    quantiles = {f"{100 * float(level):g}%": (level, ".2f") for level in levels}
    is_likely = any(period.get("p_negative", 0) >= 0.01 for period in document["periods"])
    negative = {"Below 0": ("p_negative", ".0%")} if is_likely else {}
    return {"Point": ("point", ".2f")} | quantiles | negative
