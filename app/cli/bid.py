"""`gatebid bid`."""

from typing import Annotated

import typer

from app.cli.options import DEFAULT_URL, AsJson, Day, Origin, ProbabilityBand, Url, ValueBand
from app.cli.output import print_json, print_periods
from app.cli.progress import result_of
from app.cli.river import print_river_bid
from gatebid import Client, Document, Owner

BID_COLUMNS = {
    "Bid MW": ("bid_mw", ""),
    "Forecast MW": ("point_forecast_mw", ".1f"),
    "Quantile": ("quantile", ".2f"),
    "Up penalty": ("expected_up_penalty", ".2f"),
    "Down penalty": ("expected_down_penalty", ".2f"),
}
_INTRADAY_COLUMNS = {
    "Bid MW": ("bid_mw", "+z.1f"),
    "Sold before MW": ("committed_mw", ".1f"),
    "Expected MW": ("expected_mw", ".1f"),
    "Expected price": ("expected_price", ".2f"),
}
_RISK = (
    "Cost, {currency}: mean {expected_imbalance_cost:.0f}, VaR {cost_var:.0f}, CVaR {cost_cvar:.0f}\n"
    "Revenue, {currency}: mean {expected_revenue:.0f}, VaR {revenue_var:.0f}, CVaR {revenue_cvar:.0f}"
)


def bid(
    asset: Annotated[str, typer.Option(help="The asset's id.")],
    day: Day = "next",
    strategy: Annotated[
        str | None,
        typer.Option(
            help="recommended (the default), point, quantile, constrained or cvar. Not for a river."
        ),
    ] = None,
    model: Annotated[
        str | None, typer.Option(help="The imbalance model: ridge (the default) or holt_winters.")
    ] = None,
    value_band: ValueBand = None,
    probability_band: ProbabilityBand = None,
    risk_aversion: Annotated[
        float | None, typer.Option(help="For `cvar` or a river: CVaR's weight, 0 to 1.")
    ] = None,
    alpha: Annotated[float | None, typer.Option(help="The tail: 0.05 is the worst 5% of scenarios.")] = None,
    objective: Annotated[
        str | None, typer.Option(help="For `cvar`: cost (the default), revenue or profit.")
    ] = None,
    cvar_of: Annotated[str | None, typer.Option(help="For `cvar`: day (the default) or period.")] = None,
    price_maker: Annotated[bool, typer.Option(help="For `cvar`: the bid moves the balancing price.")] = False,
    time_limit: Annotated[
        float | None, typer.Option(help="For `cvar` or a river: seconds to search.")
    ] = None,
    risk: Annotated[bool, typer.Option(help="Add expected revenue and cost, VaR and CVaR.")] = False,
    scenarios: Annotated[int | None, typer.Option(help="How many paths risk is measured on.")] = None,
    seed: Annotated[int | None, typer.Option(help="Chooses those paths.")] = None,
    at: Annotated[str | None, typer.Option(help="Only the period at this instant, with its zone.")] = None,
    resolution: Annotated[
        str | None, typer.Option(help="PT1H gives hourly bids in a quarter-hour market.")
    ] = None,
    market: Annotated[
        str | None, typer.Option(help="day_ahead (the default), ida1, ida2, ida3, or a river's balancing.")
    ] = None,
    start_costs: Annotated[bool, typer.Option(help="For a river: count its plants' starts.")] = False,
    water_value_per_mwh: Annotated[float | None, typer.Option(help="For a river: its water's worth.")] = None,
    outlook_weeks: Annotated[
        int | None, typer.Option(help="For a river: value water by the outlook.")
    ] = None,
    origin: Origin = None,
    url: Url = DEFAULT_URL,
    as_json: AsJson = False,
) -> None:
    """Print what to bid in each period of a day. A river's bid is solved first, unless --origin is given."""
    owner = Owner("asset", asset)
    options = {
        "strategy": strategy,
        "model": model,
        "value_band": value_band,
        "probability_band": probability_band,
        "risk_aversion": risk_aversion,
        "alpha": alpha,
        "objective": objective,
        "cvar_of": cvar_of,
        "price_maker": price_maker or None,
        "time_limit": time_limit,
        "risk": risk or None,
        "scenarios": scenarios,
        "seed": seed,
        "at": at,
        "resolution": resolution,
        "market": market,
        "outlook_weeks": outlook_weeks,
        "start_costs": start_costs or None,
        "water_value_per_mwh": water_value_per_mwh,
    }
    document: Document
    with Client(url) as client:
        is_intraday = market is not None and market.startswith("ida")
        is_river = not is_intraday and bool(client.get(owner)["river"])
        if is_river and origin is None:
            document = result_of(client, client.start_river_bid(asset, day, **options), "Solving")
        else:
            document = client.bid(asset, day, origin=origin, **options)
        if as_json:
            print_json(document)
        elif is_intraday:
            print_periods(f"Bid for {asset} in {market}", document, _INTRADAY_COLUMNS, client.timezone(owner))
        elif is_river:
            print_river_bid(asset, document, client.timezone(owner))
        else:
            print_periods(f"Bid for {asset}", document, BID_COLUMNS, client.timezone(owner))
            _print_terms(document)


def _print_terms(document: Document) -> None:
    band = document["deviation_band_mw"]
    limit = "two imbalance prices" if band is None else f"one imbalance price, deviation band {band:g} MW"
    fee = f"{document['imbalance_fee']:g} {document['currency']}/MWh"
    print(f"Trust {document['trust']:.2f}, {limit}, fee {fee}")
    if document.get("risk"):
        print(_RISK.format(**document["risk"], currency=document["currency"]))
